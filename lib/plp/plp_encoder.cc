// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/plp_encoder.h"

#include "common/text.h"

namespace gr::t2mimo {

PlpEncoder::PlpEncoder(const Plp& plp, const std::vector<GridPlace>& places)
    : tables_(std::make_unique<PlpTables>(plp, places)), encoder_(*tables_), frames_(*tables_) {
    if (WordInterleaver::suits(plp)) short_cut_.emplace(*tables_);
}

void PlpEncoder::encode(Span<const uint8_t> baseband) {
    const size_t size = tables_->format.baseband_bytes;
    require(baseband.size() % size == 0, baseband.size(),
            " bytes are no whole number of FEC blocks of ", size);
    const int blocks = baseband.size() / size;
    frames_.begin(blocks);
    for (int block = 0; block < blocks; ++block) {
        const Span<const uint8_t> words = encoder_.cell_words(baseband.subspan(block * size, size));
        if (short_cut_) {
            short_cut_->write(words, block, blocks, frames_.frame());
        } else {
            frames_.write(block, tables_->shift(block, blocks),
                          encoder_.modulate(words, block, blocks));
        }
    }
}

}  // namespace gr::t2mimo
