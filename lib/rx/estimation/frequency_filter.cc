// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/frequency_filter.h"

#include "dsp/cholesky.h"

namespace gr::t2mimo {

FrequencyFilter::FrequencyFilter(const DelayProfile& profile, double centre, int spacing, int size)
    : taps_(std::min(2 * margin - 2, size / 2 * 2)) {
    using Precise = std::complex<double>;
    const Buffer<Complex> correlations = profile.correlations(centre);
    const auto correlation = [&](int distance) {
        return Precise(correlations[distance & (correlations.size() - 1)]);
    };
    const double noise = std::max(profile.noise(), 1e-5 * profile.signal());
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
    for (int phase = 0; phase < spacing; ++phase)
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

void FrequencyFilter::estimate(Planes<const float> comb, int phase, int count,
                               Planes<float> out) const {
    filter(comb + (1 - taps_ / 2), phases_[phase], count, out);
}

}  // namespace gr::t2mimo
