// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on whole vectors. Highway includes this once for each instruction set.
#if defined(T2MIMO_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_COMPLEX_INL_H
#undef T2MIMO_COMPLEX_INL_H
#else
#define T2MIMO_COMPLEX_INL_H
#endif

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

constexpr int lanes = hn::MaxLanes(df);

struct Complexes {
    Floats re, im;
};

HWY_INLINE Complexes operator+(Complexes a, Complexes b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complexes operator-(Complexes a, Complexes b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complexes operator*(Complexes a, Floats b) { return {a.re * b, a.im * b}; }
HWY_INLINE Complexes operator*(Complexes a, Complexes b) {
    return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
HWY_INLINE Complexes times_conj(Complexes a, Complexes b) {
    return {hn::MulAdd(a.im, b.im, a.re * b.re), hn::NegMulAdd(a.re, b.im, a.im * b.re)};
}
HWY_INLINE Complexes conj(Complexes a) { return {a.re, hn::Neg(a.im)}; }
HWY_INLINE Floats norm(Complexes a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }
HWY_INLINE Complexes splat(Complex value) { return {splat(value.real()), splat(value.imag())}; }
HWY_INLINE float total(Floats values) { return hn::GetLane(hn::SumOfLanes(df, values)); }
HWY_INLINE Complex total(Complexes values) { return {total(values.re), total(values.im)}; }

HWY_INLINE Complexes load(const Complex* from) {
    Complexes values;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(from), values.re, values.im);
    return values;
}
HWY_INLINE void store(Complexes values, Complex* to) {
    hn::StoreInterleaved2(values.re, values.im, df, reinterpret_cast<float*>(to));
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
