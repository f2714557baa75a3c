// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "frame/l1.h"

namespace gr::t2mimo {

/// What one frame's L1 says.
struct Signalling {
    Mode mode;
    Allocation allocation;
    std::optional<Allocation> next_allocation;
};

/// Reads L1-post and checks the mode that it describes. `known` is returned again if the
/// configuration equals its own. Throws std::invalid_argument on what we cannot receive.
Signalling read_signalling(const L1Pre& pre, Span<const uint8_t> post, const Mode* known = nullptr);

}  // namespace gr::t2mimo
