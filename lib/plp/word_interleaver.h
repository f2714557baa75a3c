// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/buffer.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// A short cut from cell words to an interleaving frame. A cell of DVB-T2 depends on two words
/// only, and a MIMO slot on two words and a phase. These go through the interleavers in its place,
/// at a quarter of its size, and are mapped when a symbol needs them, within the cache.
class WordInterleaver {
public:
    static bool suits(const Plp& plp);

    /// The tables must outlive it.
    explicit WordInterleaver(const PlpTables& tables);

    /// Takes one of a frame's blocks.
    void write(Span<const uint8_t> words, int block, int blocks);
    /// Once all are written: the frame's values from the `first` on, two for each slot.
    void read(size_t first, Span<Complex> values);

private:
    /// So many rows of a column lie together, and a row's places so far apart. Whole columns would
    /// put each place of a row on a page of its own.
    static constexpr size_t tile = 16;

    /// Where a TI-block's row starts in pairs_.
    size_t row_start(TimeInterleaver::TiBlock own, size_t row) const;
    /// Takes a block's items through the cell interleaver and into its columns.
    template <class Item>
    void write_columns(const Item* items, int block, Buffer<Item>& frame) const;
    /// Maps the places of a row, from the one at this index of pairs_ on.
    void map_row(size_t index, Span<Complex> values);

    const PlpTables& tables_;
    const bool slots_;
    const size_t rows_, block_size_;
    int blocks_ = 0;
    Buffer<uint8_t> delayed_;
    Buffer<WordPair> block_;
    /// The frame by TI-block, tile and column, and for MIMO the phases likewise.
    Buffer<WordPair> pairs_;
    Buffer<uint16_t> phases_;
    Buffer<Complex> row_points_;
    Buffer<uint16_t> row_phases_;
};

}  // namespace gr::t2mimo
