// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/buffer.h"
#include "common/span.h"

namespace gr::t2mimo {

inline constexpr int p1_fft = 1024, p1_prefix = 542, p1_suffix = 482, p1_carriers = 384;

/// An extended frame's second preamble is built as P1 is, but with another scrambling sequence
/// and without the frequency shift, so that no P1 detector answers to it.
enum class PreambleKind { p1, extension };

/// The active carriers, counted from the centre (table 68).
const std::vector<int>& p1_frequencies();

/// The value, +1 or -1, of each active carrier for seven bits of signalling (clause 9.8.2.2).
const std::vector<float>& p1_modulation(PreambleKind kind, int code);

/// The 2048 samples, of power 1. `delay` shifts the main part cyclically.
Buffer<Complex> preamble_waveform(PreambleKind kind, int code, int delay = 0);

/// The chirp that heads a sub-frame, sweeping this share of the sample rate.
Buffer<Complex> agc_preamble(double bandwidth);

}  // namespace gr::t2mimo
