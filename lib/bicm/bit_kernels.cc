// SPDX-License-Identifier: GPL-3.0-or-later
#include "bicm/bit_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bicm/bit_kernels.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

constexpr hn::CappedTag<uint8_t, 64> bytes;
constexpr int byte_lanes = hn::MaxLanes(bytes);

/// Calls step(first item) for vectors that cover `count` items; the last overlaps the one before.
template <class Step>
HWY_INLINE void cover(int count, Step step) {
    for (int at = 0; at + byte_lanes < count; at += byte_lanes) step(at);
    step(count - byte_lanes);
}

void spread_bits(Span<const uint8_t> packed, uint8_t* bits) {
#if HWY_TARGET == HWY_SCALAR
    for (size_t bit = 0; bit < 8 * packed.size(); ++bit)
        bits[bit] = packed[bit / 8] >> (7 - bit % 8) & 1;
#else
    // A mask has its first lane in the lowest bit.
    const auto swaps = hn::And(hn::Xor(hn::Iota(bytes, 0), hn::Set(bytes, 7)), hn::Set(bytes, 15));
    cover(8 * packed.size(), [&](int at) HWY_ATTR {
        const auto ones =
            hn::IfThenElseZero(hn::LoadMaskBits(bytes, packed.data() + at / 8), hn::Set(bytes, 1));
        hn::StoreU(hn::TableLookupBytes(ones, swaps), bytes, bits + at);
    });
#endif
}

void zip_bytes(const uint8_t* even, const uint8_t* odd, int pairs, uint8_t* both) {
    cover(pairs, [&](int at) HWY_ATTR {
        hn::StoreInterleaved2(hn::LoadU(bytes, even + at), hn::LoadU(bytes, odd + at), bytes,
                              both + 2 * at);
    });
}

void unzip_bytes(const uint8_t* both, int pairs, uint8_t* even, uint8_t* odd) {
    cover(pairs, [&](int at) HWY_ATTR {
        hn::Vec<decltype(bytes)> first, second;
        hn::LoadInterleaved2(bytes, both + 2 * at, first, second);
        hn::StoreU(first, bytes, even + at);
        hn::StoreU(second, bytes, odd + at);
    });
}

void join_planes(const BitPlanes& planes, int split, uint8_t* words) {
    const auto* const first = reinterpret_cast<const uint8_t*>(planes[0]);
    const int stride = BitPlanes::stride_for(planes.words()), count = planes.planes();
    cover(planes.words(), [&](int at) HWY_ATTR {
        const auto joined = [&](int plane, int end) HWY_ATTR {
            auto sum = hn::Zero(bytes);
            for (; plane < end; ++plane)
                sum = sum + sum + hn::LoadU(bytes, first + plane * stride + at);
            return sum;
        };
        if (split == count) return hn::StoreU(joined(0, count), bytes, words + at);
        hn::StoreInterleaved2(joined(0, split), joined(split, count), bytes, words + 2 * at);
    });
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(spread_bits);
HWY_EXPORT(zip_bytes);
HWY_EXPORT(unzip_bytes);
HWY_EXPORT(join_planes);

void spread_bits(Span<const uint8_t> packed, int8_t* bits) {
    HWY_DYNAMIC_DISPATCH(spread_bits)(packed, reinterpret_cast<uint8_t*>(bits));
}
void zip_bytes(const void* even, const void* odd, int pairs, void* both) {
    HWY_DYNAMIC_DISPATCH(zip_bytes)
    (static_cast<const uint8_t*>(even), static_cast<const uint8_t*>(odd), pairs,
     static_cast<uint8_t*>(both));
}
void unzip_bytes(const void* both, int pairs, void* even, void* odd) {
    HWY_DYNAMIC_DISPATCH(unzip_bytes)
    (static_cast<const uint8_t*>(both), pairs, static_cast<uint8_t*>(even),
     static_cast<uint8_t*>(odd));
}
void join_planes(const BitPlanes& planes, int split, uint8_t* words) {
    HWY_DYNAMIC_DISPATCH(join_planes)(planes, split, words);
}

}  // namespace gr::t2mimo
#endif
