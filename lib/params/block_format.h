// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <numeric>
#include <vector>

#include "params/codes.h"
#include "params/numerology.h"

namespace gr::t2mimo {

/// Whether each place on the grid holds a value for each antenna. MISO's do not: the frame's
/// Alamouti coding makes the second antenna's.
inline bool uses_slots(const Plp& plp) {
    return plp.scheme == Scheme::mimo || plp.scheme == Scheme::diversity;
}
inline int values_per_place(const Plp& plp) { return uses_slots(plp) ? 2 : 1; }

/// The cell words that one place carries, and their constellations and bits.
inline int streams_of(const Plp& plp) { return plp.scheme == Scheme::mimo ? 2 : 1; }
inline Constellation stream_constellation(const Plp& plp, int stream) {
    return stream ? plp.second_constellation.value_or(plp.constellation) : plp.constellation;
}
inline int bits_per_place(const Plp& plp) {
    return bits_per_cell(plp.constellation) +
           (streams_of(plp) - 1) * bits_per_cell(stream_constellation(plp, 1));
}

/// One baseband frame's place in a block.
struct Codeword {
    FecCode code;
    Constellation constellation;  ///< Under one MIMO encoder, that of the first stream.
    int stream;                   ///< Which of two encoders it belongs to.
};

/// The unit that L1 counts as a FEC block: one codeword, or with two MIMO encoders the fewest of
/// each that end together. On two antennas, "cells" counts slots.
struct BlockFormat {
    /// The PLP must have its choices filled in.
    explicit BlockFormat(const Plp& plp) {
        const Constellation second = stream_constellation(plp, 1);
        const int length = *plp.code_length, first_bits = bits_per_cell(plp.constellation);
        const int second_bits = bits_per_place(plp) - first_bits;
        const int shared = plp.encoders == 2 ? std::gcd(first_bits, second_bits) : first_bits;
        codewords.assign(first_bits / shared, {fec_code(length, plp.rate), plp.constellation, 0});
        if (plp.encoders == 2) {
            codewords.insert(codewords.end(), second_bits / shared,
                             {fec_code(length, plp.second_rate.value_or(plp.rate)), second, 1});
        }
        cells = length * codewords.size() / (first_bits + second_bits);
        for (const Codeword& codeword : codewords) baseband_bytes += codeword.code.k_bch / 8;
    }

    std::vector<Codeword> codewords;
    int cells;
    int baseband_bytes = 0;  ///< Of all its codewords, one after the other.
};

}  // namespace gr::t2mimo
