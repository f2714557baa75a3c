// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/limiter.h"

#include <algorithm>
#include <cmath>

namespace gr::t2mimo {

size_t scale_and_limit(Span<const std::complex<float>> samples, float scale,
                       std::complex<float>* limited) {
    const auto* from = reinterpret_cast<const float*>(samples.data());
    auto* to = reinterpret_cast<float*>(limited);
    unsigned changed = 0;
    for (size_t i = 0; i < 2 * samples.size(); ++i) {
        const float value = from[i] * scale;
        const float kept = std::isnan(value) ? 0.f : std::min(std::max(value, -1.f), 1.f);
        changed += kept != value;
        to[i] = kept;
    }
    return changed;
}

}  // namespace gr::t2mimo
