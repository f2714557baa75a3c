// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// Estimates the imbalance of I and Q from E[y^2] / E[|y|^2] over some 32 chunks, which is zero for
/// a signal whose I and Q are alike and uncorrelated. DC and pairs of carriers at opposite
/// frequencies break that assumption, and must be removed first. It takes the imbalance to be the
/// same across the band, and the band not to have been shifted since. One chunk gives it to about
/// 0.05 dB and 0.3 degrees, up to 5 dB or 30 degrees.
class IqEstimator {
public:
    /// `moments` are those of a chunk that has been corrected with `removed_image`.
    void update(const Moments& moments, Complex removed_image);

    /// Q has become g (Q cos p + I sin p), with this gain g and this phase p in radians.
    double gain() const;
    double phase() const;
    /// The factor with which y - image * conj(y) is free of it, or 0 if it is better left alone.
    Complex image() const;

private:
    std::complex<double> circularity() const;  ///< E[y^2] / E[|y|^2].

    std::complex<double> sum_;
    double weight_ = 0;
};

}  // namespace gr::t2mimo
