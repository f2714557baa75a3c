// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <optional>

#include "rx/frontend/antenna_input.h"
#include "rx/frontend/timing.h"

namespace gr::t2mimo {

/// The timing of a frame at one antenna, and how far it can be trusted.
struct AntennaTiming : Timing {
    enum Origin { earlier_frames, own_p1, other_antenna } origin = other_antenna;
    bool confirmed = false;  ///< This frame's own P1 and P2 are where the timing says.
    bool after_gap = false;  ///< Samples were dropped since both antennas were last confirmed.
};
using Timings = std::vector<AntennaTiming>;

/// The receive antennas' inputs, which need no common clock or start.
///
/// Work on samples begins with request(). If that returns false, an antenna is starved(): leave all
/// state as it was, and try the same work again once the samples have been pushed.
class AntennaSet {
public:
    /// Throws std::invalid_argument unless there are one or two.
    explicit AntennaSet(int count);

    int size() const { return inputs_.size(); }
    const AntennaInput& input(int antenna) const { return inputs_[antenna]; }
    const SampleStore& store(int antenna) const { return inputs_[antenna].store(); }

    /// Takes what is needed for now, and says how many samples.
    size_t push(int antenna, Span<const Complex> samples);
    void end(int antenna) { inputs_[antenna].end(); }
    std::optional<int> starved() const;

    /// Whether an antenna's samples have come up to a position, or have ended.
    bool request(int antenna, double position);
    /// The same for all antennas, up to a sample of a frame.
    bool request(const Timings& timings, double sample);
    bool ends_before(int antenna, double position) const {
        return inputs_[antenna].ended() && store(antenna).end() < position;
    }

    /// How much later an antenna's input holds the same signal than the first antenna's does.
    /// Positions that name no antenna are the first's.
    double offset(int antenna) const { return antenna ? offset_ : 0; }
    /// Takes the offset from the timings of one frame.
    void align(const Timings& timings) { offset_ = timings.back().start - timings.front().start; }
    /// Gives an antenna that shows no signal the other's timing.
    void borrow_timing(int antenna, Timings& timings) const;

private:
    std::deque<AntennaInput> inputs_;
    std::vector<int64_t> requested_;
    double offset_ = 0;
};

}  // namespace gr::t2mimo
