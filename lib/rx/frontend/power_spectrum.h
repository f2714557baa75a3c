// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "dsp/fft.h"

namespace gr::t2mimo {

/// Estimates the power spectral density of one chunk from the periodograms of its four quarters,
/// each under a Hann window. White noise has a density equal to its power. Both results run from
/// -1/2 to 1/2 cycle per sample.
class PowerSpectrum {
public:
    static constexpr int bins = 1 << 14, segments = 4, bands = 1024, bins_per_band = bins / bands;
    /// In cycles per sample. The channel fills this much on either side of the centre even if it is
    /// mistuned by 500 kHz in 8 MHz: (3.805 - 0.5) / (64 / 7).
    static constexpr double inner_edge = 0.36;

    /// Reads bins * segments samples.
    void measure(const Complex* chunk);

    /// The mean in each band, which for noise has a deviation of 17 %.
    const std::vector<float>& densities() const { return densities_; }
    /// The least of the four in each bin: a quarter of the density of noise, but all of a carrier.
    const std::vector<float>& minima() const { return minima_; }
    /// Our own signal's density: the upper quartile of the inner bands. Echoes raise it to near the
    /// channel's peaks, while interference in fewer than a quarter of the bands leaves it alone.
    float signal_density() const { return signal_density_; }

    /// Of a band's middle.
    static double frequency_of(double band) { return (band + 0.5) / bands - 0.5; }

private:
    Buffer<Complex> transformed_, centred_;
    std::vector<float> densities_, minima_;
    float signal_density_ = 0;
};

}  // namespace gr::t2mimo
