// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstring>
#include <vector>

#include "common/span.h"

// Packed bits are always most significant first.

namespace gr::t2mimo {

using Bytes = std::vector<uint8_t>;
/// One bit in each byte, for the few places where speed does not matter.
using Bits = std::vector<uint8_t>;

inline int get_bit(const uint8_t* packed, size_t index) {
    return packed[index / 8] >> (7 - index % 8) & 1;
}
inline void flip_bit(uint8_t* packed, size_t index, int flip = 1) {
    packed[index / 8] ^= flip << (7 - index % 8);
}

inline uint64_t load_big_endian(const uint8_t* bytes) {
    uint64_t word;
    std::memcpy(&word, bytes, 8);
    return __builtin_bswap64(word);
}
inline void store_big_endian(uint64_t word, uint8_t* bytes) {
    word = __builtin_bswap64(word);
    std::memcpy(bytes, &word, 8);
}

Bytes pack(Span<const uint8_t> bits);
Bits unpack(Span<const uint8_t> bytes, size_t count);
void append_bits(Bits& bits, uint64_t value, int width);

/// Annex F.
uint8_t crc8(Span<const uint8_t> bytes);
uint32_t crc32(Span<const uint8_t> bytes);
uint32_t crc32_of_bits(Span<const uint8_t> bits);

/// The generator 1 + x^14 + x^15 of clause 5.2.4. `state` has stage 1 in its lowest bit.
Bits prbs(size_t count, unsigned state = 0x00A9);

/// Adds the baseband scrambling sequence, which also removes it.
void scramble(Span<uint8_t> bytes);

}  // namespace gr::t2mimo
