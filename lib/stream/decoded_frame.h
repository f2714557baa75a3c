// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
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
    /// From a sample of the blocks that decoded, as ratios of powers; 0 if there were none. The
    /// modulation error ratio is that of the equalised cells. The weighted one counts each cell by
    /// its SNR, and the excess noise is the cells' error over what their gains claim.
    float mer = 0, weighted_mer = 0, excess_noise = 0;
    float margin = NAN;  ///< In dB, as noise_margin() gives it for the worst blocks.
    /// If asked for: some of the received points, under MIMO the two streams in turn.
    std::vector<Complex> points;

    int good_count() const {
        return std::count_if(outcomes.begin(), outcomes.end(),
                             [](const FecOutcome& outcome) { return outcome.good; });
    }
};

}  // namespace gr::t2mimo
