// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

namespace gr::t2mimo {

/// Sets every unset field but those of fill_in_sizes. A base profile that uses any
/// of our additions becomes the extended one.
void fill_in_choices(ModeParameters& mode);

/// Sets the numbers of FEC and TI blocks that are unset, so as to fill the frame.
void fill_in_sizes(ModeParameters& mode);

/// Complete parameters as a user would state them: DVB-T2 frames have no sub-frames to name.
ModeParameters stated(ModeParameters mode);

/// Annex I.10, in bits per second.
inline constexpr double lite_rate_limit = 4e6;

/// Baseband bits per second after the headers.
double payload_rate(const ModeParameters& mode, const Plp& plp, int frame_samples);

}  // namespace gr::t2mimo
