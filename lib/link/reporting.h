// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/reception.h>

#include "params/block_format.h"
#include "rx/acquisition/frame_finder.h"
#include "stream/baseband_deframer.h"

namespace gr::t2mimo {

/// What decoding made of the interleaving frames that one frame completed.
struct DecodingTally {
    void add(const BlockFormat& format, const DecodedFrame& frame);

    int64_t blocks = 0, failed = 0, iterations = 0;
    int64_t bits = 0, channel_errors = 0, ldpc_errors = 0;  ///< Of the good blocks.
    double mer = 0;
    bool effort_cut = false;
    int64_t packets_good = 0, packets_lost = 0;
};

const char* name_of(LockStage stage);
LockStage stage_of(const Finding& finding, const DecodingTally& tally);
Report make_report(const Finding& finding, const DecodingTally& tally, double sample_rate);

/// `points` are those of a DecodedFrame.
Monitor make_monitor(const Finding& finding, Span<const Complex> points, double sample_rate);

}  // namespace gr::t2mimo
