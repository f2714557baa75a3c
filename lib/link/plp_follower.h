// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "plp/plp_decoder.h"
#include "rx/acquisition/frame_finder.h"

namespace gr::t2mimo {

/// Keeps one PLP's decoder in step with the frames, of which some may be missing.
class PlpFollower {
public:
    /// An interleaving frame, and what was missed before it.
    struct Result {
        DecodedFrame frame;
        int64_t first_frame;
        std::optional<int> blocks_missed;
    };

    PlpFollower(const Mode& mode, int plp, const DecoderOptions& options, WorkerPool& pool);

    int plp() const { return plp_; }
    PlpDecoder& decoder() { return decoder_; }

    /// Whether the frame comes too late to share an interleaving frame with those before it. Then
    /// call flush() and pop everything first.
    bool breaks_at(int64_t frame) const;
    void flush();
    /// Where the PLP's cells of this frame go, until decoder().commit().
    Span<ReceivedCell> slice(int64_t frame, int blocks, bool tentative);
    std::optional<Result> pop(bool wait);

private:
    Plp parameters_;
    int plp_, frames_, period_;
    PlpDecoder decoder_;
    /// The first frame of the decoder's interleaving frame 0, and the next frame that it expects.
    std::optional<int64_t> origin_;
    int64_t next_frame_ = 0;
    std::optional<int64_t> next_result_, doubtful_;
    int blocks_ = 0;
};

}  // namespace gr::t2mimo
