// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/span.h"
#include "dsp/low_pass.h"

namespace gr::t2mimo {

/// Reads a sampled signal between its samples, through a low-pass filter with no delay.
class Interpolator {
public:
    /// Its filter is the LowPass of these arguments, whose taps each output costs.
    Interpolator(double passband, double stopband, double attenuation_db = LowPass::usual_db);

    /// How many samples are read on either side of the one at or before a position.
    int margin() const { return taps_ / 2 + 1; }

    /// Sets out[i] to the value of `in` at position + i * step, where step is positive. If
    /// positions may be off by `tolerance` samples, a step very near 1 costs a third as much.
    void resample(const Complex* in, double position, double step, Span<Complex> out,
                  double tolerance = 0) const;

private:
    /// Eight taps in one cache line: each weight stands twice, for I and for Q.
    struct alignas(64) Line {
        float weights[16];
    };

    int taps_, phase_bits_;
    std::vector<Line> table_;
};

}  // namespace gr::t2mimo
