// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/plp_receiver.h"
#include "link/reporting.h"
#include "stream/stream_assembler.h"

namespace gr::t2mimo {

/// The stream of one wanted PLP, through changes of mode, and the count of what happened to it.
class PlpOutput {
public:
    explicit PlpOutput(const ReceiverOptions& options)
        : assembler_({options.mark_lost, options.baseband_frames}) {}

    /// The packets that are ready, for the caller to take.
    Bytes packets;

    /// From this frame on, the PLP has this index in the frame's mode.
    void follow(const Frame& frame, int plp);
    /// The PLPs to decode: its common PLP, if any, and then its own.
    std::vector<int> inputs() const;
    /// Takes an interleaving frame of the mode that it follows, if it is of one of its inputs.
    void push(const PlpReceiver::Result& result);
    void finish();

    /// Where L1 is lost, in-band signalling may have told where the PLP is (clause 5.2.3.2).
    void apply_announcement(const Frame& frame, std::optional<Allocation>& allocation) const;
    /// L1 of version 1.1.1 does not tell normal from high-efficiency mode, but baseband headers do.
    /// Says whether that changed the parameters.
    bool correct(ModeParameters& parameters) const;

    /// What has been decoded since the last call, which counts as one frame.
    DecodingTally take_tally();
    Report summary() const;
    /// Of the last interleaving frame, if its decoder keeps them.
    const std::vector<Complex>& points() const { return points_; }
    const Plp& plp() const { return (*mode_)->plps[plp_]; }

private:
    StreamAssembler assembler_;
    std::optional<Mode> mode_;
    int plp_ = 0;
    int64_t announcer_ = -1;  ///< The first frame of the last interleaving frame.
    std::vector<Complex> points_;

    DecodingTally tally_;
    StreamCounts reported_;
    int64_t frames_ = 0;
    LockStage best_stage_ = LockStage::l1_post;
    Mean margin_, mer_;
};

}  // namespace gr::t2mimo
