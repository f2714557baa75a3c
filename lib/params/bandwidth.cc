// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/parameters.h>

#include <cmath>

#include "common/text.h"

namespace gr::t2mimo {

double sample_rate(double bandwidth) {
    // Whole hertz, so that a mode's float and a caller's double give the same rate.
    const double hertz = std::round(bandwidth * 1e6);
    require(hertz >= 0.1e6 && hertz <= 10e6, "bandwidth is ", bandwidth,
            "; it must be from 0.1 to 10 MHz");
    return std::abs(hertz - 1.7e6) < 1e3 ? 131e6 / 71 : hertz * 8 / 7;
}

}  // namespace gr::t2mimo
