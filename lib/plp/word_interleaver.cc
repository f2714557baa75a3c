// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/word_interleaver.h"

#include <cstring>

#include "bicm/bit_kernels.h"
#include "common/stage_clock.h"

namespace gr::t2mimo {

bool WordInterleaver::suits(const Plp& plp) {
    const bool of_two_words =
        uses_slots(plp) ? plp.scheme == Scheme::mimo && plp.slot_delays.empty()
                        : plp.mapping == CellMapping::delay && !plp.delay_period && !plp.delay_i;
    return of_two_words && plp.dimensions == 2 && plp.point_sets == 1 &&
           plp.cell_order != CellOrder::random_first && plp.frame_units == 1 && !plp.unit_slices &&
           *plp.ti_blocks > 0;
}

WordInterleaver::WordInterleaver(const PlpTables& tables)
    : tables_(tables),
      slots_(uses_slots(tables.plp)),
      rows_(tables.format.cells / TimeInterleaver::columns_per_block),
      block_size_(round_up(rows_, tile) * TimeInterleaver::columns_per_block),
      delayed_(tables.format.cells),
      block_(tables.format.cells),
      pairs_(tables.plp.blocks * block_size_),
      phases_(slots_ * pairs_.size()),
      row_points_(slots_ * 2 * tables.plp.blocks * TimeInterleaver::columns_per_block),
      row_phases_(row_points_.size() / 2) {}

size_t WordInterleaver::row_start(TimeInterleaver::TiBlock own, size_t row) const {
    return own.first * block_size_ + row % tile +
           row / tile * tile * own.blocks * TimeInterleaver::columns_per_block;
}

template <class Item>
void WordInterleaver::write_columns(const Item* items, int block, Buffer<Item>& frame) const {
    thread_local Buffer<Item> columns;
    columns.resize(block_.size() + tile);
    gather_shifted(tables_.cell_order, tables_.shift(block, blocks_), items, columns.data());
    const TimeInterleaver::TiBlock own = tables_.time.ti_block(block, blocks_);
    for (size_t row = 0; row < rows_; row += tile) {
        Item* to = &frame[row_start(own, row) +
                          (block - own.first) * TimeInterleaver::columns_per_block * tile];
        for (int column = 0; column < TimeInterleaver::columns_per_block; ++column, to += tile)
            std::memcpy(to, &columns[column * rows_ + row], tile * sizeof(Item));
    }
}

void WordInterleaver::write(Span<const uint8_t> words, int block, int blocks) {
    const size_t cells = block_.size();
    blocks_ = blocks;
    if (slots_) {
        std::memcpy(block_.data(), words.data(), words.size());
        write_columns(tables_.phases(block).data(), block, phases_);
    } else {
        const int first_q = tables_.components[1] / 2;
        std::rotate_copy(words.begin(), words.begin() + first_q, words.end(), delayed_.begin());
        zip_bytes(words.data(), delayed_.data(), cells, block_.data());
    }
    write_columns(block_.data(), block, pairs_);
    lap("cell_interleaver");
}

void WordInterleaver::read(size_t first, Span<Complex> values) {
    const size_t cells = block_.size(), width = 1 + slots_;
    for (size_t place = first / width; !values.empty();) {
        const TimeInterleaver::TiBlock own = tables_.time.ti_block(place / cells, blocks_);
        const size_t corner = own.first * cells,
                     columns = own.blocks * TimeInterleaver::columns_per_block,
                     row = (place - corner) / columns, column = (place - corner) % columns,
                     count = std::min(columns - column, values.size() / width);
        map_row(row_start(own, row) + column * tile, values.first(count * width));
        values = values.subspan(count * width);
        place += count;
    }
    lap("mapper");
}

void WordInterleaver::map_row(size_t index, Span<Complex> values) {
    if (!slots_) return tables_.mapper.map_pairs(&pairs_[index], tile, values);
    const size_t count = values.size() / 2;
    tables_.mapper.map_streams(&pairs_[index], tile, {row_points_.data(), values.size()});
    for (size_t slot = 0; slot < count; ++slot) row_phases_[slot] = phases_[index + slot * tile];
    tables_.precoder.apply(row_points_.data(), {row_phases_.data(), count},
                           reinterpret_cast<Slot*>(values.data()));
}

}  // namespace gr::t2mimo
