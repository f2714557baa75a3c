// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "dsp/fft.h"
#include "rx/estimation/kernels.h"
#include "rx/frontend/timing.h"

namespace gr::t2mimo {

/// Estimates the channel's power delay profile from a comb of evenly spaced carriers.
///
/// A comb tells a delay only modulo period(), so whole delays need paths that are `known` from a
/// denser comb or from data cells. The paths must leave a quarter of the period empty, for the
/// noise floor to show. Paths 35 dB under the strongest are found, noise permitting.
class DelayProfile {
public:
    DelayProfile(int fft, int spacing, int count);

    /// Up to `count` values of the channel.
    void add(Planes<const float> values, int count);
    /// After the last add(), tells the paths from the noise.
    void finish();

    /// The power of each in one value.
    double signal() const { return signal_; }
    double noise() const { return noise_; }
    double period() const { return 1.0 * fft_ / spacing_; }

    /// The paths that stand out, earliest first, with delays from 0 up to the period.
    std::vector<Path> peaks() const;
    /// Of the delays that alias to this one, the nearest to a known path, or else to 0.
    double unwrapped(double delay, Span<const Path> known) const;
    /// The mean of H(k + distance) * conj(H(k)) at index `distance`.
    Buffer<Complex> correlations(Span<const Path> known) const;

private:
    double delay(int bin) const { return bin * period() / powers_.size(); }

    int fft_, spacing_, added_ = 0;
    std::vector<float> window_, powers_;
    Buffer<Complex> windowed_, response_;
    double signal_ = 0, noise_ = 0;
};

}  // namespace gr::t2mimo
