// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include "stream/baseband_deframer.h"
#include "stream/plp_merger.h"

namespace gr::t2mimo {

/// The receiver's last stage: the transport stream of one PLP, merged with its common PLP.
/// Every call appends to `out`. PLPs go by their index among the mode's own.
class StreamAssembler {
public:
    explicit StreamAssembler(DeframerOptions options = {});

    /// Before the first push, and when the mode changes. If the PLP keeps its id, its stream
    /// runs on, so call gap() as well if frames were missed.
    void select(const Mode& mode, int plp, Bytes& out);
    /// The other PLP that it wants, if any.
    std::optional<int> common_plp() const { return common_plp_; }

    /// `frame_number` is that of the first frame that the interleaving frame was mapped to. It
    /// counts lost frames too, and equals L1's frame index modulo the frames of a super-frame.
    void push(int plp, int64_t frame_number, const DecodedFrame& frame, Bytes& out);
    /// Blocks never arrived; 0 if nobody knows how many.
    void gap(int plp, int lost_blocks, Bytes& out);
    void finish(Bytes& out);

    /// For its format() and announcement().
    const BasebandDeframer& deframer(int plp) const { return plp == plp_ ? data_ : common_; }
    /// Packets are those of the selected PLP, and frames those of both.
    StreamCounts counts() const;
    const PlpMerger& merger() const { return merger_; }

private:
    template <class Call>
    void deframe(int plp, double start, Bytes& out, Call call);

    DeframerOptions options_;
    std::optional<Mode> mode_;
    int plp_ = 0;
    std::optional<int> common_plp_;
    BasebandDeframer data_, common_;
    PlpMerger merger_;
    Bytes packets_;
};

}  // namespace gr::t2mimo
