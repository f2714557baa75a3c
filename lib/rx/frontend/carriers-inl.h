// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of carriers, and their rotation. Highway includes this once for each instruction set.
#if defined(T2MIMO_CARRIERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef T2MIMO_CARRIERS_INL_H
#undef T2MIMO_CARRIERS_INL_H
#else
#define T2MIMO_CARRIERS_INL_H
#endif

#include "common/complex-inl.h"
#include "rx/frontend/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

HWY_INLINE Complexes load(Planes<const float> from) { return {load(from.re), load(from.im)}; }
HWY_INLINE Complexes load(const PackedComplex* from) {
    const auto words = hn::LoadU(du, reinterpret_cast<const uint32_t*>(from));
    return {hn::BitCast(df, hn::And(words, hn::Set(du, 0xFFFF0000))),
            hn::BitCast(df, hn::ShiftLeft<16>(words))};
}

/// Words that hold two Halfs each, in this order in memory.
HWY_INLINE auto pack(Floats first, Floats second) {
    const auto half = hn::Set(du, 0x8000);
    return hn::Or(hn::ShiftRight<16>(hn::BitCast(du, first) + half),
                  hn::And(hn::BitCast(du, second) + half, hn::Set(du, 0xFFFF0000)));
}

/// Gives the factors of a Rotation, a vector at a time.
class Oscillator {
public:
    HWY_INLINE explicit Oscillator(const Rotation& rotation)
        : phasor_(std::polar(1.0, rotation.phase)), leap_(std::polar(1.0, rotation.step)) {
        std::complex<double> offset = rotation.gain;
        Complex offsets[lanes];
        for (Complex& each : offsets) each = Complex(offset), offset *= leap_;
        offsets_ = load(offsets);
        for (int items = 1; items < lanes; items *= 2) leap_ *= leap_;
        advance_ = splat(Complex(leap_));
        for (int vectors = 1; vectors < exact_every; vectors *= 2) leap_ *= leap_;
    }

    HWY_INLINE Complexes next() {
        if (HWY_LIKELY(count_++ % exact_every)) return factors_ = factors_ * advance_;
        factors_ = offsets_ * splat(Complex(phasor_));
        phasor_ *= leap_;
        return factors_;
    }

private:
    /// In between, the rounding of floats adds up to -120 dB at most.
    static constexpr int exact_every = 16;

    Complexes offsets_, advance_, factors_ = splat(Complex());
    std::complex<double> phasor_, leap_;
    unsigned count_ = 0;
};

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
