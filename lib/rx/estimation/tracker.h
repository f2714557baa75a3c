// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/pilot_grid.h"

namespace gr::t2mimo {

/// A segment in which the signal neither vanishes nor jumps, and how it drifts from the timing
/// that it was read with.
struct Track {
    Segment symbols;
    Ramp drift;             ///< From one symbol to the next, in the middle.
    double curvature = 0;   ///< The growth of drift.phase with each symbol.
    bool still = true;      ///< The channel barely fades, so the drift is the radio's alone.
    float noise_ratio = 0;  ///< Roughly, what differs between symbols over what they share.
};

/// Finds the tracks among some symbols of one group, and turns their pilots so that only the
/// channel's own changes are left. Symbols outside the tracks hold nothing of use.
std::vector<Track> track_symbols(PilotGrid& grid, Segment symbols);

}  // namespace gr::t2mimo
