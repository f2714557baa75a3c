// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bicm/bit_interleaver.h"
#include "bicm/mapper.h"
#include "interleave/cell_interleaver.h"
#include "interleave/time_interleaver.h"
#include "mimo/precoder.h"
#include "mode/grid_place.h"

namespace gr::t2mimo {

/// The stages of one PLP between its codewords and its interleaving frames, for both directions.
/// They hold no state, so any number of threads may share them.
class PlpTables {
public:
    /// The PLP must be one of a Mode. `places` is needed only for a phase_index of frame or grid.
    explicit PlpTables(const Plp& plp, const std::vector<GridPlace>& places = {});
    /// `plp` is an index for Mode::plp.
    PlpTables(const Mode& mode, int plp);

    /// The cell words of a block, of which MIMO has two in each slot.
    int words() const { return format.cells * streams_of(plp); }
    /// How far a block's cells are shifted cyclically after cell_order.
    int shift(int block, int blocks) const {
        return plp.cell_order == CellOrder::random
                   ? random.shift(time.index_in_ti_block(block, blocks))
                   : 0;
    }
    /// Where a block's cells go, from the order that cell_order leaves them in.
    std::vector<CellRun> runs(int block, int blocks) const {
        return time.runs(block, blocks, shift(block, blocks));
    }
    /// The phase index of each slot of a block, ahead of cell_order.
    Span<const uint16_t> phases(int block) const {
        return {&phases_[size_t(block) * format.cells % phases_.size()], size_t(format.cells)};
    }

    const Plp plp;
    const BlockFormat format;
    const BitInterleaver bits;
    const CellInterleaver random;
    const Mapper mapper;
    const Permutation components;  ///< Of real numbers: the Q delay or pair mapping.
    const Precoder precoder;
    const Permutation cell_order;  ///< Of cells or slots.
    const Permutation folded;      ///< Of real numbers: `components` and then `cell_order`.
    const TimeInterleaver time;

private:
    Buffer<uint16_t> phases_;
};

}  // namespace gr::t2mimo
