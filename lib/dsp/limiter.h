// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>

#include "common/span.h"

namespace gr::t2mimo {

/// Scales samples and limits I and Q to +/-1, beyond which some drivers wrap round. NaN becomes 0.
/// Returns how many values of I or Q were changed by the limit.
size_t scale_and_limit(Span<const std::complex<float>> samples, float scale,
                       std::complex<float>* limited);

}  // namespace gr::t2mimo
