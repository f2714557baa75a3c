// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream_assembler.h"

#include "common/text.h"
#include "mode/plp_input.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

StreamAssembler::StreamAssembler(DeframerOptions options) : options_(options), data_(options) {}

void StreamAssembler::select(const Mode& mode, int plp, Bytes& out) {
    require(plp >= 0 && plp < static_cast<int>(mode->plps.size()),
            "the mode has no PLP with index ", plp);
    std::optional<int> common = common_plp_of(mode, plp);
    if (options_.baseband_frames || (common && (mode.plp(plp).payload != Payload::ts ||
                                                mode.plp(*common).payload != Payload::ts)))
        common.reset();

    if (mode_ && mode_->plp(plp_).id != mode.plp(plp).id) finish(out);
    // The new mode numbers its frames afresh, and may have another common PLP.
    packets_.clear();
    common_.finish(packets_);
    merger_.finish(out);
    mode_ = mode;
    plp_ = plp;
    common_plp_ = common;

    data_.set_super_frame(mode->frames / interleaving_period(mode.plp(plp)));
    if (!common) return;
    common_.set_super_frame(mode->frames / interleaving_period(mode.plp(*common)));
    merger_.set_periods(PlpInput(mode, plp).period, PlpInput(mode, *common).period);
}

template <class Call>
void StreamAssembler::deframe(int plp, double start, Bytes& out, Call call) {
    require(mode_ && (plp == plp_ || plp == common_plp_), "PLP index ", plp, " was not selected");
    BasebandDeframer& deframer = plp == plp_ ? data_ : common_;
    if (!common_plp_) return call(deframer, out);
    packets_.clear();
    call(deframer, packets_);
    const bool has_issy = !deframer.format() || deframer.format()->issy != Issy::off;
    merger_.push(plp != plp_, {packets_, deframer.marks(), start, has_issy}, out);
}

void StreamAssembler::push(int plp, int64_t frame_number, const DecodedFrame& frame, Bytes& out) {
    deframe(
        plp, mode_ ? frame_start(*mode_, frame_number) : 0, out,
        [&](BasebandDeframer& deframer, Bytes& to) { deframer.push(mode_->plp(plp), frame, to); });
}

void StreamAssembler::gap(int plp, int lost_blocks, Bytes& out) {
    deframe(plp, 0, out, [&](BasebandDeframer& deframer, Bytes& to) {
        deframer.gap(lost_blocks * block_format_of(*mode_, plp).codewords.size(), mode_->plp(plp),
                     to);
    });
}

void StreamAssembler::finish(Bytes& out) {
    if (!mode_) return;
    for (const std::optional<int> plp : {common_plp_, std::optional(plp_)}) {
        if (plp)
            deframe(*plp, 0, out,
                    [](BasebandDeframer& deframer, Bytes& to) { deframer.finish(to); });
    }
    merger_.finish(out);
}

StreamCounts StreamAssembler::counts() const {
    StreamCounts counts = data_.counts();
    counts.frames_good += common_.counts().frames_good;
    counts.frames_lost += common_.counts().frames_lost;
    counts.bad_headers += common_.counts().bad_headers;
    return counts;
}

}  // namespace gr::t2mimo
