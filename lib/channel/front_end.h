// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/lockstep.h"
#include "channel/sources.h"

namespace gr::t2mimo {

/// What befalls the signal in the receiving radio, or in a radio for each antenna.
class FrontEnd {
public:
    explicit FrontEnd(const ChannelSettings& settings);
    /// The generators and the oscillators run on.
    void change(const ChannelSettings& settings);

    void apply(AntennaSamples& antennas);

private:
    void silence(AntennaSamples& antennas);
    void add_interferers(AntennaSamples& antennas) const;
    void mix(AntennaSamples& antennas);
    void add_noise(AntennaSamples& antennas, NoiseSource& source, float power, size_t first,
                   size_t last);
    void add_tones(AntennaSamples& antennas);
    void add_impulses(AntennaSamples& antennas);
    void schedule_impulse();
    void step_gain(AntennaSamples& antennas) const;
    void digitise(Span<Complex> samples) const;
    void drop(const ChannelSettings::Intervals& drops, std::vector<Complex>& samples) const;

    /// The part of the present block that lies between two places in the stream.
    std::pair<size_t, size_t> overlap(double first, double last) const;

    ChannelSettings settings_;
    // Each fault has its own generator, so that adding one leaves the others as they were.
    std::mt19937_64 seeds_, erasure_draws_, impulse_draws_;
    NoiseSource noise_, impulse_noise_;
    std::vector<Oscillator> carriers_;  ///< One for all antennas, or one for each.
    std::vector<ToneSource> tones_;
    Lockstep lockstep_;
    double next_impulse_ = 0;
    double drifted_ = 0;  ///< What earlier rates of drift have added to the carrier's offset.
    int64_t position_ = 0;
    size_t count_ = 0;
};

}  // namespace gr::t2mimo
