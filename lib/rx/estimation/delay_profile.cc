// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/delay_profile.h"

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// A bin of noise passes this multiple of its mean once in 20 times, and then adds little.
constexpr float least_bin = 3;
/// A peak of noise passes this multiple once in 3 million bins.
constexpr double least_peak = 15;
/// A path 35 dB under the strongest matters to no constellation, wherever the FFT window lies.
constexpr double least_path = 3e-4;
constexpr size_t most_paths = 64;

/// Blackman's, scaled so that the powers of its transform add up to that of one value.
std::vector<float> window(int count, int size) {
    constexpr double mean_square = 0.3046;
    std::vector<float> weights(count);
    const std::complex<double> step = std::polar(1.0, 2 * pi / (count + 1));
    std::complex<double> phasor = step;
    for (float& weight : weights) {
        const double cosine = phasor.real();
        weight = (0.34 - 0.5 * cosine + 0.16 * cosine * cosine) /
                 std::sqrt(mean_square * (count + 1) * size);
        phasor *= step;
    }
    return weights;
}

int transform_size(int count) {
    int size = 64;
    while (size < count * 9 / 8) size *= 2;
    return size;
}

}  // namespace

DelayProfile::DelayProfile(int fft, int spacing, int count)
    : fft_(fft),
      spacing_(spacing),
      window_(window(count, transform_size(count))),
      powers_(transform_size(count)),
      windowed_(powers_.size()),
      response_(powers_.size()) {}

void DelayProfile::add(Planes<const float> values, int count) {
    for (int index = 0; index < int(window_.size()); ++index)
        windowed_[index] = index < count ? values[index] * window_[index] : 0;
    Fft(powers_.size(), Fft::inverse)(windowed_.data(), response_.data());
    for (size_t bin = 0; bin < powers_.size(); ++bin) powers_[bin] += std::norm(response_[bin]);
    ++added_;
}

void DelayProfile::finish() {
    // A quarter of the values of noise power lie below 0.29 of their mean. Sums lie closer to it.
    const double floor = quantile(powers_, 0.25) / (added_ == 1 ? 0.29 : added_ == 2 ? 0.48 : 0.55);
    noise_ = floor * powers_.size() / added_;
    for (float& power : powers_) {
        power = power > least_bin * floor ? (power - floor) / added_ : 0;
        signal_ += power;
    }
}

std::vector<Path> DelayProfile::peaks() const {
    const int bins = powers_.size();
    const double least = std::max(least_peak * noise_ / bins,
                                  least_path * *std::max_element(powers_.begin(), powers_.end()));
    std::vector<Path> paths;
    for (int bin = 0; bin < bins; ++bin) {
        const float power = powers_[bin];
        if (!(power > least)) continue;
        const float before = powers_[(bin + bins - 1) % bins], after = powers_[(bin + 1) % bins];
        if (power >= before && power > after) paths.push_back({delay(bin), before + power + after});
    }
    std::sort(paths.begin(), paths.end(), [](Path a, Path b) { return a.power > b.power; });
    paths.resize(std::min(paths.size(), most_paths));
    std::sort(paths.begin(), paths.end(), [](Path a, Path b) { return a.delay < b.delay; });
    return paths;
}

double DelayProfile::unwrapped(double delay, Span<const Path> known) const {
    const auto offset_from = [&](double other) {
        return delay - other - period() * std::lrint((delay - other) / period());
    };
    double nearest = known.empty() ? 0 : known[0].delay, least = INFINITY;
    for (const Path& path : known) {
        const double distance = std::abs(offset_from(path.delay));
        if (distance < least) least = distance, nearest = path.delay;
    }
    return nearest + offset_from(nearest);
}

Buffer<Complex> DelayProfile::correlations(Span<const Path> known) const {
    Buffer<Complex> paths(fft_), result(fft_);
    for (size_t bin = 0; bin < powers_.size(); ++bin) {
        if (powers_[bin])
            paths[std::lround(unwrapped(delay(bin), known)) & (fft_ - 1)] += powers_[bin];
    }
    Fft(fft_, Fft::forward)(paths.data(), result.data());
    return result;
}

}  // namespace gr::t2mimo
