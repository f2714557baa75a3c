// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/estimation/noise_profile.h"

#include <cmath>

#include "common/statistics.h"

namespace gr::t2mimo {

namespace {

/// The errors in a wide mean, which is then good to 6 %, and in a narrow one.
constexpr int many = 256, few = 12;
/// A wide mean within so many deviations of the median is taken to equal it.
constexpr float slope_significance = 3;
/// A narrow mean of white noise passes this multiple of the true power once in 15000 times.
constexpr float narrowband_factor = 2.5;

}  // namespace

std::vector<float> NoiseProfile::finish() {
    const int columns = sums_.size() - 1;
    std::partial_sum(sums_.begin(), sums_.end(), sums_.begin());
    std::partial_sum(counts_.begin(), counts_.end(), counts_.begin());
    const auto means = [&](int errors) {
        const int width =
            std::min<int>(columns, std::ceil(errors * columns / std::max(1.0, counts_.back())));
        std::vector<float> result(columns);
        for (int column = 0; column < columns; ++column) {
            const int first = std::clamp(column - width / 2, 0, columns - width),
                      end = first + width;
            result[column] =
                (sums_[end] - sums_[first]) / std::max(1.0, counts_[end] - counts_[first]);
        }
        return result;
    };
    std::vector<float> powers = means(many);
    const std::vector<float> narrow = means(few);
    const float usual = quantile(powers, 0.5);
    for (int column = 0; column < columns; ++column) {
        if (std::abs(powers[column] - usual) < slope_significance * usual / std::sqrt(many))
            powers[column] = usual;
        if (narrow[column] > narrowband_factor * powers[column]) powers[column] = narrow[column];
    }
    return powers;
}

}  // namespace gr::t2mimo
