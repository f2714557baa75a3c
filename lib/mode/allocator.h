// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <vector>

#include "common/span.h"
#include "frame/allocation.h"

namespace gr::t2mimo {

/// Packs the PLPs as clause 8.3.6.3 says. `blocks` has those of each PLP's current interleaving
/// frame. Throws std::invalid_argument if they do not fit.
Allocation allocate(const Mode& mode, int frame_index, const std::vector<int>& blocks);

/// The same with every PLP at its most blocks.
Allocation allocate_fully(const Mode& mode, int frame_index);

/// The addresses of a PLP's cells in one frame, in order. Throws std::invalid_argument if the
/// allocation, which may have come from the air, points outside the PLP's sub-frame.
std::vector<AddressRange> plp_ranges(const Mode& mode, const Allocation& allocation, int plp);

}  // namespace gr::t2mimo
