// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/power_spectrum.h"

#include <cmath>

#include "common/statistics.h"

namespace gr::t2mimo {

void PowerSpectrum::measure(const Complex* chunk) {
    // The window, 1 - cos, has a mean square of 1.5.
    const float scale = 1 / std::sqrt(1.5f * bins);
    transformed_.resize(bins);
    minima_.assign(bins, INFINITY);
    std::vector<float> sums(bins);
    const Fft fft(bins, Fft::forward);
    for (int segment = 0; segment < segments; ++segment) {
        fft(chunk + segment * bins, transformed_.data());
        // The window is applied as a convolution, which at each end needs a bin from the other.
        centred_.assign(transformed_.begin() + bins / 2 - 1, transformed_.end());
        centred_.insert(centred_.end(), transformed_.begin(), transformed_.begin() + bins / 2 + 1);
        const float* const x = reinterpret_cast<const float*>(centred_.data());
        for (int bin = 0; bin < bins; ++bin) {
            const float re = scale * (x[2 * bin + 2] - 0.5f * (x[2 * bin] + x[2 * bin + 4]));
            const float im = scale * (x[2 * bin + 3] - 0.5f * (x[2 * bin + 1] + x[2 * bin + 5]));
            const float power = re * re + im * im;
            sums[bin] += power;
            minima_[bin] = std::min(power, minima_[bin]);
        }
    }
    densities_.resize(bands);
    for (int band = 0; band < bands; ++band) {
        const auto first = sums.begin() + band * bins_per_band;
        densities_[band] =
            std::accumulate(first, first + bins_per_band, 0.f) / (segments * bins_per_band);
    }
    const int outer = (0.5 - inner_edge) * bands;
    signal_density_ = quantile({densities_.begin() + outer, densities_.end() - outer}, 0.75);
}

}  // namespace gr::t2mimo
