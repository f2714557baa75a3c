// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/delay_profile.h"

namespace gr::t2mimo {

/// Estimates the channel on any carrier from a comb, by a Wiener filter along frequency.
///
/// The filter is fitted to the comb's own delay profile. Paths may lie any distance apart, as long
/// as they do not alias to within a 32nd of the profile's period of each other.
class FrequencyFilter {
public:
    /// The room that a comb needs on either side.
    static constexpr int margin = 17;

    /// For combs of at least `size` values. `known` is as for DelayProfile::unwrapped().
    FrequencyFilter(const DelayProfile& profile, Span<const Path> known, int fft, int spacing,
                    int size);

    /// Predicts the values beyond both ends, so that one filter serves the whole band.
    void extend(Planes<float> comb, int size) const;
    /// The channel on the first `count` carriers of an extended comb.
    void smooth(Planes<const float> comb, int count, Planes<float> out) const;
    /// The channel on all carriers, from an extended comb that starts on carrier `first`.
    /// `out` needs room for one spacing more.
    void interpolate(Planes<const float> comb, int first, int carriers, Planes<float> out);
    /// The weight of a comb's value in the estimate on its own carrier.
    float own_weight() const { return phases_[0][taps_ / 2 - 1].real(); }

private:
    int taps_, spacing_;
    int step_;  ///< The filter gives every so many carriers, and straight lines the rest.
    std::vector<std::vector<Complex>> phases_, predictors_;
    PlaneBuffer filtered_, points_;
};

}  // namespace gr::t2mimo
