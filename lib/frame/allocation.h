// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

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

/// A run of cell addresses.
struct AddressRange {
    int start, count;
};

}  // namespace gr::t2mimo
