// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/kernels.cc"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::channel_kernels::HWY_NAMESPACE {

using namespace t2mimo::HWY_NAMESPACE;

HWY_INLINE const float* floats(const Complex* items) {
    return reinterpret_cast<const float*>(items);
}
HWY_INLINE float* floats(Complex* items) { return reinterpret_cast<float*>(items); }

/// The next number of each generator from `lane` on, uniform between -2^31 and 2^31.
HWY_INLINE Floats draw(RandomState& state, size_t lane) {
    auto a = hn::LoadU(du, &state[0][lane]), b = hn::LoadU(du, &state[1][lane]);
    auto c = hn::LoadU(du, &state[2][lane]), d = hn::LoadU(du, &state[3][lane]);
    const auto bits = hn::Add(hn::RotateRight<25>(hn::Add(a, d)), a);
    c = hn::Xor(c, a);
    d = hn::Xor(d, b);
    hn::StoreU(hn::Xor(a, d), du, &state[0][lane]);
    hn::StoreU(hn::Xor(b, c), du, &state[1][lane]);
    hn::StoreU(hn::Xor(c, hn::ShiftLeft<9>(b)), du, &state[2][lane]);
    hn::StoreU(hn::RotateRight<21>(d), du, &state[3][lane]);
    return hn::ConvertTo(df, hn::BitCast(di, bits));
}

// Box-Muller. Its two results are independent, so they need not land in the same sample.
void gaussian(RandomState& state, float power, Span<Complex> out) {
    for (size_t i = 0; i < padded(out.size()); i += 16) {
        for (size_t lane = 0; lane < 16; lane += hn::Lanes(df)) {
            const auto uniform =
                hn::MulAdd(hn::Abs(draw(state, lane)), splat(0x1p-31f), splat(0x1p-32f));
            const auto radius = hn::Sqrt(hn::Abs(hn::Mul(hn::Log(df, uniform), splat(power))));
            const auto angle = hn::Mul(draw(state, lane), splat(pi * 0x1p-31));
            store(hn::Mul(radius, hn::Cos(df, angle)), floats(&out[i]) + lane);
            store(hn::Mul(radius, hn::Sin(df, angle)), floats(&out[i]) + lane + 16);
        }
    }
}

void filter(const Complex* newest, Span<const float> taps, Span<Complex> out) {
    const size_t lanes = hn::Lanes(df);
    for (size_t i = 0; i < 2 * padded(out.size()); i += 4 * lanes) {
        auto a = hn::Zero(df), b = a, c = a, d = a;
        for (size_t k = 0; k < taps.size(); ++k) {
            const float* from = floats(newest - k) + i;
            const auto tap = splat(taps[k]);
            a = hn::MulAdd(tap, load(from), a);
            b = hn::MulAdd(tap, load(from + lanes), b);
            c = hn::MulAdd(tap, load(from + 2 * lanes), c);
            d = hn::MulAdd(tap, load(from + 3 * lanes), d);
        }
        float* to = floats(out.data()) + i;
        store(a, to);
        store(b, to + lanes);
        store(c, to + 2 * lanes);
        store(d, to + 3 * lanes);
    }
}

void phasors(const float* angles, Span<Complex> out) {
    for (size_t i = 0; i < padded(out.size()); i += hn::Lanes(df)) {
        const auto angle = load(angles + i);
        hn::StoreInterleaved2(hn::Cos(df, angle), hn::Sin(df, angle), df, floats(&out[i]));
    }
}

// The compiler vectorises the loops from here on, once for each instruction set.

void add_scaled(const Complex* in, Complex gain, Complex slope, Span<Complex> out) {
    const float* HWY_RESTRICT x = floats(in);
    float* HWY_RESTRICT y = floats(out.data());
    for (int i = 0, count = out.size(); i < count; ++i, x += 2, y += 2) {
        const float re = gain.real() + i * slope.real(), im = gain.imag() + i * slope.imag();
        y[0] += re * x[0] - im * x[1];
        y[1] += re * x[1] + im * x[0];
    }
}

void multiply(const Complex* factors, Span<Complex> samples) {
    const float* HWY_RESTRICT x = floats(factors);
    float* HWY_RESTRICT y = floats(samples.data());
    for (size_t i = 0; i < samples.size(); ++i, x += 2, y += 2) {
        const float re = y[0] * x[0] - y[1] * x[1];
        y[1] = y[0] * x[1] + y[1] * x[0];
        y[0] = re;
    }
}

void convert(float full_scale, int bits, Span<Complex> samples) {
    const float step = bits ? std::ldexp(full_scale, 1 - bits) : 0, limit = full_scale - step / 2;
    const Span<float> values(floats(samples.data()), 2 * samples.size());
    if (bits) {
        for (float& value : values) value = (std::floor(value * (1 / step)) + 0.5f) * step;
    }
    for (float& value : values) value = std::min(std::max(value, -limit), limit);
}

}  // namespace gr::t2mimo::channel_kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo::channel_kernels {

HWY_EXPORT(gaussian);
HWY_EXPORT(filter);
HWY_EXPORT(add_scaled);
HWY_EXPORT(phasors);
HWY_EXPORT(multiply);
HWY_EXPORT(convert);

void gaussian(RandomState& state, float power, Span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(gaussian)(state, power, out);
}
void filter(const Complex* newest, Span<const float> taps, Span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(filter)(newest, taps, out);
}
void add_scaled(const Complex* in, Complex gain, Complex slope, Span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(add_scaled)(in, gain, slope, out);
}
void phasors(const float* angles, Span<Complex> out) { HWY_DYNAMIC_DISPATCH(phasors)(angles, out); }
void multiply(const Complex* factors, Span<Complex> samples) {
    HWY_DYNAMIC_DISPATCH(multiply)(factors, samples);
}
void convert(float full_scale, int bits, Span<Complex> samples) {
    HWY_DYNAMIC_DISPATCH(convert)(full_scale, bits, samples);
}

}  // namespace gr::t2mimo::channel_kernels
#endif
