// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// Estimates a radio's DC offset as the mean of its samples over some 32 chunks, each weighted by
/// the inverse of its power. It takes the signal to have no mean and a nearly flat spectrum. An
/// offset is significant from -35 dB of the signal after one chunk, and from -50 dB in the end.
/// One that jumps by more than -31 dB, as with a change of gain, is followed at once.
/// Where echoes raise the centre of the band, or short frames at 1K have a pilot there whose signs
/// do not balance, the signal can pass for an offset of some -40 dB.
class DcEstimator {
public:
    void update(const Moments& moments, size_t count);

    Complex offset() const { return weight_ > 0 ? Complex(sum_ / weight_) : 0; }
    /// Whether it is more than the signal's own centre carrier leaves in a mean.
    bool significant() const;

private:
    std::complex<double> sum_;
    double weight_ = 0;  ///< About the inverse of the estimate's variance.
};

}  // namespace gr::t2mimo
