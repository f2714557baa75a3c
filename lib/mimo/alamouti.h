// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common/span.h"

namespace gr::t2mimo {

/// The second antenna's cells for the first's, pair by pair (clause 9.1).
inline void alamouti_partner(Span<const Complex> first, Complex* second) {
    for (size_t p = 0; p + 1 < first.size(); p += 2) {
        second[p] = -std::conj(first[p + 1]);
        second[p + 1] = std::conj(first[p]);
    }
}

}  // namespace gr::t2mimo
