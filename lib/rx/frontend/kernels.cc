// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rx/frontend/kernels.cc"
#include <hwy/foreach_target.h>

#include "rx/frontend/carriers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

void rotate(Span<const Complex> in, bool mirror, const Rotation& rotation, Complex* out) {
    const Floats sign = splat(mirror ? -1 : 1);
    Oscillator oscillator(rotation);
    for (size_t i = 0; i < in.size(); i += lanes) {
        const Complexes x = load(&in[i]);
        store(Complexes{x.re, x.im * sign} * oscillator.next(), out + i);
    }
}

void rotate_and_pack(Span<const Complex> in, const Rotation& rotation, PackedComplex* out) {
    Oscillator oscillator(rotation);
    for (size_t i = 0; i < in.size(); i += lanes) {
        const Complexes x = load(&in[i]) * oscillator.next();
        hn::StoreU(pack(x.im, x.re), du, reinterpret_cast<uint32_t*>(out + i));
    }
}

void add_tone(const Rotation& tone, Span<Complex> samples) {
    Oscillator oscillator(tone);
    for (size_t i = 0; i < samples.size(); i += lanes)
        store(load(&samples[i]) + oscillator.next(), &samples[i]);
}

Complex correlate(const Complex* first, const Complex* second, int count) {
    Complexes sums = splat(Complex());
    int i = 0;
    for (; i + lanes <= count; i += lanes) sums = sums + load(first + i) * conj(load(second + i));
    Complex sum = total(sums);
    for (; i < count; ++i) sum += first[i] * std::conj(second[i]);
    return sum;
}

Moments moments(Span<const Complex> samples) {
    Complexes sum = splat(Complex());
    Floats re_re = hn::Zero(df), im_im = re_re, re_im = re_re, peak = re_re;
    for (size_t i = 0; i < samples.size(); i += lanes) {
        const Complexes x = load(&samples[i]);
        sum = sum + x;
        re_re = hn::MulAdd(x.re, x.re, re_re);
        im_im = hn::MulAdd(x.im, x.im, im_im);
        re_im = hn::MulAdd(x.re, x.im, re_im);
        peak = hn::Max(peak, norm(x));
    }
    return {total(sum),
            {total(re_re - im_im), 2 * total(re_im)},
            total(re_re + im_im),
            hn::GetLane(hn::MaxOfLanes(df, peak))};
}

void correct_front_end(Complex offset, Complex image, Span<Complex> samples) {
    for (size_t i = 0; i < samples.size(); i += lanes) {
        const Complexes x = load(&samples[i]) - splat(offset);
        store(x - splat(image) * conj(x), &samples[i]);
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(rotate);
HWY_EXPORT(rotate_and_pack);
HWY_EXPORT(add_tone);
HWY_EXPORT(correlate);
HWY_EXPORT(moments);
HWY_EXPORT(correct_front_end);

void rotate(Span<const Complex> in, bool mirror, const Rotation& rotation, Complex* out) {
    HWY_DYNAMIC_DISPATCH(rotate)(in, mirror, rotation, out);
}
void rotate_and_pack(Span<const Complex> in, const Rotation& rotation, PackedComplex* out) {
    HWY_DYNAMIC_DISPATCH(rotate_and_pack)(in, rotation, out);
}
void add_tone(const Rotation& tone, Span<Complex> samples) {
    HWY_DYNAMIC_DISPATCH(add_tone)(tone, samples);
}
Complex correlate(const Complex* first, const Complex* second, int count) {
    return HWY_DYNAMIC_DISPATCH(correlate)(first, second, count);
}
Moments moments(Span<const Complex> samples) { return HWY_DYNAMIC_DISPATCH(moments)(samples); }
void correct_front_end(Complex offset, Complex image, Span<Complex> samples) {
    HWY_DYNAMIC_DISPATCH(correct_front_end)(offset, image, samples);
}

}  // namespace gr::t2mimo
#endif
