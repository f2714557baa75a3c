// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rx/frontend/kernels.cc"
#include <hwy/foreach_target.h>

#include "rx/frontend/complex-inl.h"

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
    Complexes sum = splat(Complex()), square_sum = sum;
    Floats energy = hn::Zero(df), peak = energy;
    for (size_t i = 0; i < samples.size(); i += lanes) {
        const Complexes x = load(&samples[i]);
        sum = sum + x;
        square_sum = square_sum + x * x;
        energy = energy + norm(x);
        peak = hn::Max(peak, norm(x));
    }
    return {total(sum), total(square_sum), total(energy), hn::GetLane(hn::MaxOfLanes(df, peak))};
}

void correct_front_end(Complex offset, Complex image, Span<Complex> samples) {
    for (size_t i = 0; i < samples.size(); i += lanes) {
        const Complexes x = load(&samples[i]) - splat(offset);
        store(x - splat(image) * conj(x), &samples[i]);
    }
}

void weighted_sum(Span<const float* const> rows, const float* weights, Span<float> out) {
    for (size_t i = 0; i < out.size(); i += lanes) {
        Floats sum = hn::Zero(df);
        for (size_t row = 0; row < rows.size(); ++row)
            sum = hn::MulAdd(splat(weights[row]), load(rows[row] + i), sum);
        store(sum, &out[i]);
    }
}

void filter(Planes<const float> in, Span<const Complex> taps, int count, Planes<float> out) {
    for (int i = 0; i < count; i += lanes) {
        Floats re_re = hn::Zero(df), im_im = re_re, re_im = re_re, im_re = re_re;
        for (size_t t = 0; t < taps.size(); ++t) {
            const Complexes x = load(in + (i + t)), tap = splat(taps[t]);
            re_re = hn::MulAdd(x.re, tap.re, re_re);
            im_im = hn::MulAdd(x.im, tap.im, im_im);
            re_im = hn::MulAdd(x.re, tap.im, re_im);
            im_re = hn::MulAdd(x.im, tap.re, im_re);
        }
        store(re_re - im_im, out.re + i);
        store(re_im + im_re, out.im + i);
    }
}

HWY_INLINE Floats inverse_or_zero(Floats amplitude) {
    return hn::IfThenElseZero(hn::Gt(amplitude, splat(1e-12f)), splat(1) / amplitude);
}

/// Gram and Schmidt's method; with one column it is maximum-ratio combining.
template <int Receive, int Transmit>
void equalise(const SymbolView* views, int carriers, ReceivedCell* out) {
    Oscillator oscillators[] = {Oscillator(views[0].correction),
                                Oscillator(views[Receive - 1].correction)};
    for (int k = 0; k < carriers; k += lanes) {
        Complexes y[Receive], h[Receive][Transmit], y1 = splat(Complex()), r12 = y1, y2 = y1;
        Floats first_power = hn::Zero(df), second_power = first_power;
        for (int rx = 0; rx < Receive; ++rx) {
            const SymbolView& view = views[rx];
            const Floats weight = load(view.weights + k) * splat(view.weight);
            y[rx] = load(view.values + k) * oscillators[rx].next() * weight;
            for (int tx = 0; tx < Transmit; ++tx) {
                const Complexes before = load(view.before[tx] + k);
                h[rx][tx] =
                    (before + (load(view.after[tx] + k) - before) * splat(view.share)) * weight;
            }
            y1 = y1 + y[rx] * conj(h[rx][0]);
            r12 = r12 + h[rx][Transmit - 1] * conj(h[rx][0]);
            first_power = first_power + norm(h[rx][0]);
        }
        const Floats r11 = hn::Sqrt(first_power), scale = inverse_or_zero(r11);
        y1 = y1 * scale;
        auto* const words = reinterpret_cast<uint32_t*>(out + Transmit * k);
        if (Transmit == 1) {
            hn::StoreInterleaved2(pack(y1.re, r11), pack(y1.im, r11), du, words);
            continue;
        }
        r12 = r12 * scale;
        for (int rx = 0; rx < Receive; ++rx) {
            const Complexes direction = h[rx][0] * scale,
                            rest = h[rx][Transmit - 1] - direction * r12;
            y2 = y2 + (y[rx] - direction * y1) * conj(rest);
            second_power = second_power + norm(rest);
        }
        const Floats r22 = hn::Sqrt(second_power);
        y2 = y2 * inverse_or_zero(r22);
        hn::StoreInterleaved4(pack(y1.re, y1.im), pack(y2.re, y2.im), pack(r11, r22),
                              pack(r12.re, r12.im), du, words);
    }
}

void equalise_any(Span<const SymbolView> views, int transmit_antennas, int carriers,
                  ReceivedCell* out) {
    const auto kernel = views.size() == 1
                            ? (transmit_antennas == 1 ? equalise<1, 1> : equalise<1, 2>)
                            : (transmit_antennas == 1 ? equalise<2, 1> : equalise<2, 2>);
    kernel(views.data(), carriers, out);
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
HWY_EXPORT(weighted_sum);
HWY_EXPORT(filter);
HWY_EXPORT(equalise_any);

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
void weighted_sum(Span<const float* const> rows, const float* weights, Span<float> out) {
    HWY_DYNAMIC_DISPATCH(weighted_sum)(rows, weights, out);
}
void filter(Planes<const float> in, Span<const Complex> taps, int count, Planes<float> out) {
    HWY_DYNAMIC_DISPATCH(filter)(in, taps, count, out);
}
void equalise(Span<const SymbolView> views, int transmit_antennas, int carriers,
              ReceivedCell* out) {
    HWY_DYNAMIC_DISPATCH(equalise_any)(views, transmit_antennas, carriers, out);
}

}  // namespace gr::t2mimo
#endif
