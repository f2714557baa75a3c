// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "dsp/fft.h"
#include "rx/frontend/kernels.h"

namespace gr::t2mimo {

/// A way to place the paths in time, in samples.
struct Echoes {
    double first, last, strongest;
    double centre() const { return (first + last) / 2; }
    double spread() const { return last - first; }
};

/// The power of the channel's paths against their delay, from evenly spaced carriers. These
/// tell a delay only modulo fft / spacing.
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

    /// The readings of the delays that fit into a guard interval and lie around 0, the most compact
    /// first. None if no path stands out.
    std::vector<Echoes> readings(int guard) const;
    /// The mean of H(k + distance) * conj(H(k)) at index `distance`, for delays around `centre`.
    Buffer<Complex> correlations(double centre) const;
    double period() const { return 1.0 * fft_ / spacing_; }

private:
    double delay(int bin) const { return bin * period() / powers_.size(); }

    int fft_, spacing_, added_ = 0;
    std::vector<float> window_, powers_;
    Buffer<Complex> windowed_, response_;
    double signal_ = 0, noise_ = 0;
};

}  // namespace gr::t2mimo
