// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>

#include "rx/acquisition/allocation_guess.h"
#include "rx/acquisition/l1_reader.h"
#include "rx/frontend/antenna_input.h"

namespace gr::t2mimo {

/// A frame whose symbols are ready to be demodulated.
struct Frame {
    Mode mode;
    int plp;  ///< The index of the one that was asked for.
    /// Counts lost frames too, and equals L1's index modulo the frames of a super-frame.
    int64_t number;
    /// Unknown if L1 was lost and cannot be guessed.
    std::optional<Allocation> allocation;
    bool bridged = false;
    /// It lies before the first L1 that was read, so it may not be a frame at all.
    bool tentative = false;
    /// Time has passed since the last frame that was given out, beyond its FEF.
    bool after_gap = false;
};

/// What the input held at one place.
struct Finding {
    double position = 0;
    LockStage stage = LockStage::searching;
    std::string problem;
    SignalQuality quality;
    std::optional<Timing> timing;
    std::optional<Frame> frame;
    /// Only if asked for.
    ChannelSnapshot channel;
    std::vector<ReceivedCell> l1_cells;
};

/// Finds, in samples alone, the frames that carry a PLP. It expects each where the last one points,
/// searches if it is not there, and if that fails too, takes its preambles to be lost.
class FrameFinder {
public:
    /// Without a `plp_id`, the first data PLP counts.
    FrameFinder(int antennas, double bandwidth, std::optional<int> plp_id, bool snapshots);

    /// Takes what it needs for now, and says how many samples.
    size_t push(int antenna, Span<const Complex> samples) {
        return inputs_[antenna].push(samples, wanted_);
    }
    void end(int antenna) { inputs_[antenna].end(); }

    /// The next frame, or every half second without one, the best that was seen. Nothing if an
    /// antenna is starved(), or else at the end.
    std::optional<Finding> next();
    std::optional<int> starved() const;

    /// Holds the last frame until next() is called.
    Demodulator& demodulator() { return *demodulator_; }
    /// Each that L1 has described, whether it carries our PLP or not.
    const std::deque<Mode>& modes() const { return modes_; }

private:
    struct Sighting {
        Frame frame;
        Timings timings;
        L1Reading reading;
    };
    /// What we know of the next frame.
    struct Lock {
        enum Phase { exploring, expecting, recovering };
        Frame frame;
        P1Match p1;
        Timings timings;
        AllocationGuess allocations;
        Phase phase = expecting;
        int64_t fef_cursor = 0;
        int fefs = 0, silent_frames = 0;
    };

    bool holds(double position);
    int64_t horizon() const;
    bool past_the_end(double position) const;

    void advance();
    bool search(int64_t& cursor, double limit);
    void expect();
    bool find_at_other_antenna(const P1Match& p1, int antenna, int radius, Timings& timings);
    void note(const L1Reading& reading, const Timings& timings);
    void remember(const Mode& mode);
    std::optional<int> wanted_plp(const Mode& mode, const FrameKind& kind);
    bool defer(const Mode& mode, int plp, double start, int64_t& cursor);
    void accept(L1Reading reading, const P1Match& p1, const Timings& timings, int plp);
    std::optional<Finding> demodulate();
    void predict(const Timings& timings);
    Finding take_notice();

    double sample_rate_;
    std::optional<int> plp_id_;
    bool snapshots_;
    std::deque<AntennaInput> inputs_;
    std::vector<const SampleStore*> stores_;
    L1Reader l1_reader_;

    int64_t wanted_ = 0, cursor_ = 0;
    bool finished_ = false;
    std::optional<Lock> lock_;
    std::deque<Sighting> sightings_;
    std::optional<Mode> mode_;  ///< That of the demodulator.
    std::optional<Demodulator> demodulator_;
    std::deque<Mode> modes_;

    /// The last frame that was given out.
    std::optional<Frame> last_frame_;
    double last_start_ = 0, last_end_ = 0;
    /// A frame put aside in case its FEFs hold the first PLP.
    struct Deferred {
        double start;
        int plp_id;
    };
    std::optional<Deferred> deferred_;
    bool settled_ = false;

    Finding notice_;  ///< The best since the last finding, whose position it has.
};

}  // namespace gr::t2mimo
