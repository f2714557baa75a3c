// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/delay_profile.h"

namespace gr::t2mimo {

/// Estimates the channel on any carrier from a comb, by a Wiener filter along frequency.
class FrequencyFilter {
public:
    /// The room that a comb needs on either side.
    static constexpr int margin = 17;

    /// For combs of at least `size` values, whose paths lie around `centre`.
    FrequencyFilter(const DelayProfile& profile, double centre, int spacing, int size);

    /// Predicts the values beyond both ends, so that one filter serves the whole band.
    void extend(Planes<float> comb, int size) const;
    /// out[i] is the channel `phase` carriers above that of comb[i].
    void estimate(Planes<const float> comb, int phase, int count, Planes<float> out) const;
    /// The weight of a comb's value in the estimate on its own carrier.
    float own_weight() const { return phases_[0][taps_ / 2 - 1].real(); }

private:
    int taps_;
    std::vector<std::vector<Complex>> phases_, predictors_;
};

}  // namespace gr::t2mimo
