// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/doppler_spectrum.h"

#include <numeric>

#include "dsp/fft.h"

namespace gr::t2mimo {

namespace {

constexpr int shortest_run = 8, longest_run = 256;
/// Averaging so many pilots' spectra leaves an error of an eighth in each bin.
constexpr int most_series = 64;
/// No pilot pattern can follow a channel that reaches into this upper share of the bins.
constexpr double noise_bins_share = 0.4;
/// A bin counts as signal if it lies this many deviations above the noise floor.
constexpr double bin_significance = 4;
/// The stored carriers are rounded at about this level, whatever the signal.
constexpr double least_noise_ratio = 1e-5;
/// Linear interpolation may add this share of the noise, which costs 0.09 dB at most.
constexpr double tolerated_error = 0.02;

}  // namespace

DopplerSpectrum::DopplerSpectrum(const PilotGrid& grid, SymbolRange range) {
    // Until it is measured: 7 % of the power is spread up to 0.06 cycles per symbol.
    powers_.assign(64, 0);
    std::fill_n(powers_.begin(), 8, 0.01);
    powers_[0] = 0.93;
    const auto [run, pilots] = grid.continual_pilots(range);
    if (run.size() < shortest_run || pilots.empty()) return;

    // A series that is mirrored has no jump at its ends, so a static channel fills one bin alone.
    const int length = std::min(run.size(), longest_run),
              blocks = (run.size() + length - 1) / length;
    const int candidates = blocks * pilots.size(), count = std::min(candidates, most_series);
    const Fft transform(2 * length, Fft::forward);
    Buffer<Complex> series(2 * length), spectrum(2 * length);
    std::vector<double> powers(length);
    double noise_gain = 0;
    for (int index = 0; index < count; ++index) {
        const int chosen = index * candidates / count;
        const Pilot& pilot = pilots[chosen % pilots.size()];
        const int first =
            std::min<int>(run.first + chosen / pilots.size() * length, run.end - length);
        for (int at = 0; at < length; ++at)
            series[at] = series[2 * length - 1 - at] =
                grid.values(first + at)[grid.find(first + at, pilot.carrier, pilot.inverted)];
        transform(series.data(), spectrum.data());
        for (int bin = 0; bin < length; ++bin)
            powers[bin] += std::norm(spectrum[bin]) * (bin ? 1 : 0.5);
        noise_gain += 1 / (pilot.value * pilot.value * count);
    }

    const int upper = length * noise_bins_share;
    const double floor = std::accumulate(powers.end() - upper, powers.end(), 0.0) / upper;
    for (double& power : powers)
        power = power > floor * (1 + bin_significance / std::sqrt(count)) ? power - floor : 0;
    const double signal = std::accumulate(powers.begin(), powers.end(), 0.0);
    if (!(signal > 0)) return;
    for (double& power : powers) power /= signal;
    powers_ = std::move(powers);
    noise_ratio_ = std::max(least_noise_ratio, floor * length / (signal * noise_gain));
    measured_ = true;
}

double DopplerSpectrum::correlation(int distance) const {
    while (int(correlations_.size()) <= std::abs(distance)) {
        double sum = 0;
        for (size_t bin = 0; bin < powers_.size(); ++bin) {
            if (powers_[bin])
                sum += powers_[bin] * std::cos(2 * pi * frequency(bin) * correlations_.size());
        }
        correlations_.push_back(sum);
    }
    return correlations_[std::abs(distance)];
}

double DopplerSpectrum::slope_correlation(int distance) const {
    double sum = 0;
    for (size_t bin = 0; bin < powers_.size(); ++bin) {
        const double step = 2 * pi * frequency(bin);
        if (powers_[bin]) sum += powers_[bin] * step * std::sin(step * distance);
    }
    return sum;
}

int DopplerSpectrum::linear_span() const {
    int run = measured_ ? 16 : 4;
    for (; run > 1; run /= 2) {
        // A chord across x radians of a circle has a mean square error of x^4 / 120.
        double error = 0;
        for (size_t bin = 0; bin < powers_.size(); ++bin)
            error += powers_[bin] * std::min(1.0, std::pow(2 * pi * frequency(bin) * run, 4) / 120);
        if (error < tolerated_error * noise_ratio_) break;
    }
    return run;
}

double DopplerSpectrum::largest_shift() const {
    double square = 0;
    for (size_t bin = 0; bin < powers_.size(); ++bin)
        square += powers_[bin] * frequency(bin) * frequency(bin);
    return measured_ ? std::sqrt(2 * square) : NAN;
}

}  // namespace gr::t2mimo
