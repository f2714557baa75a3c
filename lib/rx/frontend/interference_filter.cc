// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/interference_filter.h"

#include <algorithm>
#include <cmath>

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

constexpr int bands = PowerSpectrum::bands;

// Levels are multiples of the signal's density.

/// Echoes must never pass for interference: even eight equal paths at equal spacings peak at
/// only 19 times their upper quartile. A weaker interferer is left to the demapper's weights.
constexpr float trigger_within_channel = 20;
/// Here there is little of our signal to lose. A neighbour at this level adds a third to the power.
constexpr float trigger_beside_channel = 4;
/// In cycles per sample: 4.11 MHz in an 8 MHz channel, where an extended neighbour begins.
constexpr double channel_edge = 0.45;
/// An interferer reaches as far as its skirts exceed this; carriers under them are lost anyway.
constexpr float skirt = 3;
/// A band passes again below this. The gap to `skirt` is three deviations of a density, so that a
/// steady interferer leaves the filter steady, and with it the channel that the pilots show.
constexpr float release = 1.5;
/// For each chunk: 30 dB a second in an 8 MHz channel, which outlasts the pauses between words.
constexpr float hold_decay = 0.95;
/// Twice a wireless microphone's 200 kHz and some. What is wider may be the signal itself, sampled
/// at too high a rate.
constexpr int widest_notch = bands / 16;

/// The Blackman window's transition is 5.5 bands wide. This far past its middle, it is 40 dB down.
constexpr int margin = 2;
/// Of the fast convolution, in which three quarters of each transform are then output.
constexpr int fft_size = 8 * InterferenceFilter::reach;

double distance_from_centre(int band) { return std::abs(PowerSpectrum::frequency_of(band)); }

}  // namespace

void InterferenceFilter::adapt(const PowerSpectrum& spectrum) {
    const std::vector<float>& densities = spectrum.densities();
    const float signal = spectrum.signal_density();
    if (!(signal > 0)) return;
    for (int band = 0; band < bands; ++band) {
        float& held = held_[band];
        if (!held) continue;
        held = std::max(densities[band], hold_decay * held);
        if (held < release * signal) held = 0, outdated_ = true;
    }
    interferers_.clear();
    for (int first = 0, end; first < bands; first = end + 1) {
        for (end = first; end < bands && densities[end] > skirt * signal;) ++end;
        if (end - first <= widest_notch) {
            stop_run(spectrum, first, end);
        } else {
            const int outer = (0.5 - PowerSpectrum::inner_edge) * bands;
            stop_run(spectrum, first, std::min(end, outer));
            stop_run(spectrum, std::max(first, bands - outer), end);
        }
    }
    if (outdated_) design();
}

/// Stops these bands, all above the skirt's level, if any of them calls for it.
void InterferenceFilter::stop_run(const PowerSpectrum& spectrum, int first, int end) {
    const std::vector<float>& densities = spectrum.densities();
    const float signal = spectrum.signal_density();
    bool stopped = false, escapes = false;
    double sum = 0, moment = 0;
    for (int band = first; band < end; ++band) {
        const float trigger = distance_from_centre(band) > channel_edge ? trigger_beside_channel
                                                                        : trigger_within_channel;
        stopped |= held_[band] > 0;
        escapes |= !held_[band] && densities[band] > trigger * signal;
        sum += densities[band] - signal;
        moment += (densities[band] - signal) * double(band);
    }
    if (!stopped && !escapes) return;
    interferers_.push_back(
        {PowerSpectrum::frequency_of(moment / sum), double(end - first) / bands, sum / bands,
         quantile({densities.begin() + first, densities.begin() + end}, 0.75) / signal});
    if (!escapes) return;
    for (int band = first; band < end; ++band) held_[band] = std::max(held_[band], densities[band]);
    outdated_ = true;
}

bool InterferenceFilter::stops(double frequency) const {
    return held_[int(std::floor((frequency + 0.5) * bands)) & (bands - 1)] > 0;
}

/// By the window method: the ideal response's taps, cut to length under a Blackman window.
void InterferenceFilter::design() {
    outdated_ = false;
    response_.clear();
    if (*std::max_element(held_.begin(), held_.end()) == 0) return;
    constexpr int bins_per_band = fft_size / bands;
    spectrum_.assign(fft_size, 1);
    output_.resize(fft_size);
    for (int band = 0; band < bands; ++band) {
        if (!held_[band]) continue;
        for (int bin = (band - margin) * bins_per_band; bin <= (band + 1 + margin) * bins_per_band;
             ++bin)
            spectrum_[(bin + fft_size / 2) & (fft_size - 1)] = 0;
    }
    Fft(fft_size, Fft::inverse)(spectrum_.data(), output_.data());
    for (int tap = 0; tap < fft_size; ++tap) {
        const double angle = pi * std::min(tap, fft_size - tap) / reach;
        const double window =
            angle < pi ? 0.42 + 0.5 * std::cos(angle) + 0.08 * std::cos(2 * angle) : 0;
        output_[tap] *= window / fft_size;
    }
    Fft(fft_size, Fft::forward)(output_.data(), spectrum_.data());
    for (const Complex gain : spectrum_) response_.push_back(gain.real() / fft_size);
}

/// By overlap and save.
void InterferenceFilter::process(Span<Complex> chunk, Span<const Complex> ahead) {
    if (!active()) {
        if (chunk.size() >= reach) input_.assign(chunk.end() - reach, chunk.end());
        return;
    }
    constexpr size_t hop = fft_size - 2 * reach;
    input_.insert(input_.end(), chunk.begin(), chunk.end());
    input_.insert(input_.end(), ahead.begin(), ahead.end());
    input_.resize(chunk.size() + fft_size);
    const Fft forward(fft_size, Fft::forward), inverse(fft_size, Fft::inverse);
    for (size_t first = 0; first < chunk.size(); first += hop) {
        forward(&input_[first], spectrum_.data());
        for (int bin = 0; bin < fft_size; ++bin) spectrum_[bin] *= response_[bin];
        inverse(spectrum_.data(), output_.data());
        std::copy_n(&output_[reach], std::min(hop, chunk.size() - first), &chunk[first]);
    }
    input_.erase(input_.begin(), input_.begin() + chunk.size());
    input_.resize(reach);
}

}  // namespace gr::t2mimo
