// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace gr::t2mimo {

/// The value that this share of the values lie below. There must be at least one.
inline float quantile(std::vector<float> values, double share) {
    const auto wanted = values.begin() + size_t(share * (values.size() - 1));
    std::nth_element(values.begin(), wanted, values.end());
    return *wanted;
}

}  // namespace gr::t2mimo
