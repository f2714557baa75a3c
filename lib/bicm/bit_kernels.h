// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bicm/bit_planes.h"

// All of these take at least 64 items.

namespace gr::t2mimo {

/// One byte, 0 or 1, for each packed bit. It may read 8 bytes more.
void spread_bits(Span<const uint8_t> packed, int8_t* bits);

/// Puts the bytes of two arrays in turn, and parts them again.
void zip_bytes(const void* even, const void* odd, int pairs, void* both);
void unzip_bytes(const void* both, int pairs, void* even, void* odd);

/// Joins hard bits into words. The planes from `split` on, if any, make a second word after each.
void join_planes(const BitPlanes& planes, int split, uint8_t* words);

}  // namespace gr::t2mimo
