// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/quantiser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "io/quantiser.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// Works on `count` values, which fill whole vectors. Returns whether all were in range.
template <class Tag>
HWY_INLINE bool quantise_vectors(Tag tag, const Quantiser& rule, const float* values, size_t count,
                                 int32_t* levels) {
    const auto gain = hn::Set(tag, rule.gain), zero = hn::Set(tag, rule.zero);
    const auto low = hn::Set(tag, rule.low), high = hn::Set(tag, rule.high);
    const hn::RebindToSigned<Tag> integers;
    auto unchanged = hn::Eq(zero, zero);
    for (size_t at = 0; at < count; at += hn::Lanes(tag)) {
        const auto level = hn::MulAdd(hn::LoadU(tag, values + at), gain, zero);
        const auto number = hn::IfThenElse(hn::Eq(level, level), level, zero);
        const auto held = hn::Min(high, hn::Max(low, number));
        unchanged = hn::And(unchanged, hn::Eq(held, level));
        const auto away_from_zero = hn::Add(held, hn::CopySignToAbs(hn::Set(tag, 0.5f), held));
        hn::StoreU(hn::ConvertTo(integers, away_from_zero), integers, levels + at);
    }
    return hn::AllTrue(tag, unchanged);
}

bool quantise(const Quantiser& rule, const float* values, size_t count, int32_t* levels) {
    const size_t rest = count % hn::Lanes(df), most = count - rest;
    const bool in_range = quantise_vectors(df, rule, values, most, levels);
    return quantise_vectors(hn::CappedTag<float, 1>(), rule, values + most, rest, levels + most) &&
           in_range;
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include <algorithm>

namespace gr::t2mimo {

HWY_EXPORT(quantise);

size_t Quantiser::operator()(Span<const Complex> samples, int32_t* levels) const {
    const auto* values = reinterpret_cast<const float*>(samples.data());
    if (HWY_DYNAMIC_DISPATCH(quantise)(*this, values, 2 * samples.size(), levels)) return 0;
    const auto fits = [&](float value) {
        const float level = value * gain + zero;
        return level >= low - 0.5f && level <= high + 0.5f;
    };
    return std::count_if(samples.begin(), samples.end(), [&](Complex sample) {
        return !fits(sample.real()) || !fits(sample.imag());
    });
}

}  // namespace gr::t2mimo
#endif
