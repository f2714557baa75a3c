// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx/estimation/pilot_grid.h"

namespace gr::t2mimo {

/// How fast the channel changes, as the continual pilots of a segment show it.
class DopplerSpectrum {
public:
    DopplerSpectrum(const PilotGrid& grid, Segment segment);

    /// Between symbols so far apart; 1 at no distance.
    double correlation(int distance) const;
    /// Of a cell of amplitude 1, over the channel's power.
    double noise_ratio() const { return noise_ratio_; }
    /// The most symbols that a straight line can span without adding to the noise.
    int straight_run() const;
    /// In cycles per symbol: the largest shift that Jakes's model of the same spread has.
    double largest_shift() const;

private:
    double frequency(size_t bin) const { return 0.5 * bin / powers_.size(); }

    std::vector<double> powers_;  ///< Their sum is 1.
    double noise_ratio_ = 1e-3;
    bool measured_ = false;
    mutable std::vector<double> correlations_;
};

}  // namespace gr::t2mimo
