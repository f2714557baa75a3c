// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// Sets bursts of impulsive noise to zero, which costs an OFDM symbol far less than they would.
///
/// It finds them by their power against the median power nearby, and takes the signal to be
/// Gaussian and nearly white: a strong narrowband signal, whose peaks are wide, must be removed
/// first. It finds bursts of 8 to 500 samples from 13 dB above the signal, and single samples from
/// 23 dB. A level that lasts longer, or reaches an end of the chunk, is taken for a change of gain.
class ImpulseBlanker {
public:
    /// `moments` are those of the chunk. Says whether it changed any sample.
    bool process(Span<Complex> chunk, const Moments& moments);

    int64_t impulses() const { return impulses_; }
    int64_t blanked_samples() const { return blanked_samples_; }

private:
    int64_t impulses_ = 0, blanked_samples_ = 0;
};

}  // namespace gr::t2mimo
