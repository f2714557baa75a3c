// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/continuity.h"

namespace gr::t2mimo {

/// A run of symbols, and how it drifts from the timing that it was read with.
struct Track {
    SymbolRange symbols;
    PhaseError drift;      ///< From one symbol to the next, in the middle of the run.
    double curvature = 0;  ///< The growth of drift.phase with each symbol.
    double phase_noise =
        0;                  ///< The RMS change of the common phase between symbols, less the drift.
    bool is_static = true;  ///< The channel barely fades, so the drift is the radio's alone.
    float noise_ratio = 0;  ///< As Continuity gives it.
};

/// Estimates each symbol's common phase error and timing error from the continual pilots, and
/// takes them out of the grid, so that only the channel's own changes are left.
///
/// The drift may be up to half a cycle, and the timing may slip by a third of a sample, in each
/// symbol. In a fading channel the two cannot be told from the fading, so only their mean drift
/// is taken out.
Track track_phase(PilotGrid& grid, const Continuity& continuity, SymbolRange run);

}  // namespace gr::t2mimo
