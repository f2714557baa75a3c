// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/front_end.h"

#include <algorithm>

#include "common/text.h"

namespace gr::t2mimo {

namespace {

double uniform(std::mt19937_64& draws) { return (draws() >> 11) * 0x1p-53; }

}  // namespace

FrontEnd::FrontEnd(const ChannelSettings& settings)
    : seeds_(settings.seed),
      erasure_draws_(seeds_()),
      impulse_draws_(seeds_()),
      noise_(seeds_),
      impulse_noise_(seeds_) {
    change(settings);
}

void FrontEnd::change(const ChannelSettings& settings) {
    require(!settings.impulse_rate || (settings.impulse_rate > 0 && settings.impulse_length > 0),
            "impulses need a positive rate and length");
    const size_t outputs = settings.outputs;
    for (const size_t count : {settings.oscillators.size(), settings.output_drops.size()}) {
        require(count == 0 || count == outputs,
                "oscillators and output_drops need an entry for each output, or none");
    }
    for (const auto& [samples, gains] : settings.interferers) {
        require(!samples.empty() && gains.size() == outputs,
                "an interferer needs samples, and a gain for each output");
    }

    drifted_ += (settings_.carrier_drift - settings.carrier_drift) * position_;
    const bool has_new_rate = settings.impulse_rate != settings_.impulse_rate;
    settings_ = settings;
    if (settings.oscillators.empty()) settings_.oscillators.emplace_back();
    while (carriers_.size() < settings_.oscillators.size()) carriers_.emplace_back(seeds_);
    if (settings.tone_amplitude)
        settings_.tones.push_back({settings.tone_frequency, settings.tone_amplitude});
    while (tones_.size() < settings_.tones.size()) tones_.emplace_back(seeds_);
    settings_.output_drops.resize(outputs);
    for (auto& drops : settings_.output_drops) {
        drops.insert(drops.end(), settings.drops.begin(), settings.drops.end());
        std::sort(drops.begin(), drops.end());
    }
    if (settings.impulse_rate && has_new_rate) {
        next_impulse_ = position_;
        schedule_impulse();
    }
}

void FrontEnd::apply(AntennaSamples& antennas) {
    count_ = antennas[0].size();
    silence(antennas);
    add_interferers(antennas);
    mix(antennas);
    if (const float power = settings_.noise_power) add_noise(antennas, noise_, power, 0, count_);
    add_tones(antennas);
    if (settings_.impulse_rate) add_impulses(antennas);
    step_gain(antennas);
    for (size_t i = 0; i < antennas.size(); ++i) {
        digitise(antennas[i]);
        drop(settings_.output_drops[i], antennas[i]);
    }
    lockstep_.apply(antennas);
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

void FrontEnd::add_interferers(AntennaSamples& antennas) const {
    for (const auto& [loop, gains] : settings_.interferers) {
        for (size_t done = 0; done < count_;) {
            const size_t first = (position_ + done) % loop.size();
            const size_t count = std::min(count_ - done, loop.size() - first);
            for (size_t i = 0; i < antennas.size(); ++i) {
                channel_kernels::add_scaled(&loop[first], gains[i], 0, {&antennas[i][done], count});
            }
            done += count;
        }
    }
}

void FrontEnd::mix(AntennaSamples& antennas) {
    const double middle = position_ + count_ / 2.0;
    Span<const Complex> carrier;
    for (size_t i = 0; i < antennas.size(); ++i) {
        if (i < settings_.oscillators.size()) {
            const double offset =
                settings_.carrier_offset + settings_.oscillators[i].carrier_offset + drifted_;
            const bool ideal = !offset && !settings_.carrier_drift && !settings_.phase_noise &&
                               !carriers_[i].has_turned();
            carrier =
                carriers_[i].next(ideal ? 0 : count_, offset + settings_.carrier_drift * middle,
                                  settings_.phase_noise);
        }
        if (!carrier.empty()) channel_kernels::multiply(carrier.data(), antennas[i]);
    }
}

void FrontEnd::add_noise(AntennaSamples& antennas, NoiseSource& source, float power, size_t first,
                         size_t last) {
    for (auto& samples : antennas) {
        channel_kernels::add_scaled(source.next(last - first, power).data(), 1, 0,
                                    Span<Complex>(samples).subspan(first, last - first));
    }
}

void FrontEnd::add_tones(AntennaSamples& antennas) {
    for (size_t i = 0; i < settings_.tones.size(); ++i) {
        const auto tone = tones_[i].next(count_, settings_.tones[i]);
        for (auto& samples : antennas)
            channel_kernels::add_scaled(tone.data(), settings_.tones[i].amplitude, 0, samples);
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

void FrontEnd::step_gain(AntennaSamples& antennas) const {
    if (settings_.gain_steps.empty()) return;
    // Steps in the past make one factor, so that any number of them costs little.
    double past = 1;
    const auto scale_from = [&](size_t first, float factor) {
        for (auto& samples : antennas) {
            for (size_t i = first; i < count_; ++i) samples[i] *= factor;
        }
    };
    for (const auto& [place, factor] : settings_.gain_steps) {
        if (place <= position_) {
            past *= factor;
        } else {
            scale_from(overlap(place, place).first, factor);
        }
    }
    scale_from(0, past);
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

void FrontEnd::drop(const ChannelSettings::Intervals& drops, std::vector<Complex>& samples) const {
    size_t done = 0, removed = 0;
    for (const auto& [start, stop] : drops) {
        auto [first, last] = overlap(start, stop);
        first = std::max(first, done);  // Drops may overlap.
        if (first >= last) continue;
        samples.erase(samples.begin() + (first - removed), samples.begin() + (last - removed));
        removed += last - first;
        done = last;
    }
}

}  // namespace gr::t2mimo
