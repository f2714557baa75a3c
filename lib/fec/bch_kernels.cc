// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/bch_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/bch_kernels.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
Folded fold_message(const uint8_t*, Span<const FoldFactors>) { return {}; }
#else
Folded fold_message(const uint8_t* message, Span<const FoldFactors> factors) {
    const hn::Full128<uint8_t> bytes;
    const hn::Full128<uint64_t> words;
    const auto backwards = hn::Set(bytes, 15) - hn::Iota(bytes, 0);
    auto high = hn::Zero(words), middle = high, low = high;
    for (const FoldFactors& factor : factors) {
        const auto piece =
            hn::BitCast(words, hn::TableLookupBytes(hn::LoadU(bytes, message), backwards));
        const auto times = [&](int word) HWY_ATTR {
            const auto pair = hn::LoadU(words, factor[word].data());
            return hn::Xor(hn::CLMulLower(piece, pair), hn::CLMulUpper(piece, pair));
        };
        high = hn::Xor(high, times(0));
        middle = hn::Xor(middle, times(1));
        low = hn::Xor(low, times(2));
        message += fold_piece;
    }
    uint64_t sums[3][2];
    hn::StoreU(high, words, sums[0]);
    hn::StoreU(middle, words, sums[1]);
    hn::StoreU(low, words, sums[2]);
    return {factors.size() * fold_piece,
            {sums[0][1], sums[0][0] ^ sums[1][1], sums[1][0] ^ sums[2][1], sums[2][0]}};
}
#endif

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(fold_message);

Folded fold_message(const uint8_t* message, Span<const FoldFactors> factors) {
    return HWY_DYNAMIC_DISPATCH(fold_message)(message, factors);
}

}  // namespace gr::t2mimo
#endif
