// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/t2mimo/parameters.h>

#include <cmath>

#include "common/text.h"

namespace gr::t2mimo {

double sample_rate(double bandwidth) {
    constexpr std::pair<double, double> rates[] = {
        {1.7, 131e6 / 71}, {5, 40e6 / 7}, {6, 48e6 / 7}, {7, 8e6}, {8, 64e6 / 7}, {10, 80e6 / 7}};
    for (const auto& [megahertz, rate] : rates) {
        if (std::abs(bandwidth - megahertz) < 1e-3) return rate;
    }
    throw std::invalid_argument(
        text("bandwidth is ", bandwidth, "; it must be 1.7, 5, 6, 7, 8 or 10 MHz"));
}

}  // namespace gr::t2mimo
