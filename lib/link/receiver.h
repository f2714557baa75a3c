// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <list>
#include <mutex>

#include "link/plp_follower.h"
#include "link/reporting.h"
#include "stream/stream_assembler.h"

namespace gr::t2mimo {

/// Every stage from samples to a transport stream. The pool decodes each frame while the next is
/// demodulated.
class Receiver {
public:
    explicit Receiver(const ReceiverOptions& options);

    /// Takes what it needs for now, and says how many samples.
    size_t push(int antenna, Span<const Complex> samples) { return finder_.push(antenna, samples); }
    void end(int antenna) { finder_.end(antenna); }

    /// Handles up to one frame, and appends to `out`. Returns false if an antenna is starved(), or
    /// else if all is done.
    bool step(Bytes& out);
    std::optional<int> starved() const { return finder_.starved(); }

    std::function<void(const Report&)> on_report = [](const Report&) {};
    std::function<void(Monitor)> on_monitor = [](const Monitor&) {};

    // Any thread may call these.
    Report summary() const;
    std::vector<Mode> modes() const;
    void hurry(bool behind);

private:
    void follow(const Frame& frame, Bytes& out);
    std::optional<Allocation> allocation_of(const Frame& frame, Bytes& out);
    void receive(Finding finding, Bytes& out);
    void collect(bool wait, Bytes& out);
    void flush(Bytes& out);
    void note_modes();
    void note_unplaced();
    void report(const Finding& finding);

    const ReceiverOptions options_;
    const double sample_rate_;
    FrameFinder finder_;
    WorkerPool pool_;
    StreamAssembler assembler_;

    std::optional<Frame> followed_;
    std::optional<Mode> corrected_;  ///< Its mode, with what the baseband headers add.
    std::optional<FrequencyInterleaver> interleaver_;
    Buffer<ReceivedCell> symbol_cells_;
    int64_t announcer_ = -1;  ///< The first frame of the PLP's last interleaving frame.

    std::optional<Finding> unreported_;  ///< Its blocks are being decoded.
    DecodingTally tally_;
    std::vector<Complex> points_;  ///< Of the last interleaving frame, for the monitor.
    StreamCounts reported_;
    bool finished_ = false;

    mutable std::mutex mutex_;
    std::list<PlpFollower> followers_;  ///< The common PLP, if any, and then ours.
    bool hurried_ = false;
    std::vector<Mode> modes_;
    Report summary_;
    LockStage best_stage_ = LockStage::searching;
    double snr_sum_ = 0, snr_count_ = 0;
    int64_t frames_ = 0;
};

}  // namespace gr::t2mimo
