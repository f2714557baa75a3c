// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/word_interleaver.h"

#include "bicm/bit_kernels.h"
#include "common/stage_clock.h"

namespace gr::t2mimo {

bool WordInterleaver::suits(const Plp& plp) {
    return !uses_slots(plp) && plp.dimensions == 2 && plp.mapping == CellMapping::delay &&
           !plp.delay_period && !plp.delay_i && plp.point_sets == 1 &&
           plp.cell_order != CellOrder::random_first && plp.frame_units == 1 && !plp.unit_slices &&
           *plp.ti_blocks > 0;
}

WordInterleaver::WordInterleaver(const PlpTables& tables)
    : tables_(tables), delayed_(tables.words()), pairs_(tables.words()) {}

void WordInterleaver::write(Span<const uint8_t> words, int block, int blocks, Complex* frame) {
    const int cells = words.size();
    const int first_q = tables_.components[1] / 2;
    std::rotate_copy(words.begin(), words.begin() + first_q, words.end(), delayed_.begin());
    zip_bytes(words.data(), delayed_.data(), cells, pairs_.data());
    const TimeInterleaver::TiBlock own = tables_.time.ti_block(block, blocks);
    ti_block_.resize(std::max<size_t>(ti_block_.size(), own.blocks * cells));
    gather_shifted(tables_.cell_order, tables_.shift(block, blocks), pairs_.data(),
                   &ti_block_[(block - own.first) * cells]);
    lap("cell_interleaver");

    if (block + 1 < own.first + own.blocks) return;
    const size_t rows = cells / TimeInterleaver::columns_per_block,
                 columns = own.blocks * TimeInterleaver::columns_per_block;
    for (size_t row = 0; row < rows; ++row)
        tables_.mapper.map_pairs(&ti_block_[row], rows,
                                 {frame + own.first * cells + row * columns, columns});
    lap("mapper");
}

}  // namespace gr::t2mimo
