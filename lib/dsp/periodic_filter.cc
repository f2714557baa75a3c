// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodic_filter.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/periodic_filter.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// One group of outputs in each period. Its twelve sums just fit the registers of AVX2.
void filter_group(const Complex* in, const float* weights, int reach, const int* starts,
                  size_t period_inputs, size_t period_outputs, Complex* out) {
    constexpr int group = PeriodicFilter::group, periods = PeriodicFilter::periods;
    const hn::CappedTag<float, group / 2> tag;
    const size_t lanes = hn::Lanes(tag);
    // The outputs go to a buffer that another core read last.
    for (int period = 0; period < periods; ++period) {
        for (int at = 0; at < group; at += 8)
            __builtin_prefetch(out + period * period_outputs + at, 1);
    }
    for (size_t lane = 0; lane < group; lane += 2 * lanes) {
        // For I and Q of each period, the first and the second vector of outputs.
        hn::Vec<decltype(tag)> first[2 * periods], second[2 * periods];
#pragma GCC unroll 6
        for (int row = 0; row < 2 * periods; ++row) first[row] = second[row] = hn::Zero(tag);
        const auto add = [&](int input, int end, auto to_first, auto to_second) HWY_ATTR {
            const float *samples = reinterpret_cast<const float*>(in + input),
                        *column = weights + input * group + lane;
            for (; input < end; ++input, samples += 2, column += group) {
                const auto low = hn::LoadU(tag, column), high = hn::LoadU(tag, column + lanes);
#pragma GCC unroll 6
                for (int row = 0; row < 2 * periods; ++row) {
                    const auto sample =
                        hn::Set(tag, samples[row / 2 * 2 * period_inputs + row % 2]);
                    if (to_first) first[row] = hn::MulAdd(low, sample, first[row]);
                    if (to_second) second[row] = hn::MulAdd(high, sample, second[row]);
                }
            }
        };
        // The matrix is a band, so the first vector starts and ends before the second.
        const auto end_of = [&](int output) { return reach - starts[group - 1] + starts[output]; };
        add(starts[lane], starts[lane + lanes], std::true_type(), std::false_type());
        add(starts[lane + lanes], end_of(lane + lanes - 1), std::true_type(), std::true_type());
        add(end_of(lane + lanes - 1), end_of(lane + 2 * lanes - 1), std::false_type(),
            std::true_type());
#pragma GCC unroll 3
        for (int period = 0; period < periods; ++period) {
            auto* const to = reinterpret_cast<float*>(out + period * period_outputs + lane);
            hn::StoreInterleaved2(first[2 * period], first[2 * period + 1], tag, to);
            hn::StoreInterleaved2(second[2 * period], second[2 * period + 1], tag, to + 2 * lanes);
        }
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(filter_group);

namespace {

/// In outputs. A tile then holds samples back for a third of a millisecond in an 8 MHz channel.
constexpr int longest_period = 1024;
/// Half a megabyte of them stays in the second-level cache.
constexpr int most_weights = 1 << 17;
/// What rounding does to a ratio, and no more: a sample in 30 hours at 10 MS/s.
constexpr double ratio_tolerance = 1e-12;

}  // namespace

std::optional<PeriodicFilter> PeriodicFilter::make(const Response& response, int taps,
                                                   double step) {
    for (int outputs = group;
         outputs <= longest_period && outputs * (taps + group * step) <= most_weights;
         outputs += group) {
        const double inputs = outputs * step;
        if (std::abs(inputs - std::round(inputs)) < ratio_tolerance * inputs)
            return PeriodicFilter(response, taps, std::lround(inputs), outputs);
    }
    return std::nullopt;
}

PeriodicFilter::PeriodicFilter(const Response& response, int taps, int period_inputs,
                               int period_outputs)
    : period_inputs_(period_inputs),
      period_outputs_(period_outputs),
      margin_(taps / 2 + 1),
      reach_(taps + (group - 1) * period_inputs / period_outputs + 1) {
    for (int output = 0; output < group; ++output)
        starts_[output] = output * period_inputs / period_outputs;
    for (int first = 0; first < period_outputs; first += group) {
        for (int input = first_input(first); input < first_input(first) + reach_; ++input) {
            for (int output = first; output < first + group; ++output)
                weights_.push_back(response(input - 1.0 * output * period_inputs / period_outputs));
        }
    }
}

void PeriodicFilter::apply(const Complex* in, Complex* out) const {
    for (int first = 0; first < period_outputs_; first += group) {
        HWY_DYNAMIC_DISPATCH(filter_group)
        (in + first_input(first), &weights_[first * reach_], reach_, starts_, period_inputs_,
         period_outputs_, out + first);
    }
}

}  // namespace gr::t2mimo
#endif
