// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "frame/allocation.h"
#include "frame/frame_layout.h"
#include "frame/l1.h"

namespace gr::t2mimo {

/// A run of a frame's data cells, which are counted through all its symbols.
struct FrameCells {
    int first, count;
};

/// Where L1 and the cell addresses lie among a frame's data cells (clauses 8.3.5 and 8.3.6.2).
class AddressMap {
public:
    /// Throws std::invalid_argument if there is no room for L1.
    AddressMap(const ModeParameters& mode, const FrameLayout& layout, const L1Sizes& l1);

    /// The place of a cell of L1, counting L1-pre and then L1-post.
    int l1_cell(int index) const { return index % l1_rows_ * p2_width_ + index / l1_rows_; }
    /// The P2 symbols, and any more that the signalling PLP reaches into.
    int l1_symbols() const { return l1_symbols_; }

    int size() const { return size_; }
    /// The addresses that the PLPs of a sub-frame may use.
    AddressRange plp_range(int subframe) const { return plp_ranges_[subframe]; }
    /// The cells at some addresses, in order.
    std::vector<FrameCells> runs(AddressRange range) const;
    /// Where so many bias balancing cells in each P2 symbol lie (clause 8.3.6.3.1). Throws
    /// std::invalid_argument if they do not fit.
    std::vector<AddressRange> bias_cells(int count) const;
    /// What a PLP of so many cells takes up, given that paired cells stay within one PLP.
    int padded(int cells) const { return cells + cells % alignment_; }

private:
    std::vector<FrameCells> runs_;
    std::vector<int> run_addresses_;
    std::vector<AddressRange> plp_ranges_;
    int l1_rows_, p2_width_, l1_symbols_, alignment_, p2_room_ = 0, size_ = 0;
};

}  // namespace gr::t2mimo
