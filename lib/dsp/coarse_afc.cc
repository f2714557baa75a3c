// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/coarse_afc.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

/// 120 ppm at 1255 MHz: an RTL-SDR with a plain crystal, and a Pluto that errs the other way.
constexpr double greatest_error = 150e3;

// Shares of the signal's sample rate.
constexpr double occupied = 0.84;  // Between normal and extended carriers.
/// The gap between neighbouring channels. The receiver bears an error of this much unaided.
constexpr double strip = 0.04;
constexpr double receiver_range = 0.05;
/// Half a channel. Any further, and it would be the neighbour.
constexpr double widest_search = 7.0 / 16;

/// 1.5 dB: noise alone is five standard deviations short of it, and no mode decodes so weak.
constexpr float least_contrast = 1.41;

int fft_size(double input_rate, double sample_rate) {
    constexpr double least_ratio = 0.8, greatest_ratio = 500, bins_in_strip = 6;
    const double ratio = input_rate / sample_rate;
    require(sample_rate > 0 && ratio >= least_ratio && ratio <= greatest_ratio,
            "the input rate must be ", least_ratio, " to ", greatest_ratio,
            " times the mode's sample rate, not ", input_rate, " against ", sample_rate);
    return 1 << static_cast<int>(std::ceil(std::log2(ratio * bins_in_strip / strip)));
}

}  // namespace

double afc_range(double sample_rate) {
    if (receiver_range * sample_rate >= greatest_error) return 0;
    return std::min(greatest_error, widest_search * sample_rate);
}

CoarseAfc::CoarseAfc(double input_rate, double sample_rate, double frequency_offset)
    : size_(fft_size(input_rate, sample_rate)),
      spacing_(input_rate / size_),
      centre_(std::lround(frequency_offset / spacing_)),
      half_width_(std::lround(occupied / 2 * sample_rate / spacing_)),
      strip_(std::lround(strip * sample_rate / spacing_)),
      range_(std::lround(afc_range(sample_rate) / spacing_)),
      transform_(size_, Fft::forward) {
    require(std::abs(frequency_offset) <= input_rate / 2, "a frequency offset of ",
            frequency_offset, " Hz lies outside a stream of ", input_rate, " samples a second");
    for (int at = 0; at < size_; ++at) {
        turns_.emplace_back(std::polar(1.0, -2 * pi * at / size_));
        window_.push_back(1 - turns_.back().real());  // Hann's.
    }
}

void CoarseAfc::measure(Span<const Complex> samples) {
    Buffer<Complex> windowed(size_), spectrum(size_);
    powers_.assign(size_, 0);
    for (size_t first = 0; first + size_ <= samples.size(); first += size_ / 2) {
        for (int at = 0; at < size_; ++at) windowed[at] = window_[at] * samples[first + at];
        transform_(windowed.data(), spectrum.data());
        if (!std::isfinite(std::norm(spectrum[0]))) continue;
        for (int bin = 0; bin < size_; ++bin) powers_[bin] += std::norm(spectrum[bin]);
    }
}

/// The median, which a spur does not move.
float CoarseAfc::strip_level(int first) const {
    std::vector<float> levels(strip_);
    for (int at = 0; at < strip_; ++at) levels[at] = powers_[(first + at) & (size_ - 1)];
    std::nth_element(levels.begin(), levels.begin() + strip_ / 2, levels.end());
    return levels[strip_ / 2];
}

CoarseAfc::Band CoarseAfc::clearest_band(int around, int range) const {
    Band best{around, 0};
    for (int shift = around - range; shift <= around + range; ++shift) {
        if (std::abs(shift) > range_) continue;
        const int low = centre_ + shift - half_width_, high = centre_ + shift + half_width_ + 1;
        const float rise = strip_level(low) / strip_level(low - strip_);
        const float fall = strip_level(high - strip_) / strip_level(high);
        if (rise > best.contrast && fall > best.contrast) best = {shift, std::min(rise, fall)};
    }
    return best;
}

/// Each step costs the receiver a frame, so none is made while the signal is seen close enough.
void CoarseAfc::retune() {
    if (found_ && clearest_band(shift_, strip_ / 2).contrast > least_contrast) return;
    const Band band = clearest_band(0, range_);
    if (band.contrast <= least_contrast) return;
    if (std::abs(band.shift - shift_) > (found_ ? strip_ : strip_ / 2)) shift_ = band.shift;
    found_ = true;
}

void CoarseAfc::correct(Span<const Complex> samples, Complex* corrected) {
    // A short end is too rough to overrule what was found before.
    if (!found_ || samples.size() == stretch()) {
        measure(samples);
        retune();
    }
    for (const Complex& sample : samples) {
        *corrected++ = sample * turns_[phase_ & (size_ - 1)];
        phase_ += shift_;
    }
}

}  // namespace gr::t2mimo
