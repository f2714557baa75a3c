// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/frame_writer.h"

#include <random>

#include "common/huge_pages.h"
#include "common/text.h"
#include "plp/block_encoder.h"

namespace gr::t2mimo {

FrameWriter::FrameWriter(const PlpTables& tables)
    : tables_(tables), frames_(frame_interleaver_depth(tables.plp) + 1) {
    for (auto& frame : frames_)
        resize_on_huge_pages(
            frame, size_t(tables.plp.blocks) * tables.format.cells * values_per_place(tables.plp));
    fill_with_dummies();
}

// The units from before the start are random points: the signal looks as it will later, and no
// receiver can take them for data.
void FrameWriter::fill_with_dummies() {
    if (frames_.size() == 1) return;
    BlockEncoder encoder(tables_);
    Bytes words(tables_.format.cells * streams_of(tables_.plp));
    std::minstd_rand random;
    for (size_t frame = 1; frame < frames_.size(); ++frame) {
        begin(tables_.plp.blocks);
        for (int block = 0; block < blocks_; ++block) {
            for (uint8_t& word : words) word = random() >> 16;
            write(block, tables_.shift(block, blocks_), encoder.modulate(words, block, blocks_));
        }
    }
    blocks_ = 0;
}

void FrameWriter::begin(int blocks) {
    const int most = tables_.plp.blocks;
    require(blocks >= 0 && blocks <= most, "an interleaving frame of this PLP has up to ", most,
            " FEC blocks, not ", blocks);
    require(blocks == most || frames_.size() == 1, "with frame_units, every frame must have all ",
            most, " FEC blocks");
    std::rotate(frames_.begin(), frames_.begin() + 1, frames_.end());
    blocks_ = blocks;
}

void FrameWriter::write(int block, int shift, Span<const Complex> cells) {
    std::vector<Complex*> frames;
    for (auto& frame : frames_) frames.push_back(frame.data());
    write_block(tables_, frames, block, blocks_, shift, cells.data());
}

Span<const Complex> FrameWriter::cells() const {
    return {frames_[0].data(),
            size_t(blocks_) * tables_.format.cells * values_per_place(tables_.plp)};
}

}  // namespace gr::t2mimo
