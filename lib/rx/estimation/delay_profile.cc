// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/delay_profile.h"

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// Blackman's, scaled so that the powers of its transform add up to that of one value.
std::vector<float> window(int count, int size) {
    std::vector<float> weights(count);
    const std::complex<double> step = std::polar(1.0, 2 * pi / (count + 1));
    std::complex<double> turn = step;
    for (float& weight : weights) {
        const double cosine = turn.real();
        weight =
            (0.34 - 0.5 * cosine + 0.16 * cosine * cosine) / std::sqrt(0.3046 * (count + 1) * size);
        turn *= step;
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
        power = power > 3 * floor ? (power - floor) / added_ : 0;
        signal_ += power;
    }
}

std::vector<Echoes> DelayProfile::readings(int guard) const {
    const int bins = powers_.size(),
              peak = std::max_element(powers_.begin(), powers_.end()) - powers_.begin();
    std::vector<Echoes> found;
    // Weak paths are given up until the others fit.
    for (double least = std::max(15 * noise_ / bins, 3e-4 * powers_[peak]);
         found.empty() && least < powers_[peak]; least *= 3) {
        std::vector<int> paths;
        for (int bin = 0; bin < bins; ++bin) {
            if (powers_[bin] > least && powers_[bin] >= powers_[(bin + 1) % bins] &&
                powers_[bin] >= powers_[(bin + bins - 1) % bins])
                paths.push_back(bin);
        }
        for (size_t index = 0; index < paths.size(); ++index) {
            const int first = paths[index], last = index ? paths[index - 1] + bins : paths.back();
            const double shift = period() * std::round(delay(first + last) / 2 / period());
            const Echoes echoes{delay(first) - shift, delay(last) - shift,
                                delay(peak < first ? peak + bins : peak) - shift};
            if (echoes.spread() < std::min(1.05 * guard + 8, 0.97 * period()))
                found.push_back(echoes);
        }
    }
    std::sort(found.begin(), found.end(),
              [](const Echoes& a, const Echoes& b) { return a.spread() < b.spread(); });
    return found;
}

Buffer<Complex> DelayProfile::correlations(double centre) const {
    Buffer<Complex> paths(fft_), result(fft_);
    for (size_t bin = 0; bin < powers_.size(); ++bin) {
        if (powers_[bin])
            paths[std::lround(centre + std::remainder(delay(bin) - centre, period())) &
                  (fft_ - 1)] += powers_[bin];
    }
    Fft(fft_, Fft::forward)(paths.data(), result.data());
    return result;
}

}  // namespace gr::t2mimo
