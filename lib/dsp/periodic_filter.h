// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <optional>

#include "common/buffer.h"
#include "common/span.h"

namespace gr::t2mimo {

/// Resamples by a ratio of small whole numbers, such as 35/32 from 10 MS/s to 64/7. The weights
/// then repeat, and make a banded matrix whose product with the samples needs far fewer loads than
/// the Interpolator's sums do. It works in tiles of a few periods.
class PeriodicFilter {
public:
    /// Neighbouring outputs that share each input, and periods that share each weight.
    static constexpr int group = 16, periods = 3;

    /// The value so many inputs from the middle.
    using Response = std::function<double(double)>;

    /// For `step` inputs to each output. Nothing if the period or its matrix would be too large.
    static std::optional<PeriodicFilter> make(const Response& response, int taps, double step);

    int tile_inputs() const { return periods * period_inputs_; }
    int tile_outputs() const { return periods * period_outputs_; }
    /// How many samples are read before a tile's inputs, and at most after them.
    int margin() const { return margin_; }

    /// Makes one tile, whose first output lies at in[0].
    void apply(const Complex* in, Complex* out) const;

private:
    PeriodicFilter(const Response& response, int taps, int period_inputs, int period_outputs);
    /// The first input of the group that starts with this output.
    int first_input(int output) const {
        return output * period_inputs_ / period_outputs_ - margin_ + 2;
    }

    int period_inputs_, period_outputs_, margin_;
    int reach_;              ///< How many inputs a group reads.
    int starts_[group];      ///< The first of them that each output may need.
    Buffer<float> weights_;  ///< By group, then input, then output.
};

}  // namespace gr::t2mimo
