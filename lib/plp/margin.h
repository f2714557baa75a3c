// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include "common/span.h"
#include "params/received_cell.h"

namespace gr::t2mimo {

/// Estimates how many dB more noise a PLP's cells could bear, from the information that they hold.
///
/// Each place counts by the capacity of its constellation at its own SNR, so notches and erasures
/// cost what they cost the decoder, which the mean SNR hides. The cells' gains are taken to be
/// right. With `slots`, each two cells are a slot. The result lies within 40 dB of 0.
double noise_margin(const Plp& plp, Span<const ReceivedCell> cells, bool slots);

}  // namespace gr::t2mimo
