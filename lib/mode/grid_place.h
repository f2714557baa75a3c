// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <vector>

namespace gr::t2mimo {

/// Where a cell goes on air, after the frequency interleaver.
struct GridPlace {
    int symbol, carrier;
    int address;  ///< Counted from the first PLP cell of the frame.
};

/// The place of each of a PLP's cells in a frame, for a mode whose allocation never changes.
std::vector<GridPlace> grid_places(const Mode& mode, int plp);

}  // namespace gr::t2mimo
