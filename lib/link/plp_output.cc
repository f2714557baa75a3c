// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/plp_output.h"

#include "mode/tables.h"
#include "params/fields.h"

namespace gr::t2mimo {

void PlpOutput::follow(const Frame& frame, int plp) {
    // Frame numbers mean nothing across a change of mode, so only time tells of a gap.
    if (mode_ && frame.after_gap) assembler_.gap(plp_, 0, packets);
    assembler_.select(frame.mode, plp, packets);
    mode_ = frame.mode;
    plp_ = plp;
    announcer_ = -1;
    points_.clear();
}

std::vector<int> PlpOutput::inputs() const {
    if (const std::optional<int> common = assembler_.common_plp()) return {*common, plp_};
    return {plp_};
}

void PlpOutput::push(const PlpReceiver::Result& result) {
    if (result.plp != plp_ && result.plp != assembler_.common_plp()) return;
    if (result.blocks_missed) assembler_.gap(result.plp, *result.blocks_missed, packets);
    assembler_.push(result.plp, result.first_frame, result.frame, packets);
    if (result.plp != plp_) return;
    tally_.add(block_format_of(*mode_, plp_), result.frame);
    announcer_ = result.first_frame;
    points_ = result.frame.points;
}

void PlpOutput::finish() { assembler_.finish(packets); }

void PlpOutput::apply_announcement(const Frame& frame,
                                   std::optional<Allocation>& allocation) const {
    const int index = frame.number % frame.mode->frames;
    const auto& announcement = assembler_.deframer(plp_).announcement();
    if (!announcement || !is_mapped(plp(), index)) return;
    const size_t slice = slice_number(plp(), index);
    if (frame.number !=
            announcer_ + interleaving_period(plp()) + int(slice) * plp().frame_interval ||
        slice >= announcement->frames.size())
        return;
    if (!allocation)
        allocation = {index, 0, 0, 0,
                      std::vector<Allocation::Entry>(frame.mode->plps.size(), {0, -1})};
    allocation->sub_slice_interval = announcement->frames[slice].sub_slice_interval;
    allocation->plps[plp_] = {announcement->frames[slice].start, announcement->blocks};
}

bool PlpOutput::correct(ModeParameters& parameters) const {
    const auto& format = assembler_.deframer(plp_).format();
    bool& high_efficiency = parameters.plps[plp_].high_efficiency;
    return format &&
           std::exchange(high_efficiency, format->high_efficiency) != format->high_efficiency;
}

DecodingTally PlpOutput::take_tally() {
    const StreamCounts counts = assembler_.counts();
    DecodingTally tally = std::exchange(tally_, {});
    tally.plp_id = plp().id;
    tally.packets_good = counts.packets_good - reported_.packets_good;
    tally.packets_lost = counts.packets_lost - reported_.packets_lost;
    tally.bad_headers = counts.bad_headers - reported_.bad_headers;
    reported_ = counts;
    ++frames_;
    best_stage_ = std::max(best_stage_, stage_of(LockStage::l1_post, tally));
    margin_.add(tally.margin);
    if (tally.mer) mer_.add(10 * std::log10(tally.mer));
    return tally;
}

Report PlpOutput::summary() const {
    const StreamCounts counts = assembler_.counts();
    Report summary{{"plp", int64_t{*plp().id}},
                   {"payload", name_of(plp().payload)},
                   {"stage", std::string(name_of(best_stage_))},
                   {"frames", frames_},
                   {"packets_good", int64_t(counts.packets_good)},
                   {"packets_lost", int64_t(counts.packets_lost)},
                   {"bad_headers", int64_t(counts.bad_headers)}};
    if (const int64_t count = assembler_.merger().unplaced_packets())
        summary["packets_unplaced"] = count;
    if (const auto& header = assembler_.deframer(plp_).header())
        summary["last_header"] = header->hexadecimal();
    add_figure(summary, "margin_db", margin_.value());
    add_figure(summary, "mer_db", mer_.value());
    return summary;
}

}  // namespace gr::t2mimo
