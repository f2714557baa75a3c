// SPDX-License-Identifier: GPL-3.0-or-later
#include "interleave/time_interleaver.h"

namespace gr::t2mimo {

namespace {

/// The part of a run that holds the cells from `first` to just before `end`; it may be empty.
CellRun clipped(CellRun run, int first, int end) {
    const int skipped = std::max(first - run.cell, 0);
    run.count = std::min(run.count, end - run.cell) - skipped;
    run.cell += skipped;
    run.position += skipped * run.stride;
    return run;
}

}  // namespace

TimeInterleaver::TimeInterleaver(const Plp& plp, int cells)
    : cells_(cells),
      ti_blocks_(*plp.ti_blocks),
      units_(plp.frame_units),
      unit_spacing_(plp.unit_spacing),
      unit_slices_(plp.unit_slices) {}

// Clause 6.5.2: the smaller TI-blocks come first.
TimeInterleaver::TiBlock TimeInterleaver::ti_block(int block, int blocks) const {
    if (!ti_blocks_) return {block, 1};
    const int small = blocks / ti_blocks_, in_small = small * (ti_blocks_ - blocks % ti_blocks_);
    if (block < in_small) return {block - block % small, small};
    return {block - (block - in_small) % (small + 1), small + 1};
}

std::vector<CellRun> TimeInterleaver::columns(int block, int blocks) const {
    const TiBlock own = ti_block(block, blocks);
    const int count = ti_blocks_ ? columns_per_block : 1, rows = cells_ / count;
    const int corner = own.first * cells_ + count * (block - own.first);
    std::vector<CellRun> runs;
    for (int unit = 0; unit < units_; ++unit) {
        for (int column = 0; column < count; ++column) {
            const CellRun whole{column * rows, rows, corner + column, count * own.blocks,
                                unit * unit_spacing_};
            runs.push_back(clipped(whole, unit_start(unit), unit_start(unit + 1)));
        }
    }
    return runs;
}

// Each sub-slice has one burst from every unit of every block.
std::vector<CellRun> TimeInterleaver::bursts(int block, int blocks) const {
    std::vector<CellRun> runs;
    for (int slice = 0, slice_start = 0; slice < unit_slices_; ++slice) {
        int filled = 0;
        for (int unit = 0; unit < units_; ++unit) {
            const int size = unit_start(unit + 1) - unit_start(unit);
            const int first = slice * size / unit_slices_, end = (slice + 1) * size / unit_slices_;
            runs.push_back(
                {unit_start(unit) + first, end - first, filled, 1, unit * unit_spacing_});
            filled += end - first;
        }
        for (auto run = runs.end() - units_; run != runs.end(); ++run)
            run->position += slice_start + block * filled;
        slice_start += blocks * filled;
    }
    return runs;
}

std::vector<CellRun> TimeInterleaver::runs(int block, int blocks, int shift) const {
    std::vector<CellRun> runs;
    for (const CellRun& run : unit_slices_ ? bursts(block, blocks) : columns(block, blocks)) {
        for (CellRun part : {clipped(run, 0, shift), clipped(run, shift, cells_)}) {
            part.cell += part.cell < shift ? cells_ - shift : -shift;
            if (part.count > 0) runs.push_back(part);
        }
    }
    return runs;
}

}  // namespace gr::t2mimo
