// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/pilot_grid.h"

namespace gr::t2mimo {

/// Estimates the channel's Doppler power spectrum from the continual pilots of a run of symbols.
///
/// The spectrum is taken to be symmetric and the same on all carriers. It reaches to 0.3 cycles
/// per symbol; what lies beyond counts as noise. A run of fewer than 8 symbols is not measured,
/// and is taken to fade slowly.
class DopplerSpectrum {
public:
    DopplerSpectrum(const PilotGrid& grid, SymbolRange range);

    /// Between symbols so far apart; 1 at no distance.
    double correlation(int distance) const;
    /// Between the channel's change per symbol and its value so many symbols later.
    double slope_correlation(int distance) const;
    /// Of a cell of amplitude 1, over the channel's power.
    double noise_ratio() const { return noise_ratio_; }
    /// The most symbols that a straight line can span without adding to the noise.
    int linear_span() const;
    /// In cycles per symbol: the largest shift that Jakes's model of the same spread has; NaN if
    /// the run was too short.
    double largest_shift() const;

private:
    double frequency(size_t bin) const { return 0.5 * bin / powers_.size(); }

    std::vector<double> powers_;  ///< Their sum is 1.
    double noise_ratio_ = 1e-3;
    bool measured_ = false;
    mutable std::vector<double> correlations_;
};

}  // namespace gr::t2mimo
