// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <list>
#include <map>
#include <mutex>

#include "link/frame_decoder.h"
#include "link/plp_output.h"
#include "rx/acquisition/acquisition.h"

namespace gr::t2mimo {

/// Every stage from samples to transport streams. The pool decodes each frame while the next is
/// demodulated.
class Receiver {
public:
    /// What on_packets gives as the ID where the options name no PLP.
    static constexpr int default_plp = -1;

    explicit Receiver(const ReceiverOptions& options);

    /// Takes what it needs for now, and says how many samples.
    size_t push(int antenna, Span<const Complex> samples) {
        return acquisition_.antennas().push(antenna, samples);
    }
    void end(int antenna) { acquisition_.antennas().end(antenna); }

    /// Handles up to one frame. Returns false if an antenna is starved(), or else if all is done.
    bool step();
    std::optional<int> starved() const { return acquisition_.antennas().starved(); }

    /// The IDs that were asked for; none for the default PLP or for all.
    const std::vector<int>& plp_ids() const { return plp_ids_; }
    /// Goes on with other PLPs, as many as before. Each continues the counts of the one in its
    /// place.
    void choose(const std::vector<int>& ids);

    std::function<void(int plp_id, Span<const uint8_t>)> on_packets = [](int, auto) {};
    std::function<void(const Report&)> on_report = [](const Report&) {};
    std::function<void(Monitor)> on_monitor = [](const Monitor&) {};
    /// Called before a frame's PLPs are equalised, so it may give the grid another estimate.
    std::function<void(const Frame&)> on_frame = [](const Frame&) {};

    // Any thread may call these.
    Report summary() const;
    std::vector<Report> plp_summaries() const;
    std::vector<Mode> modes() const;
    void reduce_effort(bool behind);

private:
    /// The decoder of one kind of frame, and the outputs that it feeds.
    struct Chain {
        std::vector<int> plps;
        std::vector<PlpOutput*> outputs;
        std::optional<FrameDecoder> decoder;
        std::optional<Mode> corrected;  ///< Its mode, with what the baseband headers add.
    };

    void receive(Observation observation);
    Chain& chain_for(const Frame& frame);
    void retire(Chain& chain);
    void finish_frame();
    FrameDecoder::Results deliver(Chain& chain);
    void report(const Observation& observation, Span<const DecodingTally> tallies,
                const PlpOutput* shown);
    void publish();

    const ReceiverOptions options_;
    const double sample_rate_;
    std::vector<int> plp_ids_;
    WorkerPool pool_;
    Acquisition acquisition_;
    std::map<int, PlpOutput> outputs_;  ///< By ID.

    /// The frame whose blocks are being decoded, and its chain.
    std::optional<std::pair<Observation, Chain*>> under_way_;
    std::optional<PairingVerdict> verdict_;  ///< On the last frame that was finished.
    bool finished_ = false;
    LockStage best_stage_ = LockStage::searching;
    std::string problem_;
    Mean snr_;
    int64_t frames_ = 0;

    mutable std::mutex mutex_;  ///< For the rest.
    std::list<Chain> chains_;
    bool reduced_effort_ = false;
    std::vector<Mode> modes_;
    Report summary_;
    std::vector<Report> plp_summaries_;
};

}  // namespace gr::t2mimo
