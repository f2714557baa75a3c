// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/antenna_grid.h"

namespace gr::t2mimo {

/// Estimates how the noise at two antennas is correlated, from the errors of one symbol's pilots.
///
/// Taking the correlated part out of the second antenna turns maximum-ratio combining into
/// interference rejection combining, which nulls one interferer that comes from another direction
/// than the signal. The correlation must hold over some 16 neighbouring pilots.
class NoiseWhitener {
public:
    explicit NoiseWhitener(int carriers) : coupling_(carriers), gains_(carriers) {}

    /// Returns the share of the second antenna's noise that is left, as a geometric mean over the
    /// band: 1 if no correlation stands out.
    float estimate(Span<const Pilot> pilots, Span<const Complex> first_errors,
                   Span<const Complex> second_errors);
    Whitening whitening() const { return {coupling_.planes(), gains_.data()}; }

private:
    PlaneBuffer coupling_;
    Buffer<float> gains_;
};

}  // namespace gr::t2mimo
