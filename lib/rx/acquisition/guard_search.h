// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "frame/preamble.h"
#include "rx/frontend/sample_store.h"
#include "rx/frontend/timing.h"

namespace gr::t2mimo {

/// The parameters of a frame's P2 symbols alone, with normal carriers. These hold all data cells
/// of P2 in either carrier mode.
ModeParameters p2_parameters(const FrameKind& kind, Guard guard);

/// How far past the start of P1 the functions below read.
int guard_search_reach(const FrameKind& kind);

struct GuardMatch {
    Guard guard;
    Timing timing;
    double significance;
};

/// Correlates the first symbols' ends with their guard intervals. The height of the peak says how
/// likely this guard interval is, its lag gives the clock offset up to 250 ppm, and its phase the
/// carrier offset modulo one carrier. P1's timing must be good to a part of the guard interval.
GuardMatch match_guard(const SampleStore& store, const FrameKind& kind, Guard guard, Timing p1);

/// Moves the carrier offset by the whole carriers that bring the P2 pilots into place, within
/// the quarter of its own carrier spacing that P1 leaves open.
Timing align_carriers(const SampleStore& store, const FrameKind& kind, Guard guard, Timing timing);

}  // namespace gr::t2mimo
