// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include "interleave/permutation.h"

namespace gr::t2mimo {

/// The pseudo-random cell interleaver of clause 6.4: one permutation, then a cyclic shift that
/// differs from block to block.
class CellInterleaver {
public:
    explicit CellInterleaver(int cells);

    const Permutation& sources() const { return sources_; }
    /// P(r), for block r of a TI-block.
    int shift(int r) const { return shifts_[r]; }

    template <class Item>
    void interleave(int r, const Item* from, Item* to) const {
        gather_shifted(sources_, shift(r), from, to);
    }

    template <class Item>
    void deinterleave(int r, const Item* from, Item* to) const {
        scatter_shifted(sources_, shift(r), from, to);
    }

private:
    Permutation sources_;
    std::vector<int> shifts_;
};

/// The block interleaver of EP 3258631, which spaces the cells of a rotated vector evenly.
Permutation component_interleaver(int cells, int dimensions);

}  // namespace gr::t2mimo
