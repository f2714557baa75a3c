// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/peak_reduction.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "params/numerology.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/peak_reduction.cc"
#include <hwy/foreach_target.h>

#include "common/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::t2mimo::HWY_NAMESPACE {

/// The index of the strongest sample. Their number is a multiple of the lanes.
int strongest(Span<const Complex> samples) {
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    const size_t lanes = hn::Lanes(df);
    auto index = hn::Iota(df, 0), best_index = index, best_power = hn::Zero(df);
    for (size_t first = 0; first < samples.size(); first += lanes) {
        Floats real, imaginary;
        hn::LoadInterleaved2(df, parts + 2 * first, real, imaginary);
        const auto power = hn::MulAdd(real, real, hn::Mul(imaginary, imaginary));
        best_index = hn::IfThenElse(hn::Gt(power, best_power), index, best_index);
        best_power = hn::Max(power, best_power);
        index = hn::Add(index, splat(lanes));
    }
    const auto is_best = hn::Eq(best_power, hn::MaxOfLanes(df, best_power));
    return hn::GetLane(hn::MaxOfLanes(df, hn::IfThenElseZero(is_best, best_index)));
}

void subtract_pulse(const Complex* pulse, Complex height, Span<Complex> samples) {
    const auto* from = reinterpret_cast<const float*>(pulse);
    auto* to = reinterpret_cast<float*>(samples.data());
    if constexpr (hn::MaxLanes(df) == 1) {
        for (size_t n = 0; n < samples.size(); ++n) samples[n] -= height * pulse[n];
    } else {
        const auto straight = splat(height.real());
        const auto crossed = hn::OddEven(splat(height.imag()), splat(-height.imag()));
        for (size_t n = 0; n < 2 * samples.size(); n += hn::Lanes(df)) {
            const auto parts = load(from + n);
            const auto rest = hn::NegMulAdd(straight, parts, load(to + n));
            store(hn::NegMulAdd(crossed, hn::Reverse2(df, parts), rest), to + n);
        }
    }
}

}  // namespace gr::t2mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::t2mimo {

HWY_EXPORT(strongest);
HWY_EXPORT(subtract_pulse);

namespace {

constexpr int oversampling = 4;

int carriers_of(const ModeParameters& mode) {
    return normal_carriers(mode.fft) + 2 * carrier_extension(mode.fft) * mode.extended_carriers;
}

float outer_level(Constellation constellation) {
    if (constellation == Constellation::bpsk) return 1;
    const int points = 1 << bits_per_cell(constellation);
    return (std::sqrt(points) - 1) / std::sqrt(2.0 * (points - 1) / 3);
}

}  // namespace

ToneReserver::ToneReserver(const ModeParameters& mode)
    : size_(mode.fft),
      // Without tone_reservation, versions after 1.1.1 still make one pass over each P2 symbol.
      iterations_(mode.tone_reservation ? mode.tr_iterations : mode.version != Version::v1_1_1),
      clip_level_(mode.clip_level),
      limit_per_tone_(5 * std::sqrt(10.0 / (27 * carriers_of(mode)))) {
    for (int n = 0; n < size_; ++n) turns_.emplace_back(std::polar(1.0, -2 * pi * n / size_));
}

const ToneReserver::Kernel& ToneReserver::kernel_of(Span<const int> bins) {
    for (const Kernel& kernel : kernels_) {
        if (std::equal(bins.begin(), bins.end(), kernel.bins.begin(), kernel.bins.end()))
            return kernel;
    }
    Buffer<Complex> spectrum(size_), pulse(2 * size_);
    for (int bin : bins) spectrum[bin] = 1.f / bins.size();
    Fft(size_, Fft::inverse)(spectrum.data(), pulse.data());
    std::copy_n(pulse.begin(), size_, pulse.begin() + size_);
    return kernels_.emplace_back(Kernel{{bins.begin(), bins.end()}, std::move(pulse)});
}

void ToneReserver::reduce(Span<Complex> symbol, Span<const int> reserved_bins) {
    if (reserved_bins.empty()) return;
    const float limit = limit_per_tone_ * reserved_bins.size();
    tones_.assign(reserved_bins.size(), 0);
    directions_.resize(reserved_bins.size());
    for (int iteration = 0; iteration < iterations_; ++iteration) {
        const int peak = HWY_DYNAMIC_DISPATCH(strongest)(symbol);
        const float height = std::abs(symbol[peak]);
        float step = height - clip_level_;
        if (!(step > 0)) return;
        const Complex phase = symbol[peak] / height;
        // Steps 4 and 5: as far as every tone can go without passing its limit.
        for (size_t tone = 0; tone < tones_.size(); ++tone) {
            directions_[tone] = phase * turns_[reserved_bins[tone] * peak & (size_ - 1)];
            const Complex along = std::conj(directions_[tone]) * tones_[tone];
            const float room = std::max(0.f, limit * limit - along.imag() * along.imag());
            step = std::min(step, std::sqrt(room) + along.real());
        }
        if (step <= 1e-5f) return;
        const Complex* pulse = kernel_of(reserved_bins).pulse.data() + size_ - peak;
        HWY_DYNAMIC_DISPATCH(subtract_pulse)(pulse, step * phase, symbol);
        for (size_t tone = 0; tone < tones_.size(); ++tone)
            tones_[tone] -= step * directions_[tone];
    }
}

ConstellationExtender::ConstellationExtender(const ModeParameters& mode)
    : size_(mode.fft),
      clip_level_(mode.clip_level),
      gain_(mode.ace_gain),
      limit_(mode.ace_limit),
      to_time_(oversampling * size_, Fft::inverse),
      to_frequency_(oversampling * size_, Fft::forward),
      padded_(oversampling * size_),
      samples_(padded_),
      clipped_(padded_) {
    // BPSK is that of L1-pre and of dummy cells.
    std::set<Constellation> in_use{Constellation::bpsk, mode.l1_constellation};
    for (const Plp& plp : mode.plps) in_use.insert(plp.constellation);
    for (Constellation constellation : in_use) outer_levels_.push_back(outer_level(constellation));
}

float ConstellationExtender::extended(float component, float clipped) const {
    const float wanted = std::clamp(component + gain_ * (clipped - component), -limit_, limit_);
    bool is_outer = false;
    for (float level : outer_levels_) is_outer |= std::abs(std::abs(component) - level) < 1e-4f;
    return is_outer & (wanted * component > component * component) ? wanted : component;
}

void ConstellationExtender::extend(Span<Complex> spectrum, Span<const int> data_bins) {
    const int half = size_ / 2, gap = (oversampling - 1) * size_;
    std::copy_n(spectrum.begin(), half, padded_.begin());
    std::copy_n(spectrum.begin() + half, half, padded_.begin() + half + gap);
    to_time_(padded_.data(), samples_.data());

    float power = 0;
    for (Complex cell : spectrum) power += std::norm(cell);
    const float ceiling = clip_level_ * clip_level_ * power;
    bool any_clipped = false;
    for (Complex& sample : samples_) {
        if (std::norm(sample) <= ceiling) continue;
        sample *= std::sqrt(ceiling / std::norm(sample));
        any_clipped = true;
    }
    if (!any_clipped) return;

    to_frequency_(samples_.data(), clipped_.data());
    for (int bin : data_bins) {
        const Complex cell = spectrum[bin];
        const Complex clipped = clipped_[bin < half ? bin : bin + gap] / float(clipped_.size());
        spectrum[bin] = {extended(cell.real(), clipped.real()),
                         extended(cell.imag(), clipped.imag())};
    }
}

}  // namespace gr::t2mimo
#endif
