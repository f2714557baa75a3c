// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "rx/estimation/kernels.cc"
#include <hwy/foreach_target.h>

#include "rx/frontend/carriers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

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

void interpolate_linearly(const float* points, int count, int step, float* out) {
    const Floats first_lanes = hn::Iota(df, 0);
    for (int point = 0; point < count; ++point, out += step) {
        const Floats start = splat(points[point]),
                     slope = splat((points[point + 1] - points[point]) / step);
        for (int at = 0; at < step; at += lanes)
            store(hn::MulAdd(first_lanes + splat(at), slope, start), out + at);
    }
}

void subtract(Span<const Complex> values, PackedComplex* carriers) {
    for (size_t k = 0; k < values.size(); k += lanes) {
        const Complexes rest = load(carriers + k) - load(&values[k]);
        hn::StoreU(pack(rest.im, rest.re), du, reinterpret_cast<uint32_t*>(carriers + k));
    }
}

HWY_INLINE Complexes load_channel(const SymbolView& view, int transmit_antenna, int carrier) {
    const Complexes before = load(view.before[transmit_antenna] + carrier);
    if (!view.share) return before;
    return before + (load(view.after[transmit_antenna] + carrier) - before) * splat(view.share);
}

void channel_of(const SymbolView& view, int transmit_antenna, Span<Complex> out) {
    Oscillator correction(view.correction);
    for (size_t k = 0; k < out.size(); k += lanes)
        store(load_channel(view, transmit_antenna, k) * conj(correction.next()), &out[k]);
}

HWY_INLINE Floats sqrt(Floats powers) { return hn::Sqrt(powers); }
HWY_INLINE Floats inverse_or_zero(Floats amplitudes) {
    return hn::IfThenElseZero(hn::Gt(amplitudes, splat(1e-12f)), splat(1) / amplitudes);
}

#include "mimo/qr_combining-inl.h"

template <int Receive, int Transmit>
void equalise(const SymbolView* given, const Whitening* whitening, int carriers,
              ReceivedCell* out) {
    // Copies, which the stores below cannot be suspected of changing.
    const SymbolView views[] = {given[0], given[Receive - 1]};
    Oscillator corrections[] = {Oscillator(views[0].correction),
                                Oscillator(views[Receive - 1].correction)};
    for (int k = 0; k < carriers; k += lanes) {
        Complexes y[Receive], h[Receive * Transmit];
        for (int rx = 0; rx < Receive; ++rx) {
            const SymbolView& view = views[rx];
            const Floats weight = load(view.weights + k) * splat(view.weight);
            y[rx] = load(view.values + k) * corrections[rx].next() * weight;
            for (int tx = 0; tx < Transmit; ++tx)
                h[rx * Transmit + tx] = load_channel(view, tx, k) * weight;
        }
        if constexpr (Receive == 2) {
            if (whitening) {
                const Complexes coupling = load(whitening->coupling + k);
                const Floats gain = load(whitening->gain + k);
                y[1] = (y[1] - coupling * y[0]) * gain;
                for (int tx = 0; tx < Transmit; ++tx)
                    h[Transmit + tx] = (h[Transmit + tx] - coupling * h[tx]) * gain;
            }
        }
        const auto [y1, y2, r12, r11, r22] = combine_by_qr<Transmit>(y, h, Receive);
        auto* const words = reinterpret_cast<uint32_t*>(out + Transmit * k);
        if (Transmit == 1) {
            hn::StoreInterleaved2(pack(y1.re, r11), pack(y1.im, r11), du, words);
        } else {
            hn::StoreInterleaved4(pack(y1.re, y1.im), pack(y2.re, y2.im), pack(r11, r22),
                                  pack(r12.re, r12.im), du, words);
        }
    }
}

void equalise_any(Span<const SymbolView> views, const Whitening* whitening, int transmit_antennas,
                  int carriers, ReceivedCell* out) {
    const auto kernel = views.size() == 1
                            ? (transmit_antennas == 1 ? equalise<1, 1> : equalise<1, 2>)
                            : (transmit_antennas == 1 ? equalise<2, 1> : equalise<2, 2>);
    kernel(views.data(), whitening, carriers, out);
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(weighted_sum);
HWY_EXPORT(filter);
HWY_EXPORT(interpolate_linearly);
HWY_EXPORT(subtract);
HWY_EXPORT(channel_of);
HWY_EXPORT(equalise_any);

void weighted_sum(Span<const float* const> rows, const float* weights, Span<float> out) {
    HWY_DYNAMIC_DISPATCH(weighted_sum)(rows, weights, out);
}
void filter(Planes<const float> in, Span<const Complex> taps, int count, Planes<float> out) {
    HWY_DYNAMIC_DISPATCH(filter)(in, taps, count, out);
}
void interpolate_linearly(const float* points, int count, int step, float* out) {
    HWY_DYNAMIC_DISPATCH(interpolate_linearly)(points, count, step, out);
}
void subtract(Span<const Complex> values, PackedComplex* carriers) {
    HWY_DYNAMIC_DISPATCH(subtract)(values, carriers);
}
void channel_of(const SymbolView& view, int transmit_antenna, Span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(channel_of)(view, transmit_antenna, out);
}
void equalise(Span<const SymbolView> views, const Whitening* whitening, int transmit_antennas,
              int carriers, ReceivedCell* out) {
    HWY_DYNAMIC_DISPATCH(equalise_any)(views, whitening, transmit_antennas, carriers, out);
}

}  // namespace gr::t2mimo
#endif
