// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// One path of the channel's impulse response.
struct Path {
    double delay;  ///< In samples.
    float power;
};

/// Where one antenna's input holds a frame, and how the radio has changed it.
struct Timing {
    /// The input position at which P1 starts, for a path of delay 0. The FFT window suits
    /// delays of up to half a guard interval either way.
    double start = 0;
    double step = 1;  ///< Input samples for each one sent.
    /// The carrier offset at `start` in cycles per input sample, and its growth with each sample.
    double frequency = 0, chirp = 0;
    bool inverted = false;    ///< The input is conjugated before the offset is taken out.
    std::vector<Path> paths;  ///< As P2 last showed them, earliest first.
    /// Samples before this position belong to an earlier frame, since some were dropped here.
    double intact_from = -INFINITY;

    /// Of a sample of the frame, counted as it was sent.
    double position(double sample) const { return start + step * sample; }
    double frequency_at(double position) const { return frequency + chirp * (position - start); }
    double phase_at(double position) const {
        return pi * (position - start) * (frequency + frequency_at(position));
    }

    /// From the first path to the last, in samples; NaN if none is known.
    double delay_spread() const {
        return paths.empty() ? NAN : paths.back().delay - paths.front().delay;
    }

    /// For a frame that starts so many samples later.
    Timing after(double samples) const {
        Timing later = *this;
        later.start = position(samples);
        later.frequency = frequency_at(later.start);
        return later;
    }
};

}  // namespace gr::t2mimo
