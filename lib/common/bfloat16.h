// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <cstring>

namespace gr::t2mimo {

/// The upper 16 bits of a float. Its rounding noise is 55 dB down at any level, and it
/// halves what frames cost in memory and cache.
struct BFloat16 {
    BFloat16() = default;
    BFloat16(float value) {
        uint32_t word;
        std::memcpy(&word, &value, 4);
        bits = (word + 0x8000) >> 16;
    }
    operator float() const {
        const uint32_t word = uint32_t{bits} << 16;
        float value;
        std::memcpy(&value, &word, 4);
        return value;
    }

    uint16_t bits;
};

}  // namespace gr::t2mimo
