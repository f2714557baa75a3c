// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/front_end.h"

#include <algorithm>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

double uniform(std::mt19937_64& draws) { return (draws() >> 11) * 0x1p-53; }

}  // namespace

FrontEnd::FrontEnd(const ChannelSettings& settings)
    : settings_(settings),
      noise_power_(settings.noise_power),
      seeds_(settings.seed),
      erasure_draws_(seeds_()),
      impulse_draws_(seeds_()),
      noise_(seeds_),
      impulse_noise_(seeds_),
      carrier_(seeds_, settings.phase_noise),
      tone_(seeds_, 0) {
    require(!settings.impulse_rate || (settings.impulse_rate > 0 && settings.impulse_length > 0),
            "impulses need a positive rate and length");
    std::sort(settings_.drops.begin(), settings_.drops.end());
    if (settings.impulse_rate) schedule_impulse();
}

void FrontEnd::apply(AntennaSamples& antennas) {
    count_ = antennas[0].size();
    silence(antennas);
    if (settings_.carrier_offset || settings_.carrier_drift || settings_.phase_noise) mix(antennas);
    if (const float power = noise_power_) add_noise(antennas, noise_, power, 0, count_);
    if (settings_.tone_amplitude) add_tone(antennas);
    if (settings_.impulse_rate) add_impulses(antennas);
    for (auto& samples : antennas) digitise(samples);
    drop(antennas);
    position_ += count_;
}

std::pair<size_t, size_t> FrontEnd::overlap(double first, double last) const {
    const auto within = [&](double place) -> size_t {
        return std::clamp<double>(place - position_, 0, count_);
    };
    return {within(first), within(std::max(first, last))};
}

void FrontEnd::silence(AntennaSamples& antennas) {
    for (const auto& [start, stop] : settings_.outages) {
        const auto [first, last] = overlap(start, stop);
        for (auto& samples : antennas) std::fill_n(samples.begin() + first, last - first, 0);
    }
    for (size_t i = 0; settings_.erasures && i < count_; ++i) {
        if (uniform(erasure_draws_) >= settings_.erasures) continue;
        for (auto& samples : antennas) samples[i] = 0;
    }
}

void FrontEnd::mix(AntennaSamples& antennas) {
    const double middle = position_ + count_ / 2.0;
    const auto carrier =
        carrier_.next(count_, settings_.carrier_offset + settings_.carrier_drift * middle);
    for (auto& samples : antennas) channel_kernels::multiply(carrier.data(), samples);
}

void FrontEnd::add_noise(AntennaSamples& antennas, NoiseSource& source, float power, size_t first,
                         size_t last) {
    for (auto& samples : antennas) {
        channel_kernels::add_scaled(source.next(last - first, power).data(), 1, 0,
                                    Span<Complex>(samples).subspan(first, last - first));
    }
}

void FrontEnd::add_tone(AntennaSamples& antennas) {
    const auto tone = tone_.next(count_, settings_.tone_frequency);
    for (auto& samples : antennas) {
        channel_kernels::add_scaled(tone.data(), settings_.tone_amplitude, 0, samples);
    }
}

void FrontEnd::schedule_impulse() {
    const double mean_gap = std::max(1 / settings_.impulse_rate - settings_.impulse_length, 0.0);
    next_impulse_ += std::round(-mean_gap * std::log1p(-uniform(impulse_draws_)));
}

void FrontEnd::add_impulses(AntennaSamples& antennas) {
    for (;; schedule_impulse()) {
        const double stop = next_impulse_ + settings_.impulse_length;
        const auto [first, last] = overlap(next_impulse_, stop);
        add_noise(antennas, impulse_noise_, settings_.impulse_power, first, last);
        if (stop > position_ + count_) return;
        next_impulse_ = stop;
    }
}

void FrontEnd::digitise(Span<Complex> samples) const {
    const Complex iq = settings_.iq, dc = settings_.dc;
    if (iq != 1.0f || dc != 0.0f) {
        for (auto& x : samples) {
            x = Complex(x.real(), iq.real() * x.imag() + iq.imag() * x.real()) + dc;
        }
    }
    if (settings_.full_scale) {
        channel_kernels::convert(settings_.full_scale, settings_.bits, samples);
    }
    const float i_gain = settings_.gain, q_gain = settings_.inverted ? -i_gain : i_gain;
    if (i_gain != 1 || q_gain != 1) {
        for (auto& x : samples) x = {i_gain * x.real(), q_gain * x.imag()};
    }
}

void FrontEnd::drop(AntennaSamples& antennas) const {
    size_t done = 0, removed = 0;
    for (const auto& [start, stop] : settings_.drops) {
        auto [first, last] = overlap(start, stop);
        first = std::max(first, done);  // Drops may overlap.
        if (first >= last) continue;
        for (auto& samples : antennas) {
            samples.erase(samples.begin() + (first - removed), samples.begin() + (last - removed));
        }
        removed += last - first;
        done = last;
    }
}

}  // namespace gr::t2mimo
