// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include "interleave/permutation.h"

namespace gr::t2mimo {

/// Throws std::invalid_argument if the PLP's delays do not suit a block of `places` cells or slots.
void check_delays(const Plp& plp, int places);

/// The Q delay of clause 6.3, its generalisations in EP 3258631 and the slot_delays of EP 2597804,
/// which send the components of a point in different places. It permutes the 2 * points real
/// numbers of a block. MIMO has no use for it without slot_delays.
Permutation component_map(const Plp& plp, int points);

}  // namespace gr::t2mimo
