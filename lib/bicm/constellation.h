// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// The points, of mean power 1, by label; y0 is the label's highest bit. The rate sets the radii
/// of APSK.
std::vector<Complex> constellation_points(Constellation constellation, CodeRate rate);

constexpr int most_label_bits = 8;

/// The constellations that a stream's cells take in turn: the PLP's own, or else the named one.
/// Each has the mean power 1. Throws std::invalid_argument if the PLP's own do not fit.
using PointSets = std::vector<std::vector<Complex>>;
PointSets point_sets(const Plp& plp, int stream);

/// Whether every stream has DVB-T2's QAM, whose two axes can be demapped as separate layers.
bool has_plain_qam(const Plp& plp);

/// The odd integer that one axis of QAM has for its Gray label of `bits` bits (table 14).
constexpr int pam_level(int label, int bits) {
    int level = 0;
    for (int bit = 0; bit < bits; ++bit) level = (label >> bit & 1 ? -1 : 1) * ((1 << bit) + level);
    return level;
}

/// The mean square of those levels.
constexpr float pam_power(int bits) { return ((1 << 2 * bits) - 1) / 3.f; }

/// What a level is multiplied by to give QAM the power 1 (table 15).
inline float pam_scale(int bits) { return 1 / std::sqrt(2 * pam_power(bits)); }

}  // namespace gr::t2mimo
