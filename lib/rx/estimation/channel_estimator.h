// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "rx/estimation/frequency_filter.h"
#include "rx/estimation/time_filter.h"

namespace gr::t2mimo {

/// The channel and noise at one receive antenna during one track. It measures how the channel
/// spreads in delay and Doppler shift, and fits its filters to that.
class ChannelEstimator {
public:
    /// The pilots must have been turned, and must stay as they are.
    ChannelEstimator(const PilotGrid& grid, Segment segment, int fft, double main_delay);
    ChannelEstimator(const ChannelEstimator&) = delete;

    /// Without this, the rest is not to be used.
    bool found_signal() const { return frequency_filter_.has_value(); }

    Segment segment() const { return segment_; }
    const DelayProfile& delays() const { return delays_; }
    const DopplerSpectrum& doppler() const { return doppler_; }
    /// The mean powers of a data cell and of the noise on it.
    double signal() const { return signal_; }
    double noise() const { return noise_; }

    /// Lacks the symbol's own values. Valid until the next call; fastest in rising order.
    SymbolView view(int symbol);

private:
    /// The channel from each transmit antenna at one symbol. Lines join the anchors.
    struct Anchor {
        int symbol = -1;
        std::array<PlaneBuffer, 2> channels;
    };

    Planes<float> comb(int index) { return combs_[index].planes() + FrequencyFilter::margin; }
    float fill_combs(int symbol);
    void measure_noise();
    void compute(Anchor& anchor, int symbol);
    float relative_noise(int symbol, const SymbolView& view) const;

    const PilotGrid& grid_;
    Segment segment_;
    Lattice lattice_;
    DopplerSpectrum doppler_;
    TimeFilter time_filter_;
    DelayProfile delays_;
    std::optional<FrequencyFilter> frequency_filter_;
    int anchor_spacing_;
    std::array<PlaneBuffer, 2> combs_;
    PlaneBuffer filtered_;
    Anchor before_, after_;
    Buffer<float> weights_;
    double signal_ = 0, noise_ = 0;
    float error_share_ = 1;  ///< Of the noise on a pilot, what the estimate does not follow.
};

}  // namespace gr::t2mimo
