// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "frame/address_map.h"
#include "frame/l1.h"
#include "params/block_format.h"

namespace gr::t2mimo {

/// What a Mode derives from its parameters once, for the stages to share. Each lives as long as
/// any copy of the mode.
const FrameLayout& layout_of(const Mode& mode);
const AddressMap& addresses_of(const Mode& mode);
const L1Sizes& l1_sizes_of(const Mode& mode);
const BlockFormat& block_format_of(const Mode& mode, int plp);

/// A mode that L1 described. Only what is unsafe throws; other faults become warnings(), after
/// those given.
Mode received_mode(ModeParameters parameters, const L1Sizes& sizes,
                   std::vector<std::string> warnings = {});

}  // namespace gr::t2mimo
