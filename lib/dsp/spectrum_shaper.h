// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/span.h"
#include "dsp/periodic_filter.h"

namespace gr::t2mimo {

/// Cuts the skirts of a DVB-T2 signal down to the critical spectrum mask, and changes its rate in
/// the same filter. Output n is the input at time n / output_rate, and the two last equally long.
class SpectrumShaper {
public:
    /// The filter's length in input samples. The shortest guard interval, 64 samples, holds it.
    static constexpr int taps = 60;

    /// `sample_rate` is the mode's own, by which the mask scales. Both are in Hz.
    SpectrumShaper(double sample_rate, double output_rate);

    void push(Span<const Complex> samples);
    /// Releases the tail; push nothing afterwards.
    void finish();
    size_t available() const;
    /// Takes exactly available() samples.
    void pull(Span<Complex> samples);

    /// For rates without a short common period, where the Interpolator is too coarse for the mask.
    /// Outputs are made in groups, each lane of a vector with its own weights.
    struct Plan {
        static constexpr int group = 8;
        /// Between so many positions in a sample, straight lines are right to about -100 dB.
        static constexpr int phases = 128;

        double step;                 ///< Inputs for each output.
        int reach;                   ///< The inputs that a group reads.
        std::vector<float> weights;  ///< As [phase][input][lane], with phases + 1 phases.
    };

private:
    long double position(int64_t output) const {
        return output * static_cast<long double>(plan_.step);
    }
    /// The outputs that are made together.
    int tile() const { return periodic_ ? periodic_->tile_outputs() : Plan::group; }
    void make_tiles(Span<Complex> samples);

    Plan plan_;
    std::optional<PeriodicFilter> periodic_;
    std::vector<float> history_;  ///< I and Q in turn, which unlike Complex are copied in bulk.
    int64_t first_;               ///< Which input history_ begins with.
    int64_t pushed_ = 0, pulled_ = 0;
    bool finished_ = false;
};

}  // namespace gr::t2mimo
