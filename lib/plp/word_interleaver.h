// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/buffer.h"
#include "plp/plp_tables.h"

namespace gr::t2mimo {

/// A short cut from cell words to an interleaving frame. A cell of DVB-T2 depends on two words
/// only, so these go through the interleavers in its place, at a quarter of its size.
class WordInterleaver {
public:
    static bool suits(const Plp& plp);

    /// The tables must outlive it.
    explicit WordInterleaver(const PlpTables& tables);

    /// Takes a frame's blocks in order. Whenever they complete a TI-block, it maps that into
    /// `frame`.
    void write(Span<const uint8_t> words, int block, int blocks, Complex* frame);

private:
    const PlpTables& tables_;
    Buffer<uint8_t> delayed_;
    Buffer<WordPair> pairs_;
    Buffer<WordPair> ti_block_;  ///< By column.
};

}  // namespace gr::t2mimo
