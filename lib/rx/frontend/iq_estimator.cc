// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/frontend/iq_estimator.h"

#include <algorithm>

namespace gr::t2mimo {

namespace {

/// A quarter of a second in an 8 MHz channel; the imbalance changes only with tuning and gain.
constexpr double iq_forgetting = 31. / 32;
/// -34 dB. The pilots are real and lie in pairs about the centre, so a perfect signal shows a
/// small image of its own, which must stay.
constexpr double smallest_image = 0.02;
/// -10 dB. No radio is worse; such samples are real-valued, or were read in the wrong format.
constexpr double largest_image = 0.3;
/// Of the squared circularity times the weight. For n Gaussian samples they are about 2 / n and
/// n / ln(n), so chance exceeds this with a probability of 1 / n^2.
constexpr double iq_significance = 4;
/// Keeps the gain and phase finite where I or Q is missing: 30 dB.
constexpr double largest_circularity = 0.998;

}  // namespace

void IqEstimator::update(const Moments& moments, Complex removed_image) {
    if (!(moments.peak_power > 0)) return;
    // The sums that the chunk had before: y is in proportion to z + b conj(z).
    const std::complex<double> b = removed_image, squares = moments.square_sum;
    const double energy = moments.energy;
    const std::complex<double> square_sum = squares + 2. * b * energy + b * b * std::conj(squares);
    const double total = (1 + std::norm(b)) * energy + 2 * std::real(std::conj(b) * squares);
    // A chunk weighs by its energy over its peak power: by how many samples count in it, and not
    // by how loud they are.
    sum_ = iq_forgetting * sum_ + square_sum / double{moments.peak_power};
    weight_ = iq_forgetting * weight_ + total / moments.peak_power;
}

std::complex<double> IqEstimator::circularity() const {
    return weight_ > 0 ? sum_ / std::max(weight_, std::abs(sum_) / largest_circularity) : 0;
}

double IqEstimator::gain() const {
    const double excess_of_i = circularity().real();
    return std::sqrt((1 - excess_of_i) / (1 + excess_of_i));
}

double IqEstimator::phase() const {
    const std::complex<double> c = circularity();
    return std::asin(c.imag() / std::sqrt(1 - c.real() * c.real()));
}

Complex IqEstimator::image() const {
    const std::complex<double> c = circularity(), image = c / (1 + std::sqrt(1 - std::norm(c)));
    if (std::norm(c) * weight_ < iq_significance) return 0;
    return std::abs(image) > smallest_image && std::abs(image) < largest_image ? Complex(image) : 0;
}

}  // namespace gr::t2mimo
