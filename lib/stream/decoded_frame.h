// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/bits.h"
#include "fec/fec.h"

namespace gr::t2mimo {

/// One interleaving frame of a PLP as the decoder left it.
struct DecodedFrame {
    /// The baseband frames, still scrambled, one after the other as BlockFormat lays them out.
    Bytes baseband;
    std::vector<FecOutcome> outcomes;  ///< One for each baseband frame.
    bool effort_cut = false;  ///< Some blocks were given up early to keep pace with a live signal.
    /// Counts interleaving frames from the one of the first slice given. With frame_units, those
    /// that began earlier are negative.
    long long number = 0;
    float mer = 0;  ///< Signal over error power, linear, from a sample of its cells; 0 if unknown.
    /// If asked for: some of the received points, under MIMO the two streams in turn.
    std::vector<Complex> points;
};

}  // namespace gr::t2mimo
