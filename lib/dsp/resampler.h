// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

#include "dsp/interpolator.h"
#include "dsp/periodic_filter.h"

namespace gr::t2mimo {

/// Moves a stream to another centre frequency and sample rate. Output n is the input at time
/// n / output_rate, and the two last equally long.
class Resampler {
public:
    /// What lies at `frequency_offset` comes out at zero, and `bandwidth` around it is kept flat
    /// and free of aliases, as far as the rates allow. All are in Hz.
    Resampler(double input_rate, double output_rate, double bandwidth, double frequency_offset);

    void push(Span<const Complex> samples);
    /// Releases the tail; push nothing afterwards.
    void finish();
    size_t available() const;
    /// Takes at most available() samples.
    void pull(Span<Complex> samples);

private:
    Complex* extend(size_t count);
    int64_t next_input() const;
    void pull_tiles(Span<Complex> samples);

    double step_, turns_per_sample_;
    // One of these, or neither between equal rates.
    std::optional<PeriodicFilter> periodic_;
    std::optional<Interpolator> interpolator_;
    int margin_ = 0;
    std::vector<Complex> rotation_, history_;
    int64_t first_ = 0;  ///< Which input history_[0] holds.
    int64_t pushed_ = 0, pulled_ = 0;
    bool finished_ = false;
};

}  // namespace gr::t2mimo
