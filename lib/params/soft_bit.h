// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::t2mimo {

/// ln P(0)/P(1) in steps of 1/soft_bits_per_nat: positive means 0, everywhere in this library.
using SoftBit = int8_t;
inline constexpr float soft_bits_per_nat = 4;
inline constexpr int soft_bit_limit = 80;

}  // namespace gr::t2mimo
