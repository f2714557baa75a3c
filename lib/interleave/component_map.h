// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include "interleave/permutation.h"

namespace gr::t2mimo {

/// Throws std::invalid_argument if the PLP's delay_period does not suit a block of `cells`.
void check_delay_period(const Plp& plp, int cells);

/// The Q delay of clause 6.3 and its generalisations in EP 3258631, which send the components of
/// a rotated vector in different cells. It permutes the block's 2 * cells real numbers.
Permutation component_map(const Plp& plp, int cells);

}  // namespace gr::t2mimo
