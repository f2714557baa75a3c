// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "rx/frontend/power_spectrum.h"

namespace gr::t2mimo {

/// Stops the bands in which something is far stronger than our signal: neighbouring channels, and
/// narrowband interferers such as a wireless microphone. Left in, they would hide P1 and leak
/// through the FFT's rectangular window onto every carrier.
///
/// It takes the stop bands from the measured spectrum, so it needs to know neither the mode nor the
/// carrier offset. It acts from 7 dB above the signal's density beside the channel and from 14 dB
/// within it, on bands up to 1/16 of the sample rate wide, and attenuates by some 70 dB.
///
/// The filter has no delay, and is flat to 0.002 dB from 50 kHz (in an 8 MHz channel) beside a stop
/// band. So despite its length it takes nothing from the guard interval of the carriers there, and
/// may start or change in mid-frame.
class InterferenceFilter {
public:
    /// How many samples it reads before and after each that it writes.
    static constexpr int reach = 512;

    /// A run of the spectrum that called for the filter. Frequencies are in cycles per sample.
    struct Interferer {
        double frequency, bandwidth;
        double power;
        double relative_density;  ///< Over the signal's.
    };

    /// Call it for every chunk while the filter is active().
    void adapt(const PowerSpectrum& spectrum);
    /// Call it for every chunk. What follows the chunk counts as zero beyond `ahead`.
    void process(Span<Complex> chunk, Span<const Complex> ahead);

    bool active() const { return !response_.empty(); }
    bool stops(double frequency) const;
    const std::vector<Interferer>& interferers() const { return interferers_; }

private:
    void stop_run(const PowerSpectrum& spectrum, int first, int end);
    void design();

    /// For each band of the spectrum that is stopped, the recent peak of its density; else 0.
    std::vector<float> held_ = std::vector<float>(PowerSpectrum::bands);
    std::vector<Interferer> interferers_;
    bool outdated_ = false;
    std::vector<float> response_;  ///< For each bin of the transform, with its scaling.
    /// Starts with the `reach` samples before the chunk, as they were before filtering.
    Buffer<Complex> input_ = Buffer<Complex>(reach);
    Buffer<Complex> spectrum_, output_;
};

}  // namespace gr::t2mimo
