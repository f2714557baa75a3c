// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "common/span.h"
#include "fec/codes.h"

namespace gr::t2mimo {

/// The outer code of clause 6.1.1. A codeword is k_ldpc packed bits: the message, then parity.
class Bch {
public:
    /// The tables are built once for each code and shared.
    static const Bch& of(const FecCode& code);

    void encode(Span<uint8_t> codeword) const;

    /// Returns the number of bits corrected, or nothing if there are too many errors.
    std::optional<int> correct(Span<uint8_t> codeword) const;

    explicit Bch(const FecCode& code);

private:
    /// A polynomial whose highest coefficient is the top bit of the first word.
    using Remainder = std::array<uint64_t, 3>;

    Remainder parity_of(const uint8_t* message) const;
    int multiply(int a, int b) const { return a && b ? power_[log_[a] + log_[b]] : 0; }
    std::vector<int> error_locator(const std::vector<int>& syndromes) const;

    FecCode code_;
    int order_;
    std::vector<uint16_t> power_, log_;
    /// What each byte of a 64-bit word adds to the remainder.
    std::array<std::array<Remainder, 256>, 8> slices_;
};

}  // namespace gr::t2mimo
