// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/channel_settings.h>

#include <random>

#include "channel/kernels.h"

namespace gr::t2mimo {

/// Seeded complex white Gaussian noise.
class NoiseSource {
public:
    explicit NoiseSource(std::mt19937_64& seeds) {
        for (auto& words : state_) {
            for (auto& word : words) word = seeds();
        }
    }

    /// The next samples, valid until the next call.
    Span<const Complex> next(size_t count, float power) {
        samples_.resize(channel_kernels::padded(count));
        channel_kernels::gaussian(state_, power, samples_);
        return {samples_.data(), count};
    }

private:
    channel_kernels::RandomState state_;
    std::vector<Complex> samples_;
};

/// A unit carrier whose frequency may change between calls and whose phase may walk at random.
class Oscillator {
public:
    explicit Oscillator(std::mt19937_64& seeds) : noise_(seeds) {}

    bool has_turned() const { return phase_ != 0; }

    /// The next samples, valid until the next call.
    Span<const Complex> next(size_t count, double frequency, double linewidth = 0) {
        angles_.resize(channel_kernels::padded(count));
        samples_.resize(angles_.size());
        // A Lorentzian line: each step has a variance of 2 pi linewidth, in radians.
        const auto walk = noise_.next(linewidth ? count : 0, linewidth / pi);
        const uint64_t step = fixed(std::remainder(frequency, 1.0));
        for (size_t i = 0; i < count; ++i) {
            angles_[i] = static_cast<int32_t>(phase_ >> 32) * static_cast<float>(pi * 0x1p-31);
            phase_ += walk.empty() ? step : step + fixed(walk[i].real());
        }
        channel_kernels::phasors(angles_.data(), samples_);
        return {samples_.data(), count};
    }

private:
    /// A whole turn is 2^64, so the phase wraps by itself and never loses precision.
    static uint64_t fixed(double turns) { return uint64_t(int64_t(turns * 0x1p56)) << 8; }

    NoiseSource noise_;
    uint64_t phase_ = 0;
    std::vector<float> angles_;
    std::vector<Complex> samples_;
};

/// A carrier, frequency-modulated by a sine if its modulation index is not zero.
class ToneSource {
public:
    explicit ToneSource(std::mt19937_64& seeds) : carrier_(seeds), audio_(seeds) {}

    /// The next samples at unit amplitude, valid until the next call.
    Span<const Complex> next(size_t count, const ChannelTone& tone) {
        const auto carrier = carrier_.next(count, tone.frequency);
        if (!tone.modulation_index) return carrier;
        const auto audio = audio_.next(count, tone.modulation_frequency);
        angles_.resize(channel_kernels::padded(count));
        samples_.resize(angles_.size());
        for (size_t i = 0; i < count; ++i) angles_[i] = tone.modulation_index * audio[i].imag();
        channel_kernels::phasors(angles_.data(), samples_);
        channel_kernels::multiply(carrier.data(), {samples_.data(), count});
        return {samples_.data(), count};
    }

private:
    Oscillator carrier_, audio_;
    std::vector<float> angles_;
    std::vector<Complex> samples_;
};

}  // namespace gr::t2mimo
