// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <stdexcept>

namespace gr::t2mimo {

/// LDPC bits are handled in groups of this many, which share one row of the code's table.
inline constexpr int ldpc_group = 360;

/// A BCH code inside an LDPC code.
struct FecCode {
    int length;
    CodeRate rate;
    int k_bch, k_ldpc;

    constexpr int bch_field_bits() const { return length == 64800 ? 16 : 14; }
    constexpr int correctable() const { return (k_ldpc - k_bch) / bch_field_bits(); }
    constexpr int q() const { return (length - k_ldpc) / ldpc_group; }

    /// Where the parity interleaver of clause 6.1.3 puts bit `index` of the codeword. Our encoder
    /// and decoder work in that order, in which the code is quasi-cyclic.
    constexpr int interleaved(int index) const {
        const int parity = index - k_ldpc;
        return parity < 0 ? index : k_ldpc + parity % q() * ldpc_group + parity / q();
    }
};

/// Tables 6(a), 6(b) and I.1, and the 7/15 and 8/15 codes of EN 302 307-2.
inline constexpr FecCode fec_codes[] = {
    {64800, CodeRate::r1_2, 32208, 32400}, {64800, CodeRate::r3_5, 38688, 38880},
    {64800, CodeRate::r2_3, 43040, 43200}, {64800, CodeRate::r3_4, 48408, 48600},
    {64800, CodeRate::r4_5, 51648, 51840}, {64800, CodeRate::r5_6, 53840, 54000},
    {16200, CodeRate::r1_4, 3072, 3240},   {16200, CodeRate::r1_3, 5232, 5400},
    {16200, CodeRate::r2_5, 6312, 6480},   {16200, CodeRate::r7_15, 7392, 7560},
    {16200, CodeRate::r1_2, 7032, 7200},   {16200, CodeRate::r8_15, 8472, 8640},
    {16200, CodeRate::r3_5, 9552, 9720},   {16200, CodeRate::r2_3, 10632, 10800},
    {16200, CodeRate::r3_4, 11712, 11880}, {16200, CodeRate::r4_5, 12432, 12600},
    {16200, CodeRate::r5_6, 13152, 13320}};

inline const FecCode& fec_code(int length, CodeRate rate) {
    for (const FecCode& code : fec_codes) {
        if (code.length == length && code.rate == rate) return code;
    }
    throw std::invalid_argument("there is no code of that length and rate");
}

}  // namespace gr::t2mimo
