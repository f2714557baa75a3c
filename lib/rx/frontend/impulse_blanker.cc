// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/impulse_blanker.h"

#include <algorithm>

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

// Levels are multiples of the mean power. A Gaussian sample exceeds x with probability e^-x.

/// Only one clean chunk in 20 has such a peak (65536 e^-14), and the others need no closer look.
constexpr float suspect_peak = 14;

constexpr size_t block = 16;
/// The median of so many blocks ignores a burst of up to half of them.
constexpr size_t blocks_per_stretch = 64;
/// The mean of two blocks has a deviation of 0.2, and exceeds this once in 10^8 times.
constexpr float suspect_mean = 2.5;
/// One clean block in 500 exceeds this.
constexpr float raised_block = 2;

/// One clean sample in 150 is so loud. A burst runs from the first such sample to the last.
constexpr float loud_sample = 5;
/// A peak of OFDM itself is one to three samples wide, so a burst needs more loud samples than
/// that, and fewer the higher it is. Carriers that happen to add up in phase stay below the last.
constexpr size_t wide_burst = 6, narrow_burst = 4;
constexpr float narrow_burst_peak = 20, single_sample_peak = 150;

/// The signal's power around each stretch. A signal that starts, stops or changes its gain is no
/// impulse, so the louder side counts.
std::vector<float> signal_powers(const std::vector<float>& block_powers) {
    std::vector<float> medians, maxima, powers;
    for (size_t first = 0; first < block_powers.size(); first += blocks_per_stretch) {
        const std::vector<float> stretch(
            block_powers.begin() + first,
            block_powers.begin() + std::min(first + blocks_per_stretch, block_powers.size()));
        medians.push_back(quantile(stretch, 0.5));
        maxima.push_back(*std::max_element(stretch.begin(), stretch.end()));
    }
    for (size_t stretch = 0; stretch < medians.size(); ++stretch)
        powers.push_back(std::max({medians[stretch - (stretch > 0)], medians[stretch],
                                   medians[std::min(stretch + 1, medians.size() - 1)]}));
    // At the ends of the chunk, the louder side may lie out of sight.
    if (block_powers.front() > raised_block * powers.front()) powers.front() = maxima.front();
    if (block_powers.back() > raised_block * powers.back()) powers.back() = maxima.back();
    return powers;
}

/// Empty if there is none.
Span<Complex> burst_in(Span<Complex> samples, float signal_power) {
    size_t first = 0, end = 0, count = 0;
    float peak = 0;
    for (size_t at = 0; at < samples.size(); ++at) {
        if (std::norm(samples[at]) <= loud_sample * signal_power) continue;
        if (!count++) first = at;
        end = at + 1;
        peak = std::max(peak, std::norm(samples[at]));
    }
    const bool is_burst = count >= wide_burst ||
                          (count >= narrow_burst && peak > narrow_burst_peak * signal_power) ||
                          peak > single_sample_peak * signal_power;
    return samples.subspan(first, is_burst ? end - first : 0);
}

}  // namespace

bool ImpulseBlanker::process(Span<Complex> chunk, const Moments& moments) {
    if (chunk.size() < block || moments.peak_power <= suspect_peak * moments.energy / chunk.size())
        return false;
    std::vector<float> powers(chunk.size() / block);
    for (size_t index = 0; index < powers.size(); ++index)
        powers[index] =
            correlate(&chunk[index * block], &chunk[index * block], block).real() / block;
    const std::vector<float> signal = signal_powers(powers);

    std::vector<Span<Complex>> bursts;
    for (size_t index = 1; index < powers.size(); ++index) {
        const float level =
            std::max(signal[(index - 1) / blocks_per_stretch], signal[index / blocks_per_stretch]);
        if (powers[index - 1] + powers[index] <= 2 * suspect_mean * level) continue;
        const Span<Complex> burst = burst_in(chunk.subspan((index - 1) * block, 2 * block), level);
        if (burst.empty()) continue;
        if (bursts.empty() || burst.begin() > bursts.back().end())
            bursts.push_back(burst);
        else
            bursts.back() = {bursts.back().data(), size_t(burst.end() - bursts.back().begin())};
    }
    for (const Span<Complex> burst : bursts) {
        std::fill(burst.begin(), burst.end(), 0);
        blanked_samples_ += burst.size();
    }
    impulses_ += bursts.size();
    return !bursts.empty();
}

}  // namespace gr::t2mimo
