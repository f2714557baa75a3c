// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "dsp/fft.h"

namespace gr::t2mimo {

/// How far a signal of this sample rate is sought on either side of its channel's centre, in Hz.
/// It is 0 in wide channels, where the receiver's own search covers any radio's error.
double afc_range(double sample_rate);

/// Finds a narrow signal by the two edges of its spectrum, and moves it to where it should be.
class CoarseAfc {
public:
    /// The input has `input_rate`, and should have a signal whose own rate is `sample_rate` at
    /// `frequency_offset`. All are in Hz.
    CoarseAfc(double input_rate, double sample_rate, double frequency_offset);

    /// How many samples are judged together.
    size_t stretch() const { return (spectra + 1) * size_ / 2; }
    /// Takes stretch() samples, or fewer at the end.
    void correct(Span<const Complex> samples, Complex* corrected);
    /// How far above its place the signal is taken to lie, in Hz.
    double error() const { return shift_ * spacing_; }

private:
    /// Half overlapped, they leave each bin's level uncertain by 0.4 dB.
    static constexpr int spectra = 128;

    struct Band {
        int shift;       ///< In bins.
        float contrast;  ///< The power just inside its fainter edge over that just outside.
    };

    void measure(Span<const Complex> samples);
    float strip_level(int first) const;
    Band clearest_band(int around, int range) const;
    void retune();

    int size_;
    double spacing_;
    int centre_, half_width_, strip_, range_;  ///< In bins.
    Fft transform_;
    std::vector<float> window_, powers_;
    std::vector<Complex> turns_;  ///< One cycle in size_ steps.
    int shift_ = 0;
    unsigned phase_ = 0;
    bool found_ = false;
};

}  // namespace gr::t2mimo
