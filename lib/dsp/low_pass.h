// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::t2mimo {

/// The impulse response of a low-pass filter without delay: a sinc under a Kaiser window.
class LowPass {
public:
    static constexpr double usual_db = 62;

    /// Flat up to `passband` and attenuated from `stopband`, both in cycles per sample.
    LowPass(double passband, double stopband, double attenuation_db = usual_db);

    /// Its length in samples: usually some 3.8 / (stopband - passband), and a multiple of 8.
    int taps() const { return taps_; }
    /// Its value so many samples from the middle.
    double operator()(double time) const;

private:
    double width_, beta_, peak_;
    int taps_;
};

}  // namespace gr::t2mimo
