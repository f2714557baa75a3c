// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::t2mimo {

/// How soft bits are taken from cells. docs/results/mimo.md compares the methods.
enum class Detector {
    automatic,  ///< The cheapest that a block's channel allows, and better ones if it fails.
    zf,
    mmse,
    max_log,
    app
};

struct DecoderOptions {
    Detector detector = Detector::automatic;
    int ldpc_iterations = 50;  ///< The most in one pass.
    int passes = 8;            ///< The most rounds of demapper and decoder; 1 is no feedback.
    int threads = 0;           ///< 0 is one for each core.
};

}  // namespace gr::t2mimo
