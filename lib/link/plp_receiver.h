// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "plp/plp_decoder.h"

namespace gr::t2mimo {

/// One PLP's decoder, kept in step with the frames, of which some may be missing.
class PlpReceiver {
public:
    /// An interleaving frame, and what was missed before it.
    struct Result {
        int plp;
        DecodedFrame frame;
        int64_t first_frame;
        std::optional<int> blocks_missed;
    };

    PlpReceiver(const Mode& mode, int plp, const DecoderOptions& options, WorkerPool& pool);

    int plp() const { return plp_; }
    PlpDecoder& decoder() { return decoder_; }
    /// Whether each interleaving frame lies in one frame, and so can be decoded again from its
    /// grid.
    bool can_retry() const { return parameters_.ti_frames == 1 && parameters_.frame_units == 1; }

    /// Whether the frame comes too late to share an interleaving frame with those before it. Then
    /// call flush() and pop everything first.
    bool breaks_at(int64_t frame) const;
    void flush();
    /// Where the PLP's cells of this frame go, until commit().
    Span<ReceivedCell> slice(int64_t frame, int blocks, bool tentative);
    void commit();
    /// Waits for the next interleaving frame, if one is under way.
    std::optional<Result> pop();
    /// Takes the noise that a finished frame's cells had as the guess for those that follow.
    void learn_noise(const DecodedFrame& frame);

private:
    Plp parameters_;
    int plp_, frames_, period_;
    PlpDecoder decoder_;
    /// The first frame of the decoder's interleaving frame 0, and the next frame that it expects.
    std::optional<int64_t> origin_;
    int64_t next_frame_ = 0;
    std::optional<int64_t> next_result_, last_tentative_;
    int blocks_ = 0;
    float excess_noise_ = 1;
};

}  // namespace gr::t2mimo
