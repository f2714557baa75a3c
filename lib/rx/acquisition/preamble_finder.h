// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/acquisition/l1_reader.h"
#include "rx/acquisition/p1_search.h"

namespace gr::t2mimo {

/// A frame's P1 and as much of its L1 as could be read.
struct Preamble {
    P1Match p1;
    Timings timings;
    L1Reading l1;
};

/// From the start of a frame to that of the next, in samples.
int frame_distance(const Mode& mode, int64_t frame);

/// Finds and reads the preambles of frames, and sees to it that two antennas have the same frame.
/// Both ways give nothing while an antenna is starved.
class PreambleFinder {
public:
    PreambleFinder(AntennaSet& antennas, double bandwidth)
        : antennas_(antennas), l1_reader_(antennas, bandwidth) {}

    /// Searches a short stretch from `cursor` towards `limit`, and moves the cursor past it or past
    /// the P1 that it found. `known` is the mode of the last frame, if any.
    std::optional<Preamble> search(int64_t& cursor, double limit, const Mode* known);
    /// Reads the frame that is expected at these timings, whether its P1 shows or not.
    std::optional<Preamble> read_expected(const Mode& mode, const P1Match& like, Timings timings);

    /// Has the antennas' frame indices compared at the next preamble, even if no timing has jumped.
    void doubt_pairing() { doubts_pairing_ = true; }

    /// Of the last P2 that was read.
    ChannelSnapshot snapshot() { return l1_reader_.snapshot(); }

private:
    bool find_late_or_early(const P1Match& like, int antenna, int radius, Timings& timings);
    void pair_frames(Preamble& preamble, const Mode* known);

    AntennaSet& antennas_;
    L1Reader l1_reader_;
    bool doubts_pairing_ = false;
};

}  // namespace gr::t2mimo
