// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/fec.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// Puts one block into its interleaving frames, shifted cyclically by `shift`. frames[delay] is the
/// frame that many after the block's own.
void write_block(const PlpTables& tables, Span<Complex* const> frames, int block, int blocks,
                 int shift, const Complex* cells);

/// The transmit chain of one block, as far as the time interleaver.
class BlockEncoder {
public:
    /// The tables must outlive it.
    explicit BlockEncoder(const PlpTables& tables);

    /// The cells, or pairs z1 and z2, of one of a frame's `blocks`, in the order that
    /// PlpTables::runs starts from. They are valid until the next call.
    Span<const Complex> encode(Span<const uint8_t> baseband, int block, int blocks);

    /// Its two halves: to cell words, and from them.
    Span<const uint8_t> cell_words(Span<const uint8_t> baseband);
    Span<const Complex> modulate(Span<const uint8_t> words, int block, int blocks);
    /// The bits of the last cell words.
    const BitPlanes& bits() const { return planes_; }

    /// The first step of modulate() alone: the rotated points.
    void map(Span<const uint8_t> words, int block, int blocks, Span<Complex> points);
    /// The next: the Q delay or pair mapping; under MIMO, any slot_delays and the steps ahead of
    /// them.
    void spread(const Complex* points, int block, Complex* cells);

private:
    const PlpTables& tables_;
    std::vector<FecEncoder> encoders_;  ///< By stream.
    Buffer<int8_t> bits_;
    BitPlanes planes_;
    Buffer<uint8_t> words_, reordered_;
    Buffer<Complex> points_, cells_;
    Buffer<Slot> slots_;
};

}  // namespace gr::t2mimo
