// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/plp_encoder.h"

#include "common/text.h"

namespace gr::t2mimo {

PlpEncoder::PlpEncoder(const Plp& plp, const std::vector<GridPlace>& places)
    : tables_(std::make_unique<PlpTables>(plp, places)), encoder_(*tables_) {
    if (WordInterleaver::suits(plp)) {
        short_cut_.emplace(*tables_);
    } else {
        frames_.emplace(*tables_);
    }
}

void PlpEncoder::encode(Span<const uint8_t> baseband) {
    const size_t size = tables_->format.baseband_bytes;
    require(baseband.size() % size == 0, baseband.size(),
            " bytes are no whole number of FEC blocks of ", size);
    const int blocks = baseband.size() / size;
    require(blocks <= tables_->plp.blocks, "an interleaving frame of this PLP has up to ",
            tables_->plp.blocks, " FEC blocks, not ", blocks);
    if (frames_) frames_->begin(blocks);
    size_ = size_t(blocks) * tables_->format.cells * values_per_place(tables_->plp);
    for (int block = 0; block < blocks; ++block) {
        const Span<const uint8_t> words = encoder_.cell_words(baseband.subspan(block * size, size));
        if (short_cut_) {
            short_cut_->write(words, block, blocks);
        } else {
            frames_->write(block, tables_->shift(block, blocks),
                           encoder_.modulate(words, block, blocks));
        }
    }
}

const Complex* PlpEncoder::cells(size_t first, size_t count, Complex* room) {
    if (frames_) return frames_->cells().data() + first;
    short_cut_->read(first, {room, count});
    return room;
}

}  // namespace gr::t2mimo
