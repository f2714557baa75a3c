// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/span.h"

namespace gr::t2mimo {

/// Rounds value * gain + zero to an integer from `low` to `high`. NaN becomes `zero`.
struct Quantiser {
    float gain, zero, low, high;

    /// Fills `levels` with I and Q in turn. Returns how many samples were clipped or NaN.
    size_t operator()(Span<const Complex> samples, int32_t* levels) const;
};

}  // namespace gr::t2mimo
