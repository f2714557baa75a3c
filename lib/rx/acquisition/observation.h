// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>

#include "rx/acquisition/l1_reader.h"

namespace gr::t2mimo {

/// A frame whose symbols are ready to be equalised.
struct Frame {
    Mode mode;
    std::vector<int> plps;  ///< The indices of those that are wanted.
    /// Counts lost frames too, and equals L1's index modulo the frames of a super-frame.
    int64_t number;
    /// Unknown if L1 was lost and cannot be guessed.
    std::optional<Allocation> allocation;
    bool bridged = false;  ///< Its own L1 was lost.
    /// It lies before the first L1 that was read, so it may not be a frame at all.
    bool tentative = false;
    /// It does not follow straight on the last frame of its kind and that frame's FEF.
    bool after_gap = false;
    /// Its memory is used again once nobody holds it.
    std::shared_ptr<FrameGrid> grid = {};
};

/// What the input held at one place: a frame, or the most that was seen of one.
struct Observation {
    double position = 0;
    LockStage stage = LockStage::searching;
    std::string problem;
    SignalQuality quality;
    std::optional<Timing> timing;
    std::optional<Frame> frame;
    /// Only if asked for.
    ChannelSnapshot channel;
    std::vector<ReceivedCell> l1_cells;
    std::vector<FrontEndMeasurements> front_ends = {};  ///< By antenna.
    L1Bits l1 = {};                                     ///< Only if asked for.
};

}  // namespace gr::t2mimo
