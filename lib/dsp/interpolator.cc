// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/interpolator.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/interpolator.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// Which samples and weights make each output. Positions count filter phases.
struct Windows {
    const float *samples, *table;
    int64_t width;
    int phase_bits;
    double start, step;

    HWY_INLINE std::pair<const float*, const float*> operator[](int64_t output) const {
        const auto position = static_cast<int64_t>(start + output * step);
        return {samples + 2 * (position >> phase_bits),
                table + width * (position & ((1 << phase_bits) - 1))};
    }
};

#if HWY_TARGET != HWY_SCALAR && !HWY_HAVE_SCALABLE
/// The partial sums of two vectors in one, by adding neighbouring complex numbers.
HWY_INLINE Floats fold(Floats first, Floats second) {
    const hn::Repartition<uint64_t, FloatTag> pairs;
    const auto low = hn::BitCast(pairs, first), high = hn::BitCast(pairs, second);
    return hn::Add(hn::BitCast(df, hn::ConcatEven(pairs, high, low)),
                   hn::BitCast(df, hn::ConcatOdd(pairs, high, low)));
}

/// Partial sums of `Count` outputs, which are complete when they fill the vector.
template <int Count>
HWY_INLINE Floats sums(const Windows& windows, int64_t first) {
    if constexpr (Count > 2) {
        return fold(sums<Count / 2>(windows, first), sums<Count / 2>(windows, first + Count / 2));
    } else {
        const auto [samples0, weights0] = windows[first];
        const auto [samples1, weights1] = windows[first + 1];
        Floats sum0 = hn::Zero(df), sum1 = sum0;
        for (int64_t i = 0; i < windows.width; i += hn::Lanes(df)) {
            sum0 = hn::MulAdd(load(samples0 + i), load(weights0 + i), sum0);
            sum1 = hn::MulAdd(load(samples1 + i), load(weights1 + i), sum1);
        }
        return fold(sum0, sum1);
    }
}
#endif

/// Gives each run of outputs the weights of its middle one, which makes it a plain filter. Returns
/// how many outputs it made.
size_t filter_runs([[maybe_unused]] const Windows& windows, [[maybe_unused]] Span<Complex> out) {
    size_t done = 0;
#if HWY_TARGET != HWY_SCALAR && !HWY_HAVE_SCALABLE
    constexpr int lanes = hn::MaxLanes(df), vectors = 6, run = vectors * lanes / 2;
    for (; done + run <= out.size(); done += run) {
        const auto [middle, weights] = windows[done + run / 2];
        const float* const first = middle - run;
        Floats sums[vectors], inputs[vectors];
        for (Floats& sum : sums) sum = hn::Zero(df);
        // Taps that are a vector apart need the same inputs, but for one.
        for (int offset = 0; offset < lanes; offset += 2) {
#pragma GCC unroll 6
            for (int v = 1; v < vectors; ++v) inputs[v] = load(first + offset + (v - 1) * lanes);
            for (int tap = offset; tap < windows.width; tap += lanes) {
                const Floats weight = splat(weights[tap]);
#pragma GCC unroll 6
                for (int v = 0; v < vectors; ++v) {
                    inputs[v] = v + 1 < vectors ? inputs[v + 1] : load(first + tap + v * lanes);
                    sums[v] = hn::MulAdd(weight, inputs[v], sums[v]);
                }
            }
        }
#pragma GCC unroll 6
        for (int v = 0; v < vectors; ++v)
            store(sums[v], reinterpret_cast<float*>(&out[done]) + v * lanes);
    }
#endif
    return done;
}

void interpolate(const float* samples, const float* table, int taps, int phase_bits, double start,
                 double step, bool in_runs, Span<Complex> out) {
    const Windows windows{samples, table, 2 * taps, phase_bits, start, step};
    size_t done = in_runs ? filter_runs(windows, out) : 0;
#if HWY_TARGET != HWY_SCALAR && !HWY_HAVE_SCALABLE
    constexpr size_t batch = hn::MaxLanes(df) / 2;
    for (; done + batch <= out.size(); done += batch) {
        store(sums<batch>(windows, done), reinterpret_cast<float*>(&out[done]));
    }
#endif
    for (; done < out.size(); ++done) {
        const auto [window, weights] = windows[done];
        float sum[4] = {};
        for (int i = 0; i < 2 * taps; i += 4) {
            for (int k = 0; k < 4; ++k) sum[k] += window[i + k] * weights[i + k];
        }
        out[done] = {sum[0] + sum[2], sum[1] + sum[3]};
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(interpolate);

Interpolator::Interpolator(double passband, double stopband, double attenuation_db) {
    const LowPass response(passband, stopband, attenuation_db);
    taps_ = response.taps();
    // With this many phases, taking the nearest costs -61 dB at the edge of the pass band.
    phase_bits_ = std::max(0, static_cast<int>(std::ceil(std::log2(2048 * passband))));
    const int phases = 1 << phase_bits_;
    table_.resize(size_t{1} * phases * taps_ / 8);
    for (int index = 0; index < phases * taps_; ++index) {
        const double time = index % taps_ - (taps_ / 2 - 1) - 1.0 * (index / taps_) / phases;
        std::fill_n(table_[index / 8].weights + index % 8 * 2, 2, response(time));
    }
}

void Interpolator::resample(const Complex* in, double position, double step, Span<Complex> out,
                            double tolerance) const {
    constexpr int half_a_run = 24;
    const bool in_runs = std::abs(step - 1) * half_a_run < tolerance;
    const double whole = std::floor(position), phases = 1 << phase_bits_;
    const Complex* first = in + static_cast<ptrdiff_t>(whole) - (taps_ / 2 - 1);
    HWY_DYNAMIC_DISPATCH(interpolate)
    (reinterpret_cast<const float*>(first), table_[0].weights, taps_, phase_bits_,
     (position - whole) * phases + 0.5, step * phases, in_runs, out);
}

}  // namespace gr::t2mimo
#endif
