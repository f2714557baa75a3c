// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/frequency_filter.h"

#include "dsp/cholesky.h"

namespace gr::t2mimo {

namespace {

/// Keeps the filter's equations well conditioned; the stored carriers are rounded at this level.
constexpr double least_diagonal = 1e-5;
/// A chord across x radians of a circle has a mean square error of x^4 / 120: here -49 dB.
constexpr double longest_chord = 0.2;

/// The largest divisor of the spacing over which the channel is as good as straight.
int linear_step(const DelayProfile& profile, Span<const Path> known, int fft, int spacing) {
    double reach = 1;
    for (const Path& path : profile.peaks())
        reach = std::max(reach, std::abs(profile.unwrapped(path.delay, known)) + 1);
    int step = std::clamp<int>(longest_chord * fft / (2 * pi * reach), 1, spacing);
    while (spacing % step) --step;
    return step;
}

}  // namespace

FrequencyFilter::FrequencyFilter(const DelayProfile& profile, Span<const Path> known, int fft,
                                 int spacing, int size)
    : taps_(std::min(2 * margin - 2, size / 2 * 2)),
      spacing_(spacing),
      step_(linear_step(profile, known, fft, spacing)),
      filtered_(size + 4),
      points_(step_ > 1 ? (size + 4) * spacing / step_ : 0) {
    using Precise = std::complex<double>;
    const Buffer<Complex> correlations = profile.correlations(known);
    const auto correlation = [&](int distance) {
        return Precise(correlations[distance & (correlations.size() - 1)]);
    };
    const double noise = std::max(profile.noise(), least_diagonal * profile.signal());
    const Cholesky<Precise> matrix(taps_, [&](int first, int second) {
        return correlation((first - second) * spacing) + (first == second) * noise;
    });
    const auto taps_for = [&](int carrier) {
        std::vector<Precise> wanted(taps_);
        for (int tap = 0; tap < taps_; ++tap) wanted[tap] = correlation(tap * spacing - carrier);
        std::vector<Complex> taps;
        for (Precise weight : matrix.solve(wanted)) taps.emplace_back(std::conj(weight));
        return taps;
    };
    for (int phase = 0; phase < spacing; phase += step_)
        phases_.push_back(taps_for((taps_ / 2 - 1) * spacing + phase));
    for (int beyond = 1; beyond <= margin; ++beyond)
        predictors_.push_back(taps_for(-beyond * spacing));
}

void FrequencyFilter::extend(Planes<float> comb, int size) const {
    for (int beyond = 1; beyond <= margin; ++beyond) {
        Complex below, above;
        for (int tap = 0; tap < taps_; ++tap) {
            below += predictors_[beyond - 1][tap] * comb[tap];
            above += std::conj(predictors_[beyond - 1][tap]) * comb[size - 1 - tap];
        }
        comb.set(-beyond, below);
        comb.set(size - 1 + beyond, above);
    }
}

void FrequencyFilter::smooth(Planes<const float> comb, int count, Planes<float> out) const {
    filter(comb + (1 - taps_ / 2), phases_[0], count, out);
}

void FrequencyFilter::interpolate(Planes<const float> comb, int first, int carriers,
                                  Planes<float> out) {
    // The points lie on the comb's own grid, from `lead` carriers below the band to just above it.
    const int lead = (spacing_ - first) % step_, phases = phases_.size();
    const int count = (carriers - 1 + lead) / step_ + 1 + (step_ > 1);
    const Planes<float> points = step_ > 1 ? points_.planes() : out, filtered = filtered_.planes();
    for (int point = 0; point < phases; ++point) {
        const int offset = point * step_ - lead - first, below = offset < 0;
        filter(comb + (1 - taps_ / 2 - below), phases_[(offset + below * spacing_) / step_],
               (count - point + phases - 1) / phases, filtered);
        for (int at = 0, to = point; to < count; ++at, to += phases) points.set(to, filtered[at]);
    }
    if (step_ == 1) return;
    for (const auto& [from, to] : {std::pair(points.re, out.re), std::pair(points.im, out.im)}) {
        const int head = step_ - lead;
        for (int k = 0; k < head; ++k) to[k] = from[0] + (from[1] - from[0]) * (k + lead) / step_;
        interpolate_linearly(from + 1, count - 2, step_, to + head);
    }
}

}  // namespace gr::t2mimo
