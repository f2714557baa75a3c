// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/low_pass.h"

#include <cmath>

#include "common/span.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

constexpr int max_taps = 1 << 17;

double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-9; ++k) sum += term *= x * x / (4 * k * k);
    return sum;
}

/// This and the filter's length are Kaiser's formulas.
double beta_for(double attenuation_db) {
    const double excess = attenuation_db - 21;
    return attenuation_db > 50 ? 0.1102 * (attenuation_db - 8.7)
                               : 0.5842 * std::pow(excess, 0.4) + 0.07886 * excess;
}

}  // namespace

LowPass::LowPass(double passband, double stopband, double attenuation_db)
    : width_(passband + stopband), beta_(beta_for(attenuation_db)), peak_(bessel_i0(beta_)) {
    require(passband > 0 && passband < stopband && passband + stopband <= 1 + 1e-9,
            "a low-pass filter needs 0 < passband < stopband <= 1 - passband, not ", passband,
            " and ", stopband);
    const double length = (attenuation_db - 7.95) / (14.36 * (stopband - passband));
    require(length <= max_taps, "the filter would need more than ", max_taps, " taps");
    taps_ = 8 * static_cast<int>(std::ceil(length / 8));
}

double LowPass::operator()(double time) const {
    const double edge = 2 * time / taps_;
    if (std::abs(edge) > 1) return 0;
    const double sinc = time == 0 ? width_ : std::sin(pi * width_ * time) / (pi * time);
    return sinc * (bessel_i0(beta_ * std::sqrt(1 - edge * edge)) / peak_);
}

}  // namespace gr::t2mimo
