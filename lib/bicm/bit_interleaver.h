// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "bicm/bit_kernels.h"
#include "interleave/permutation.h"

namespace gr::t2mimo {

/// For each column of the bit interleaver, the sub-stream that it feeds (clause 6.2.1).
/// Throws std::invalid_argument if the PLP's own `demux` does not fit.
std::vector<int> demux_rule(const Plp& plp, const Codeword& codeword);

/// For each codeword of a block, the parity-interleaved bits in the order that they leave the bit
/// interleaver.
std::vector<Permutation> bit_orders(const Plp& plp);

/// The column twist and the demultiplexer (clauses 6.1.3 and 6.2.1), between the codewords of a
/// block and its cell words. Codewords have one bit in each byte and are parity-interleaved.
class BitInterleaver {
public:
    explicit BitInterleaver(const Plp& plp);

    void interleave(int codeword, const int8_t* bits, BitPlanes& planes) const;
    void deinterleave(int codeword, const BitPlanes& planes, int8_t* bits) const;

    /// Joins hard bits into one byte for each word; under MIMO, s1 and s2 alternate.
    void pack_words(const BitPlanes& planes, Span<uint8_t> words) const;

private:
    struct Column {
        int start, twist;
    };
    struct Route {
        int first_plane, planes, first_word, rows;
        std::vector<Column> columns;      ///< By sub-stream.
        std::vector<uint16_t> positions;  ///< For QPSK, which has no columns: by plane and word.
    };
    template <class Bit, class Planes>
    void pair_up(int codeword, Bit* bits, Planes& planes) const;

    std::vector<Route> routes_;
    int first_stream_bits_;
};

}  // namespace gr::t2mimo
