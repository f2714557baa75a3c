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

    /// r of clause 6.4: the place in its TI-block of one of the frame's `blocks`.
    int index_in_ti_block(int block, int blocks) const {
        return block - ti_block(block, blocks).first;
    }

    /// The runs of a block whose cells are first shifted cyclically by `shift`.
    std::vector<CellRun> runs(int block, int blocks, int shift) const;

private:
    struct TiBlock {
        int first, blocks;
    };
    TiBlock ti_block(int block, int blocks) const;
    int unit_start(int unit) const { return unit * cells_ / units_; }
    std::vector<CellRun> columns(int block, int blocks) const;
    std::vector<CellRun> bursts(int block, int blocks) const;

    int cells_, ti_blocks_, units_, unit_spacing_, unit_slices_;
};

/// Calls visit(run, first, end) for pieces of all runs in turn. Neighbouring runs share cache lines
/// in the frame, so each is fetched once.
template <class Visit>
void visit_runs(const std::vector<CellRun>& runs, Visit visit) {
    constexpr int piece = 64;
    int longest = 0;
    for (const CellRun& run : runs) longest = std::max(longest, run.count);
    for (int first = 0; first < longest; first += piece) {
        for (const CellRun& run : runs) visit(run, first, std::min(first + piece, run.count));
    }
}

/// frame_at(delay) gives the interleaving frame that many after the block's own.
template <class Item, class FrameAt>
void write_runs(const std::vector<CellRun>& runs, const Item* block, FrameAt frame_at) {
    visit_runs(runs, [&](const CellRun run, int first, int end) {
        Item* const to = frame_at(run.delay) + run.position;
        for (int at = first; at < end; ++at) to[at * run.stride] = block[run.cell + at];
    });
}

/// The inverse. Where frame_at gives null, the cells are erased.
template <class Item, class FrameAt>
void read_runs(const std::vector<CellRun>& runs, FrameAt frame_at, Item* block) {
    visit_runs(runs, [&](const CellRun run, int first, int end) {
        if (const Item* const frame = frame_at(run.delay)) {
            for (int at = first; at < end; ++at)
                block[run.cell + at] = frame[run.position + at * run.stride];
        } else {
            for (int at = first; at < end; ++at) block[run.cell + at] = Item{};
        }
    });
}

}  // namespace gr::t2mimo
