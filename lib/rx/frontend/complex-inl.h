// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on whole vectors. Highway includes this once for each instruction set.
#if defined(T2MIMO_RX_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_RX_COMPLEX_INL_H
#undef T2MIMO_RX_COMPLEX_INL_H
#else
#define T2MIMO_RX_COMPLEX_INL_H
#endif

#include "common/simd-inl.h"
#include "rx/frontend/kernels.h"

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
HWY_INLINE Complexes load(Planes<const float> from) { return {load(from.re), load(from.im)}; }
HWY_INLINE Complexes load(const PackedComplex* from) {
    const auto words = hn::LoadU(du, reinterpret_cast<const uint32_t*>(from));
    return {hn::BitCast(df, hn::And(words, hn::Set(du, 0xFFFF0000))),
            hn::BitCast(df, hn::ShiftLeft<16>(words))};
}
HWY_INLINE void store(Complexes values, Complex* to) {
    hn::StoreInterleaved2(values.re, values.im, df, reinterpret_cast<float*>(to));
}

/// Words that hold two Halfs each, in this order in memory.
HWY_INLINE auto pack(Floats first, Floats second) {
    const auto half = hn::Set(du, 0x8000);
    return hn::Or(hn::ShiftRight<16>(hn::BitCast(du, first) + half),
                  hn::And(hn::BitCast(du, second) + half, hn::Set(du, 0xFFFF0000)));
}

/// Gives the factors of a Rotation, a vector at a time. Its phase runs in double precision.
class Oscillator {
public:
    HWY_INLINE explicit Oscillator(const Rotation& rotation)
        : phasor_(std::polar(1.0, rotation.phase)),
          advance_(std::polar(1.0, rotation.step * lanes)) {
        const std::complex<double> step = std::polar(1.0, rotation.step);
        std::complex<double> offset = rotation.gain;
        Complex offsets[lanes];
        for (Complex& each : offsets) each = Complex(offset), offset *= step;
        offsets_ = load(offsets);
    }

    HWY_INLINE Complexes next() {
        const Complexes factors = offsets_ * splat(Complex(phasor_));
        phasor_ *= advance_;
        return factors;
    }

private:
    Complexes offsets_;
    std::complex<double> phasor_, advance_;
};

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
