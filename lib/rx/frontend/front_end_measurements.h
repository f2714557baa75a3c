// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/span.h"

namespace gr::t2mimo {

/// A signal within our channel that is much narrower than ours.
struct NarrowbandInterferer {
    double frequency;  ///< In cycles per sample, as it lies in the input.
    double bandwidth;  ///< Likewise. 0 for a steady carrier, which is subtracted and not filtered.
    double level_db;   ///< Its power over that of the conditioned samples.
};

/// What conditioning finds in one antenna's samples. The counts run from the start of the input;
/// the rest describes its latest samples.
struct FrontEndMeasurements {
    Complex dc;  ///< Over the RMS amplitude of the conditioned samples.
    /// Q was g (Q cos p + I sin p), with this gain g and phase p.
    double iq_gain_db = 0, iq_phase_degrees = 0;
    /// The power density of the stronger neighbouring channel over that of ours, where it calls for
    /// the filter. For channels of equal width, that is the ratio of their powers. Its side is not
    /// told, since resampling folds each neighbour's edge onto the other side too.
    std::optional<double> neighbour_db;
    std::vector<NarrowbandInterferer> interferers;  ///< By rising frequency.
    int64_t impulses = 0, blanked_samples = 0;
    int64_t invalid_samples = 0;  ///< Not finite, or too large to add up.
};

}  // namespace gr::t2mimo
