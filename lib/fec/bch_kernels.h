// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

#include "common/span.h"

namespace gr::t2mimo {

inline constexpr size_t fold_piece = 16;  // Bytes.

/// For a piece of a message: three words, highest first, of the polynomials that multiply its
/// second and its first 64 bits.
using FoldFactors = std::array<std::array<uint64_t, 2>, 3>;

struct Folded {
    size_t bytes = 0;  ///< How many the sum stands for; none without a carry-less multiplier.
    std::array<uint64_t, 4> sum{};  ///< Highest word first.
};

/// Adds up the carry-less products of a message's pieces and their factors.
Folded fold_message(const uint8_t* message, Span<const FoldFactors> factors);

}  // namespace gr::t2mimo
