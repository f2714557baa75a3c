// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <algorithm>
#include <vector>

namespace gr::t2mimo {

/// Cells of one block that land evenly spaced in one interleaving frame.
struct CellRun {
    int cell, count;
    int position, stride;
    int delay;  ///< In interleaving frames.
};

/// The frame interleaver of EP 3258631 and the time interleaver of clause 6.5, as the places that
/// they give to a block's cells.
class TimeInterleaver {
public:
    TimeInterleaver(const Plp& plp, int cells);

    static constexpr int columns_per_block = 5;
    struct TiBlock {
        int first, blocks;
    };
    /// The TI-block that one of the frame's `blocks` belongs to.
    TiBlock ti_block(int block, int blocks) const;

    /// r of clause 6.4: the place in its TI-block of one of the frame's `blocks`.
    int index_in_ti_block(int block, int blocks) const {
        return block - ti_block(block, blocks).first;
    }

    /// The runs of a block whose cells are first shifted cyclically by `shift`.
    std::vector<CellRun> runs(int block, int blocks, int shift) const;

private:
    int unit_start(int unit) const { return unit * cells_ / units_; }
    std::vector<CellRun> columns(int block, int blocks) const;
    std::vector<CellRun> bursts(int block, int blocks) const;

    int cells_, ti_blocks_, units_, unit_spacing_, unit_slices_;
};

/// Calls visit(cell, item in the frame) for all cells of the runs whose frame is not null.
/// frame_at(delay) gives the interleaving frame that many after the block's own.
template <class FrameAt, class Visit>
void visit_runs(const std::vector<CellRun>& runs, FrameAt frame_at, Visit visit) {
    // Runs share cache lines in the frame, so they take turns, and each fetches its next piece.
    constexpr int piece = 32;
    int longest = 0;
    for (const CellRun& run : runs) longest = std::max(longest, run.count);
    for (int first = 0; first < longest; first += piece) {
        for (const CellRun run : runs) {
            auto* const frame = frame_at(run.delay);
            if (!frame || first >= run.count) continue;
            const size_t stride = run.stride;
            auto* item = frame + run.position + first * stride;
            if (first + 2 * piece > run.count) {
                for (int at = first; at < std::min(first + piece, run.count); ++at)
                    visit(run.cell + at, item[(at - first) * stride]);
                continue;
            }
#pragma GCC unroll 8
            for (int at = first; at < first + piece; ++at, item += stride) {
                __builtin_prefetch(item + piece * stride, 0, 2);
                visit(run.cell + at, *item);
            }
        }
    }
}

template <class Item, class FrameAt>
void write_runs(const std::vector<CellRun>& runs, const Item* block, FrameAt frame_at) {
    visit_runs(runs, frame_at, [block](size_t cell, Item& item) { item = block[cell]; });
}

/// The inverse. Where frame_at gives null, the cells are erased.
template <class Item, class FrameAt>
void read_runs(const std::vector<CellRun>& runs, FrameAt frame_at, Item* block) {
    visit_runs(runs, frame_at, [block](size_t cell, const Item& item) { block[cell] = item; });
    for (const CellRun& run : runs) {
        if (!frame_at(run.delay)) std::fill_n(block + run.cell, run.count, Item{});
    }
}

}  // namespace gr::t2mimo
