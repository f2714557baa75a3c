// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <optional>

#include "stream/baseband_framer.h"
#include "stream/frame_payload.h"

namespace gr::t2mimo {

/// Turns one input for each of a mode's own PLPs into the payload of frames (clause 5.2.1).
class Scheduler {
public:
    explicit Scheduler(const Mode& mode);

    /// Takes what it has room for, and says how many bytes. Throws as BasebandFramer does.
    size_t push(int plp, Span<const uint8_t> bytes);
    void end(int plp);

    /// A PLP whose input it needs before the next frame.
    std::optional<int> starved() const;
    /// Every input has ended and has left the interleavers. Further frames hold only padding.
    bool finished() const;

    /// Goes on in a mode whose PLPs have the same sizes and schedule, though its L1 may not.
    void set_mode(const Mode& mode) { mode_ = mode; }

    /// Needs !starved(). Reuses the payload's buffers.
    void next(FramePayload& payload);

    /// Of all PLPs, as BasebandFramer counts them.
    uint64_t late_packets() const;

private:
    struct Pipe {
        Pipe(const Mode& mode, int plp, const BufferPlan& plan) : framer(mode, plp, plan) {}
        BasebandFramer framer;
        std::deque<InterleavingFrame> waiting;
        Bytes spare;
        int64_t sent = 0;  ///< Interleaving frames.
        int sent_blocks = 0;
        int64_t busy_until = 0;  ///< The first frame that holds none of the data framed so far.
    };

    int64_t next_start(int plp) const;
    bool shares(int plp) const { return contended_ && mode_->plps[plp].variable_blocks; }
    bool wants_frame(int plp) const;
    void collect();
    void make_frame(int plp, int blocks);
    bool share_frame();
    int blocks_in(int plp, int64_t frame) const;
    Allocation allocation_of(int64_t frame) const;
    void add_in_band(int plp, InterleavingFrame& frame) const;

    Mode mode_;
    std::deque<Pipe> pipes_;
    int look_ahead_ = 1;  ///< In frames.
    bool contended_;      ///< The PLPs' most blocks do not all fit at once.
    int64_t frame_ = 0;
    /// The first frame whose room the PLPs with variable blocks have not yet shared out.
    int64_t unshared_ = 0;
};

}  // namespace gr::t2mimo
