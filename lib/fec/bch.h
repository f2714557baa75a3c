// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "common/span.h"
#include "fec/bch_kernels.h"
#include "params/codes.h"

namespace gr::t2mimo {

/// The outer code of clause 6.1.1. A codeword is k_ldpc packed bits: the message, then parity.
class Bch {
public:
    /// The tables are built once for each code and shared.
    static const Bch& of(const FecCode& code);

    void encode(Span<uint8_t> codeword) const;

    bool is_codeword(Span<const uint8_t> word) const { return remainder_of(word) == Remainder{}; }

    /// Returns the number of bits corrected, or nothing if there are too many errors.
    std::optional<int> correct(Span<uint8_t> codeword) const;

    explicit Bch(const FecCode& code);

private:
    /// A polynomial whose highest coefficient is the top bit of the first word.
    using Remainder = std::array<uint64_t, 3>;

    Remainder advanced(const Remainder& remainder, uint8_t byte) const;
    Remainder parity_of(const uint8_t* message) const;
    Remainder remainder_of(Span<const uint8_t> word) const;
    int multiply(int a, int b) const { return a && b ? power_[log_[a] + log_[b]] : 0; }
    std::vector<int> error_locator(const std::vector<int>& syndromes) const;

    FecCode code_;
    int order_;
    std::vector<uint16_t> power_, log_;
    std::array<Remainder, 256> byte_remainders_;
    /// For each 64 bits of a message, their weight modulo the generator.
    std::vector<FoldFactors> factors_;
};

}  // namespace gr::t2mimo
