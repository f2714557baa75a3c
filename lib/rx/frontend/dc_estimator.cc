// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/dc_estimator.h"

namespace gr::t2mimo {

namespace {

/// A quarter of a second in an 8 MHz channel, over which the centre carrier averages out.
constexpr double dc_forgetting = 31. / 32;
/// In variances of the mean, which chance exceeds with a probability of e^-20.
constexpr double dc_significance = 20;
/// Likewise for one chunk. A boosted pilot on the centre carrier of 32K can give it 17.
constexpr double jump = 50;

}  // namespace

void DcEstimator::update(const Moments& moments, size_t count) {
    if (!(moments.energy > 0)) {
        *this = {};
        return;
    }
    const std::complex<double> mean = std::complex<double>(moments.sum) / double(count);
    const double weight = double(count) * count / moments.energy;
    const bool jumped = std::norm(mean - std::complex<double>(offset())) * weight > jump;
    const double kept = jumped ? 0 : dc_forgetting;
    sum_ = kept * sum_ + weight * mean;
    weight_ = kept * weight_ + weight;
}

bool DcEstimator::significant() const { return std::norm(sum_) > dc_significance * weight_; }

}  // namespace gr::t2mimo
