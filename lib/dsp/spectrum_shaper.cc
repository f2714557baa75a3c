// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spectrum_shaper.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/spectrum_shaper.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

using Plan = SpectrumShaper::Plan;

/// The first output lies at `position` in `in`.
void shape_groups(const Plan& plan, const float* in, double position, Span<Complex> out) {
    const hn::CappedTag<float, Plan::group> lanes;
    const size_t phase_size = plan.reach * Plan::group;
    for (size_t at = 0; at < out.size(); at += Plan::group) {
        const double phase = (position + at * plan.step) * Plan::phases;
        const auto fine = static_cast<int64_t>(phase);
        const auto between = hn::Set(lanes, phase - fine);
        for (size_t lane = 0; lane < Plan::group; lane += hn::Lanes(lanes)) {
            const float* weights = plan.weights.data() + fine % Plan::phases * phase_size + lane;
            const float* input = in + 2 * (fine / Plan::phases);
            auto re = hn::Zero(lanes), im = re;
            for (int left = plan.reach; left; --left, input += 2, weights += Plan::group) {
                const auto before = hn::LoadU(lanes, weights);
                const auto weight = hn::MulAdd(
                    between, hn::Sub(hn::LoadU(lanes, weights + phase_size), before), before);
                re = hn::MulAdd(weight, hn::Set(lanes, input[0]), re);
                im = hn::MulAdd(weight, hn::Set(lanes, input[1]), im);
            }
            hn::StoreInterleaved2(re, im, lanes, reinterpret_cast<float*>(&out[at + lane]));
        }
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(shape_groups);

namespace {

using Plan = SpectrumShaper::Plan;

/// The inputs that an output reads before the one at or before its position.
constexpr int look_back = SpectrumShaper::taps / 2 - 1;
/// The carriers of the narrowest mode fill 0.83 of its rate.
constexpr double least_ratio = 0.83, greatest_ratio = 500;

/// The response `time` samples from its middle: a sinc under a cosine window. The mask asks
/// for only 25 dB next to the band, but for 87 dB far from it, so it needs this window's narrow
/// transition and falling side lobes; Kaiser's would have to be much longer.
double response(double time) {
    // With these, 1K clears the mask by about 3 dB both at 4.2 MHz and at its first image, and the
    // outermost extended carriers lose 0.5 dB. The cutoff is 4.02 MHz in an 8 MHz channel.
    constexpr double cutoff = 0.44, window_power = 1.2;
    if (std::abs(time) >= SpectrumShaper::taps / 2) return 0;
    const double sinc = time == 0 ? 2 * cutoff : std::sin(2 * pi * cutoff * time) / (pi * time);
    return sinc * std::pow(std::cos(pi * time / SpectrumShaper::taps), window_power);
}

}  // namespace

SpectrumShaper::SpectrumShaper(double sample_rate, double output_rate)
    : history_(2 * look_back), first_(-look_back) {
    const double ratio = output_rate / sample_rate;
    require(sample_rate > 0 && ratio >= least_ratio && ratio <= greatest_ratio,
            "the output rate must be ", least_ratio, " to ", greatest_ratio,
            " times the mode's sample rate, not ", output_rate, " against ", sample_rate);
    plan_.step = sample_rate / output_rate;
    plan_.reach = taps + std::ceil((Plan::group - 1) * plan_.step);
    periodic_ = PeriodicFilter::make(response, taps, plan_.step);
    if (periodic_) return;
    for (int phase = 0; phase <= Plan::phases; ++phase) {
        for (int input = 0; input < plan_.reach; ++input) {
            for (int lane = 0; lane < Plan::group; ++lane) {
                const double output = 1.0 * phase / Plan::phases + lane * plan_.step;
                plan_.weights.push_back(response(input - look_back - output));
            }
        }
    }
}

void SpectrumShaper::push(Span<const Complex> samples) {
    const int64_t needed = static_cast<int64_t>(position(pulled_)) - look_back;
    history_.erase(history_.begin(), history_.begin() + 2 * (needed - first_));
    first_ = needed;
    const auto* values = reinterpret_cast<const float*>(samples.data());
    history_.insert(history_.end(), values, values + 2 * samples.size());
    pushed_ += samples.size();
}

void SpectrumShaper::finish() {
    const size_t silence = plan_.reach + static_cast<size_t>(position(tile())) + 1;
    history_.resize(history_.size() + 2 * silence);
    finished_ = true;
}

size_t SpectrumShaper::available() const {
    const long double step = plan_.step;
    // The allowance keeps a ratio such as 35/32, which rounding has touched, from gaining a sample.
    if (finished_) return static_cast<int64_t>(std::ceil(pushed_ / step - 1e-4)) - pulled_;
    const auto covered = static_cast<int64_t>((pushed_ + look_back - plan_.reach - 1) / step);
    return std::max<int64_t>(0, covered - pulled_) / tile() * tile();
}

void SpectrumShaper::make_tiles(Span<Complex> samples) {
    if (periodic_) {
        const auto* const history = reinterpret_cast<const Complex*>(history_.data());
        for (size_t at = 0; at < samples.size(); at += tile())
            periodic_->apply(history + (std::llround(position(pulled_ + at)) - first_),
                             &samples[at]);
    } else {
        HWY_DYNAMIC_DISPATCH(shape_groups)
        (plan_, history_.data(), position(pulled_) - look_back - first_, samples);
    }
    pulled_ += samples.size();
}

void SpectrumShaper::pull(Span<Complex> samples) {
    const size_t rest = samples.size() % tile();
    make_tiles(samples.first(samples.size() - rest));
    if (!rest) return;
    std::vector<Complex> last(tile());
    make_tiles(last);
    std::copy_n(last.begin(), rest, samples.end() - rest);
    pulled_ -= last.size() - rest;
}

}  // namespace gr::t2mimo
#endif
