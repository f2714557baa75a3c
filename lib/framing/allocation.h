// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// Where one frame holds its PLPs: the dynamic part of L1 (clause 7.2.3.2).
struct Allocation {
    struct Entry {
        int start = 0;   ///< 0 in a frame that the PLP is not mapped to.
        int blocks = 0;  ///< In the whole interleaving frame; 0 likewise.
        bool operator==(const Entry& other) const {
            return start == other.start && blocks == other.blocks;
        }
    };
    int frame_index = 0;
    int sub_slice_interval = 0, type2_start = 0;
    int change_counter = 0;
    std::vector<Entry> plps;  ///< In the order of the mode's own PLPs.
};

/// Packs the PLPs as clause 8.3.6.3 says. `blocks` has those of each PLP's current interleaving
/// frame. Throws std::invalid_argument if they do not fit.
Allocation allocate(const Mode& mode, int frame_index, const std::vector<int>& blocks);

/// The same with every PLP at its most blocks.
Allocation allocate_fully(const Mode& mode, int frame_index);

/// A run of cell addresses.
struct AddressRange {
    int start, count;
};

/// The addresses of a PLP's cells in one frame, in order. Throws std::invalid_argument if the
/// allocation, which may have come from the air, points outside the PLP's sub-frame.
std::vector<AddressRange> plp_ranges(const Mode& mode, const Allocation& allocation, int plp);

}  // namespace gr::t2mimo
