// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::t2mimo {

/// One way through the air: a real filter on one input, then a moving gain to each output.
struct ChannelPath {
    /// A sum of rays, each an amplitude and a Doppler shift.
    using Gain = std::vector<std::pair<std::complex<double>, double>>;

    int input = 0;
    int delay = 0;  ///< Of the first tap; negative to undo the filter's own delay.
    std::vector<float> taps = {1};
    std::vector<Gain> gains = {{{1, 0}}};
};

/// An interfering carrier, whose frequency may swing as a sine.
struct ChannelTone {
    double frequency = 0;
    float amplitude = 0;
    float modulation_index = 0;  ///< The peak deviation of its phase in radians.
    double modulation_frequency = 0;
};

/// Another station's signal, repeated without end.
struct ChannelInterferer {
    std::vector<std::complex<float>> samples;
    std::vector<std::complex<float>> gains;  ///< To each output.
};

/// What sets one receive antenna's own oscillator apart, added to the offsets that all share.
struct ChannelOscillator {
    double carrier_offset = 0, clock_offset = 0;
};

/// A simulated channel in plain numbers: times in samples, frequencies in cycles per sample,
/// linear levels. Python's t2mimo.Channel derives them from profiles and physical units.
struct ChannelSettings {
    using Intervals = std::vector<std::pair<int64_t, int64_t>>;  ///< First and past the last.

    int inputs = 1, outputs = 1;
    uint64_t seed = 0;
    std::vector<ChannelPath> paths = {{}};

    double clock_offset = 0, clock_drift = 0;  ///< The fraction by which the receiver runs fast.
    double passband = 0.86;                    ///< The fraction of the band that resampling keeps.
    double carrier_offset = 0, carrier_drift = 0;
    double phase_noise = 0;  ///< The oscillator's linewidth.
    Intervals outages, drops;
    double erasures = 0;

    float noise_power = 0;
    double tone_frequency = 0;
    float tone_amplitude = 0;
    double impulse_rate = 0;
    int64_t impulse_length = 0;
    float impulse_power = 0;

    std::complex<float> iq = 1;  ///< Q becomes Im(iq * sample).
    std::complex<float> dc = 0;
    float full_scale = 0;  ///< Of I and of Q; 0 for no clipping.
    int bits = 0;          ///< 0 for no quantisation.
    bool inverted = false;
    float gain = 1;

    std::vector<ChannelTone> tones;  ///< Beside the one of tone_frequency.
    std::vector<ChannelInterferer> interferers;
    std::vector<std::pair<int64_t, float>> gain_steps;  ///< From a place on, a further factor.
    std::vector<ChannelOscillator> oscillators;  ///< For each output, or none if they share one.
    std::vector<Intervals> output_drops;         ///< For each output alone, or none.
};

}  // namespace gr::t2mimo
