// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>

namespace gr::t2mimo {

/// Shifts a complex stream down by `frequency_offset` and changes its rate, with no delay.
/// The `occupied_bandwidth` stays flat and free of aliases. All are in Hz.
stage_block::sptr resampler(double input_rate, double output_rate, double occupied_bandwidth,
                            double frequency_offset = 0);

/// Filters a signal at its mode's own `sample_rate` to the critical spectrum mask, and gives it at
/// `output_rate`, with no delay. Both are in Hz.
stage_block::sptr spectrum_shaper(double sample_rate, double output_rate);

}  // namespace gr::t2mimo
