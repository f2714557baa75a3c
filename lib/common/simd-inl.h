// SPDX-License-Identifier: GPL-3.0-or-later
// Shared by the Highway kernels, and like them compiled once for each instruction set.
#if defined(T2MIMO_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_SIMD_INL_H
#undef T2MIMO_SIMD_INL_H
#else
#define T2MIMO_SIMD_INL_H
#endif

#include <hwy/highway.h>

#include "common/span.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// At most 16 lanes, so that a buffer padded to a multiple of 16 suits every instruction set.
using FloatTag = hn::CappedTag<float, 16>;
using Floats = hn::Vec<FloatTag>;
constexpr FloatTag df;
constexpr hn::RebindToUnsigned<FloatTag> du;
constexpr hn::RebindToSigned<FloatTag> di;

HWY_INLINE Floats splat(float value) { return hn::Set(df, value); }
HWY_INLINE Floats load(const float* from) { return hn::LoadU(df, from); }
HWY_INLINE void store(Floats values, float* to) { hn::StoreU(values, df, to); }

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
