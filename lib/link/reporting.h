// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/reception.h>

#include "params/block_format.h"
#include "rx/acquisition/observation.h"
#include "stream/decoded_frame.h"

namespace gr::t2mimo {

/// What decoding made of one PLP's interleaving frames that one frame completed.
struct DecodingTally {
    void add(const BlockFormat& format, const DecodedFrame& frame);

    std::optional<int> plp_id;
    int64_t blocks = 0, failed = 0, iterations = 0;
    int64_t bits = 0, channel_errors = 0, ldpc_errors = 0;             ///< Of the good blocks.
    double mer = 0, weighted_mer = 0, excess_noise = 0, margin = NAN;  ///< As in DecodedFrame.
    double claimed_margin = NAN;  ///< The margin, whether blocks failed or not.
    int64_t feedback_rounds = 0;
    bool effort_cut = false;
    int64_t packets_good = 0, packets_lost = 0, bad_headers = 0;
};

/// Of the finite values that it was given; NaN if there were none.
class Mean {
public:
    void add(double value) {
        if (std::isfinite(value)) sum_ += value, ++count_;
    }
    double value() const { return count_ ? sum_ / count_ : NAN; }

private:
    double sum_ = 0, count_ = 0;
};

/// Leaves out a value that is not finite.
void add_figure(Report& report, const char* key, double value);

const char* name_of(LockStage stage);
/// `reached` is how far acquisition got.
LockStage stage_of(LockStage reached, const DecodingTally& tally);
Report make_report(const Observation& observation, const DecodingTally& tally, double sample_rate);
/// The summary of all PLPs, from that of each: counts add up, and of the rest the worst stands.
Report total_of(Span<const Report> summaries);

/// `points` are those of a DecodedFrame, with so many streams.
Monitor make_monitor(const Observation& observation, Span<const Complex> points, int streams,
                     double sample_rate);

}  // namespace gr::t2mimo
