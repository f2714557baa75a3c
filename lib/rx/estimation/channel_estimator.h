// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "rx/estimation/frequency_filter.h"
#include "rx/estimation/time_filter.h"

namespace gr::t2mimo {

/// Estimates the channel and the noise at one receive antenna during one run of symbols, from the
/// pilots alone.
///
/// It measures the Doppler spectrum and the delay profile, and fits a Wiener filter along time and
/// one along frequency to them. Where the scattered pilots come too seldom for the fading, or the
/// run is shorter than their cycle, and the echoes are short enough, each symbol's own pilots serve
/// alone. The errors of the pilots give the noise by carrier and by symbol.
class ChannelEstimator {
public:
    /// The grid's phase errors must have been taken out, and it must not change while this lives.
    /// `paths` are those that P2 showed, which resolves longer delays than scattered pilots do.
    ChannelEstimator(const PilotGrid& grid, SymbolRange range, int fft, Span<const Path> paths);

    /// The other methods may be used only if this is true.
    bool found_signal() const { return frequency_filter_.has_value(); }

    SymbolRange range() const { return range_; }
    const DelayProfile& delays() const { return *delays_; }
    const DopplerSpectrum& doppler() const { return doppler_; }
    /// The mean powers of a data cell and of the noise on it.
    double signal() const { return signal_; }
    double noise() const { return noise_; }

    /// Lacks the symbol's own values. Valid until the next call; fastest in rising order.
    SymbolView view(int symbol);
    /// What a pilot differs from the estimate by, on the scale that the carrier's weight gives.
    Complex pilot_error(int symbol, int pilot, const SymbolView& view) const;

private:
    /// The channel from each transmit antenna at one symbol. Straight lines join the anchors.
    struct Anchor {
        int symbol = -1;
        std::array<PlaneBuffer, 2> channels;
    };
    /// The carriers of a comb.
    struct Comb {
        int first, size;
    };

    bool needs_own_pilots(int fft, Span<const Path> paths) const;
    Planes<float> values(int comb) { return values_[comb].planes() + FrequencyFilter::margin; }
    float fill_combs(int symbol);
    void take_own_pilots(int symbol);
    void measure_noise();
    void compute(Anchor& anchor, int symbol);
    float change_between_anchors() const;
    float relative_noise(int symbol, const SymbolView& view) const;

    const PilotGrid& grid_;
    SymbolRange range_;
    PilotLattice lattice_;
    DopplerSpectrum doppler_;
    std::optional<TimeFilter> time_filter_;  ///< Nothing if each symbol's own pilots serve.
    std::optional<DelayProfile> delays_;
    std::optional<FrequencyFilter> frequency_filter_;
    int comb_spacing_, anchor_spacing_ = 1;
    std::array<Comb, 2> combs_;
    std::array<PlaneBuffer, 2> values_;
    Anchor before_, after_;
    bool anchors_agree_ = false;
    Buffer<float> weights_;
    double signal_ = 0, noise_ = 0;
    float error_share_ = 1;  ///< Of the noise on a pilot, what the estimate does not follow.
};

}  // namespace gr::t2mimo
