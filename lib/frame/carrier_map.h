// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <cstdint>
#include <vector>

namespace gr::t2mimo {

/// A boundary symbol is a frame closing symbol, or one that starts or closes a sub-frame.
enum class SymbolKind { p2, normal, boundary };

struct Pilot {
    int carrier;
    float value;    ///< Before the frame-level sequence.
    bool inverted;  ///< On the second antenna.
};

/// What each carrier of a symbol holds (clauses 9.2 and 9.3). All lists ascend.
struct CarrierMap {
    CarrierMap(const ModeParameters& mode, SymbolKind kind, PilotPattern pattern, int antennas,
               int symbol);

    std::vector<uint16_t> data;
    std::vector<Pilot> pilots;
    std::vector<int> reserved;
    int active_cells;  ///< The first so many data cells are modulated (clause 8.3.9).
};

}  // namespace gr::t2mimo
