// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/resampler.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"
#include "dsp/low_pass.h"

namespace gr::t2mimo {

namespace {

constexpr double max_ratio = 500;
/// The most of the lower rate that is kept flat: an extended 8 MHz signal at 8 MS/s just fits.
constexpr double max_fill = 0.975;
constexpr size_t rotation_length = 1024;

Complex phasor(long double turns) {
    return Complex(std::polar(1.0, 2 * pi * static_cast<double>(turns - std::floor(turns))));
}

}  // namespace

Resampler::Resampler(double input_rate, double output_rate, double bandwidth,
                     double frequency_offset)
    : step_(input_rate / output_rate), turns_per_sample_(-frequency_offset / input_rate) {
    require(input_rate > 0 && step_ <= max_ratio && step_ >= 1 / max_ratio,
            "sample rates must be positive and within a factor of ", max_ratio, ", not ",
            input_rate, " and ", output_rate);
    require(bandwidth > 0, "the bandwidth must be positive, not ", bandwidth);
    require(std::abs(turns_per_sample_) <= 0.5, "a frequency offset of ", frequency_offset,
            " Hz lies outside a stream of ", input_rate, " samples a second");
    if (step_ != 1) {
        const double lower = std::min(input_rate, output_rate);
        const double edge = std::clamp(bandwidth / lower, 0.5, max_fill) * lower / 2;
        const double passband = edge / input_rate, stopband = (lower - edge) / input_rate;
        const LowPass response(passband, stopband);
        periodic_ = PeriodicFilter::make(response, response.taps(), step_);
        margin_ =
            periodic_ ? periodic_->margin() : interpolator_.emplace(passband, stopband).margin();
    }
    first_ = -margin_;
    history_.resize(margin_);
    for (size_t i = 0; frequency_offset != 0 && i < rotation_length; ++i) {
        rotation_.push_back(phasor(turns_per_sample_ * i));
    }
}

/// Where the next output lies, or the first of its tile.
int64_t Resampler::next_input() const {
    if (periodic_) return pulled_ / periodic_->tile_outputs() * periodic_->tile_inputs();
    return static_cast<long double>(step_) * pulled_;
}

/// Room after the last input, made by forgetting what no output needs any more.
Complex* Resampler::extend(size_t count) {
    const int64_t keep = std::min(next_input() - margin_, pushed_);
    if (keep > first_) {
        std::copy(history_.begin() + (keep - first_), history_.begin() + (pushed_ - first_),
                  history_.begin());
        first_ = keep;
    }
    history_.resize(std::max<size_t>(history_.size(), pushed_ - first_ + count));
    return history_.data() + (pushed_ - first_);
}

void Resampler::push(Span<const Complex> samples) {
    Complex* to = extend(samples.size());
    if (rotation_.empty()) {
        std::copy(samples.begin(), samples.end(), to);
    } else {
        for (size_t done = 0; done < samples.size(); done += rotation_length) {
            const Complex start =
                phasor(static_cast<long double>(turns_per_sample_) * (pushed_ + done));
            const size_t count = std::min(rotation_length, samples.size() - done);
            for (size_t i = 0; i < count; ++i) {
                to[done + i] = samples[done + i] * (start * rotation_[i]);
            }
        }
    }
    pushed_ += samples.size();
}

void Resampler::finish() {
    const int silence = margin_ + (periodic_ ? periodic_->tile_inputs() : 0);
    std::fill_n(extend(silence), silence, Complex{});
    finished_ = true;
}

size_t Resampler::available() const {
    if (periodic_ && !finished_) {
        const int64_t tiles = std::max<int64_t>(0, pushed_ - margin_) / periodic_->tile_inputs();
        return tiles * periodic_->tile_outputs() - pulled_;
    }
    const long double end = pushed_ - (finished_ ? 0 : margin_);
    // The allowance keeps a ratio such as 35/32, which rounding has touched, from gaining a sample.
    return std::max<int64_t>(0, static_cast<int64_t>(std::ceil(end / step_ - 1e-4)) - pulled_);
}

void Resampler::pull_tiles(Span<Complex> samples) {
    const size_t size = periodic_->tile_outputs();
    for (size_t done = 0; done < samples.size();) {
        const Complex* const in = history_.data() + (next_input() - first_);
        const size_t skipped = pulled_ % size,
                     count = std::min(size - skipped, samples.size() - done);
        if (count == size) {
            periodic_->apply(in, &samples[done]);
        } else {
            std::vector<Complex> tile(size);
            periodic_->apply(in, tile.data());
            std::copy_n(&tile[skipped], count, &samples[done]);
        }
        done += count;
        pulled_ += count;
    }
}

void Resampler::pull(Span<Complex> samples) {
    if (periodic_) return pull_tiles(samples);
    if (interpolator_) {
        const double position = static_cast<long double>(step_) * pulled_ - first_;
        interpolator_->resample(history_.data(), position, step_, samples);
    } else {
        std::copy_n(history_.data() + (pulled_ - first_), samples.size(), samples.data());
    }
    pulled_ += samples.size();
}

}  // namespace gr::t2mimo
