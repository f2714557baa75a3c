// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>

#include "frame/preamble.h"
#include "rx/frontend/sample_store.h"
#include "rx/frontend/timing.h"

// Finds P1 (clause 9.8) and estimates from it the start of a frame, the carrier offset, whether the
// spectrum is inverted, and the code S1 and S2.
//
// The guard parts C and B of P1 repeat its main part A one carrier higher. Their correlation with A
// gives the start to 64 samples and the offset modulo a carrier; the pattern of active carriers
// gives the rest of the offset; a filter matched to the code confirms P1 and gives the start of the
// strongest path. It assumes that strong interferers have been removed, and nothing of the level,
// which may change within P1. It works from a C/N of about -5 dB, with offsets up to 0.09 of the
// sample rate (820 kHz in an 8 MHz channel).

namespace gr::t2mimo {

struct P1Match {
    Timing timing;  ///< Good to a sample and some 100 Hz. It knows nothing of the clock.
    int code;
    std::optional<FrameKind> kind;  ///< Nothing for a FEF.
    std::string problem;            ///< Why we cannot receive an extended frame.
};

/// How far past the start of a P1 the functions below read.
inline constexpr int p1_reach = 3 * 2048;

/// The first P1 that starts from `from` to `to`, give or take a hundred samples.
std::optional<P1Match> find_p1(const SampleStore& store, int64_t from, int64_t to);

/// The P1 of this code and kind that starts nearest to `position`, within `radius`.
std::optional<P1Match> find_p1_near(const SampleStore& store, int64_t position, int radius,
                                    const P1Match& like);

}  // namespace gr::t2mimo
