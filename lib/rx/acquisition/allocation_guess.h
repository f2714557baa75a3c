// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <optional>

#include "mode/signalling.h"

namespace gr::t2mimo {

/// Tells the allocation of a frame whose L1 was lost, where the frames before it allow that.
class AllocationGuess {
public:
    /// Give it the L1 of one mode only. Frames are numbered as Frame::number says.
    void learn(int64_t frame, const Signalling& signalling);
    std::optional<Allocation> guess(const Mode& mode, int64_t frame) const;

private:
    static int cycle(const Mode& mode);

    std::map<int, Allocation> seen_;  ///< By their place in the cycle of frame intervals.
    bool varies_ = false;
    std::optional<Allocation> announced_;
    int64_t announced_frame_ = 0;
};

}  // namespace gr::t2mimo
