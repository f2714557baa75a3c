// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/bits.h"
#include "mode/allocator.h"

namespace gr::t2mimo {

/// All that the modulator needs for one frame, from our own scheduler or from a T2-MI feed.
struct FramePayload {
    Allocation allocation, next_allocation;
    /// For each of the mode's own PLPs, the scrambled baseband frames of the interleaving frame
    /// that begins in this frame; otherwise empty.
    std::vector<Bytes> baseband;
};

}  // namespace gr::t2mimo
