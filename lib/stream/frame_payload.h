// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/bits.h"
#include "frame/preamble.h"
#include "mode/allocator.h"

namespace gr::t2mimo {

/// Cells from an address on, or samples from a time on.
struct ValueRun {
    int end() const { return start + values.size(); }

    int start = 0;
    std::vector<Complex> values;
};

/// Cells that a T2-MI feed adds to a frame.
struct ExtraCells {
    int bias_cells = 0;               ///< In each P2 symbol, in place of the mode's own number.
    ValueRun auxiliary;               ///< All the streams (clause 8.3.7).
    std::vector<ValueRun> arbitrary;  ///< These replace whatever else the addresses hold.
};

/// A future extension frame: the P1 that clause 8.4 demands, and silence but for `samples`.
struct Fef {
    int length = 0;
    int p1_code = undefined_fef_code | 1;
    std::vector<ValueRun> samples{};
};

/// All that the modulator needs for one frame, from our own scheduler or from a T2-MI feed.
struct FramePayload {
    Allocation allocation, next_allocation;
    /// For each of the mode's own PLPs, the scrambled baseband frames of the interleaving frame
    /// that begins in this frame; otherwise empty.
    std::vector<Bytes> baseband;
    ExtraCells extra;
};

}  // namespace gr::t2mimo
