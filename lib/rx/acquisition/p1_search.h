// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>

#include "frame/preamble.h"
#include "rx/frontend/sample_store.h"
#include "rx/frontend/timing.h"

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
