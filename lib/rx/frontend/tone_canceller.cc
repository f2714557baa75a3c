// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/tone_canceller.h"

#include <algorithm>
#include <utility>

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// Each costs three passes over the samples.
constexpr size_t most_tones = 32;
/// Of a bin's minimum over the signal's density. A weaker carrier, -32 dB of the signal, does no
/// harm even where it stands clear of the noise beside the channel.
constexpr float least_level = 6;
/// Of a bin's minimum over the density of its band: 5 to 11 for a carrier, while noise exceeds this
/// with a probability of e^-8. It spares most bins of a strong neighbour the next test.
constexpr float least_over_band = 2;
/// Of a bin's minimum over the upper quartile of the minima around it. For noise that quartile is
/// ln(4) / 4 of the density, and a minimum exceeds 30 times as much with a probability of 4^-30.
constexpr float least_prominence = 30;
constexpr int surrounding_bins = 256;

/// The share of the power near its frequency that a steady carrier must explain. Noise gives 1/16,
/// and one of two equal carriers 1/2.
constexpr double least_coherence = 0.6;
/// Where the filter stops it anyway. What subtraction leaves jumps from chunk to chunk, and
/// splatters past the stop band, so it must be small.
constexpr double least_coherence_in_stop_band = 0.99;

constexpr int parts = 16, part = ToneCanceller::chunk_size / parts;

/// The bins that may hold a carrier, strongest first.
std::vector<int> peaks_of(const PowerSpectrum& spectrum) {
    constexpr int bins = PowerSpectrum::bins;
    const std::vector<float>& minima = spectrum.minima();
    const float lowest = least_level * spectrum.signal_density();
    std::vector<int> peaks;
    for (int bin = 0; bin < bins; ++bin) {
        const float level = minima[bin];
        if (level <= lowest ||
            level <= least_over_band * spectrum.densities()[bin / PowerSpectrum::bins_per_band] ||
            level < minima[std::max(bin - 1, 0)] || level < minima[std::min(bin + 1, bins - 1)])
            continue;
        const auto around =
            minima.begin() + std::clamp(bin - surrounding_bins / 2, 0, bins - surrounding_bins);
        if (level > least_prominence * quantile({around, around + surrounding_bins}, 0.75))
            peaks.push_back(bin);
    }
    std::sort(peaks.begin(), peaks.end(), [&](int a, int b) { return minima[a] > minima[b]; });
    return peaks;
}

}  // namespace

void ToneCanceller::cancel(double frequency, Span<Complex> chunk, Span<Complex> ahead) {
    mixed_.resize(part);
    std::array<std::complex<double>, parts> amplitudes;
    for (int index = 0; index < parts; ++index) {
        rotate(chunk.subspan(index * part, part), false,
               Rotation{0, -frequency, 1.f / part}.from(index * part), mixed_.data());
        amplitudes[index] = moments(mixed_).sum;
    }
    // The phase step from one part to the next, and then more finely from one half to the other.
    double step = 0;
    for (int lag : {1, parts / 2}) {
        std::complex<double> product;
        for (int index = lag; index < parts; ++index)
            product += amplitudes[index] * std::conj(amplitudes[index - lag]);
        step += std::arg(product * std::polar(1.0, -step * lag)) / lag;
    }
    std::complex<double> amplitude;
    double power = 0;
    for (int index = 0; index < parts; ++index) {
        amplitude += amplitudes[index] * std::polar(1.0 / parts, -step * (index + 0.5));
        power += std::norm(amplitudes[index]) / parts;
    }
    const double needed =
        filter_.stops(frequency / (2 * pi)) ? least_coherence_in_stop_band : least_coherence;
    if (!(std::norm(amplitude) > needed * power)) return;
    // A carrier that is off frequency loses this much in the sum over a part.
    const double loss = step ? std::sin(step / 2) / (step / 2) : 1;
    const Rotation tone{std::arg(amplitude), std::remainder(frequency + step / part, 2 * pi),
                        -float(std::abs(amplitude) / loss)};
    add_tone(tone, chunk);
    add_tone(tone.from(chunk_size), ahead);
    tones_.push_back(tone);
}

bool ToneCanceller::track(Span<Complex> chunk, Span<Complex> ahead) {
    if (chunk.size() < chunk_size) {
        // The end of the input is too short to estimate from, so each carrier goes on as it was.
        for (const Rotation& tone : tones_) add_tone(tone.from(chunk_size), chunk);
    } else {
        for (const Rotation& tone : std::exchange(tones_, {})) cancel(tone.step, chunk, ahead);
    }
    return !tones_.empty();
}

bool ToneCanceller::acquire(const PowerSpectrum& spectrum, Span<Complex> chunk,
                            Span<Complex> ahead) {
    if (chunk.size() < chunk_size) return false;
    const size_t known = tones_.size();
    std::vector<int> peaks = peaks_of(spectrum);
    peaks.resize(std::min(peaks.size(), most_tones - known));
    for (const int bin : peaks) cancel(2 * pi * bin / PowerSpectrum::bins - pi, chunk, ahead);
    return tones_.size() > known;
}

}  // namespace gr::t2mimo
