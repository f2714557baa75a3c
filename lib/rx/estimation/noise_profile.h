// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::t2mimo {

/// Estimates the noise power across the band from the errors of pilots. It is taken to be flat
/// except where the errors prove otherwise, since a noisy estimate of the noise would itself cost
/// sensitivity.
class NoiseProfile {
public:
    explicit NoiseProfile(int columns) : sums_(columns + 1), counts_(columns + 1) {}

    void add(int column, float error_power) {
        sums_[column + 1] += error_power, ++counts_[column + 1];
    }
    /// Once, after the last add(): the power at each column.
    std::vector<float> finish();

private:
    std::vector<double> sums_, counts_;
};

}  // namespace gr::t2mimo
