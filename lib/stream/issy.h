// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "mode/plp_input.h"

// The input stream synchroniser's field (table C.1), always held as 24 bits: the short form is
// the upper 16. Times are in elementary periods.

namespace gr::t2mimo::issy {

inline constexpr int64_t short_wrap = short_iscr_range, long_wrap = long_iscr_range;

constexpr uint32_t iscr(int64_t time, bool short_form) {
    return short_form ? time % short_wrap << 8 : 0x800000 | time % long_wrap;
}

/// `size` is BUFS_UNIT followed by BUFS.
constexpr uint32_t bufs(int size) { return 0xC00000 | size << 8; }

inline uint32_t tto(double time, bool short_form) {
    // The mantissa counts 256ths of 2^exponent; the short form has whole ones only.
    const int step = short_form ? 256 : 1;
    for (int exponent = 0;; ++exponent) {
        const int64_t mantissa = std::llround(std::ldexp(time, 8 - exponent) / step) * step;
        if (mantissa < 1 << 15 || exponent == 31)
            return 0xD00000 | exponent << 15 | std::min<int64_t>(mantissa, 0x7FFF);
    }
}

constexpr bool is_iscr(uint32_t field) { return field < 0xC00000; }
constexpr bool is_tto(uint32_t field) { return field >> 20 == 0xD; }

constexpr int64_t iscr_wrap(uint32_t field) { return field < 0x800000 ? short_wrap : long_wrap; }
constexpr int64_t iscr_time(uint32_t field) {
    return field < 0x800000 ? field >> 8 : field % long_wrap;
}
inline double tto_time(uint32_t field) {
    return std::ldexp(field & 0x7FFF, static_cast<int>(field >> 15 & 31) - 8);
}

}  // namespace gr::t2mimo::issy
