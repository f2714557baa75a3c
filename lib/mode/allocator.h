// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <functional>
#include <vector>

#include "common/span.h"
#include "frame/allocation.h"

namespace gr::t2mimo {

/// Packs the PLPs as clause 8.3.6.3 says. `blocks` has those of each PLP's current interleaving
/// frame. Throws std::invalid_argument if they do not fit.
Allocation allocate(const Mode& mode, int frame_index, const std::vector<int>& blocks);

/// The same with every PLP at its most blocks.
Allocation allocate_fully(const Mode& mode, int frame_index);

/// Whether allocate() would succeed, in one frame or in all.
bool fits(const Mode& mode, int frame_index, const std::vector<int>& blocks);
bool fits_every_frame(const Mode& mode, const std::vector<int>& blocks);

/// After how many frames the pattern of interleaving frames and FEFs repeats.
int frame_cycle(const Mode& mode);

/// Statistical multiplexing: raises each PLP from its `granted` blocks towards those `wanted`, as
/// far as they fit. Where not all do, the PLPs get equal shares of their most blocks.
std::vector<int> share_blocks(const Mode& mode, std::vector<int> granted, std::vector<int> wanted,
                              const std::function<bool(const std::vector<int>&)>& fit);

/// The addresses of a PLP's cells in one frame, in order. Throws std::invalid_argument if the
/// allocation, which may have come from the air, points outside the PLP's sub-frame.
std::vector<AddressRange> plp_ranges(const Mode& mode, const Allocation& allocation, int plp);

}  // namespace gr::t2mimo
