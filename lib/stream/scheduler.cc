// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/scheduler.h"

#include <algorithm>

#include "common/text.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// The first frame that an interleaving frame is mapped to.
int64_t first_frame_of(const Plp& plp, int64_t interleaving_frame) {
    return interleaving_frame * interleaving_period(plp) + plp.first_frame;
}

int64_t last_frame_of(const Plp& plp, int64_t interleaving_frame) {
    return first_frame_of(plp, interleaving_frame + 1) - plp.frame_interval;
}

}  // namespace

Scheduler::Scheduler(const Mode& mode) : mode_(mode) {
    for (const Plp& plp : mode_->plps) {
        pipes_.emplace_back(mode_, pipes_.size());
        if (*plp.in_band_a)
            look_ahead_ =
                std::max<int>(look_ahead_, last_frame_of(plp, 1) - first_frame_of(plp, 0));
    }
    for (size_t plp = 0; plp < pipes_.size(); ++plp) collect(plp);
}

size_t Scheduler::push(int plp, Span<const uint8_t> bytes) {
    BasebandFramer& framer = pipes_.at(plp).framer;
    size_t taken = 0;
    while (const size_t count = framer.push(bytes.subspan(taken))) {
        taken += count;
        collect(plp);
    }
    return taken;
}

void Scheduler::end(int plp) {
    pipes_.at(plp).framer.end();
    collect(plp);
}

bool Scheduler::wants_frame(int index) const {
    const Plp& plp = mode_->plps[index];
    const Pipe& pipe = pipes_[index];
    // Signalling for later frames needs their block counts, which only framing can tell.
    return first_frame_of(plp, pipe.sent + pipe.waiting.size()) <=
           frame_ + (plp.variable_blocks ? look_ahead_ : 0);
}

void Scheduler::collect(int index) {
    const Plp& plp = mode_->plps[index];
    Pipe& pipe = pipes_[index];
    while (wants_frame(index) && pipe.framer.ready()) {
        const int64_t number = pipe.sent + pipe.waiting.size();
        InterleavingFrame frame;
        frame.baseband.swap(pipe.spare);
        pipe.framer.next(frame);
        if (frame.has_data)
            pipe.busy_until = last_frame_of(plp, number + frame_interleaver_depth(plp)) + 1;
        pipe.waiting.push_back(std::move(frame));
    }
}

std::optional<int> Scheduler::starved() const {
    for (size_t plp = 0; plp < pipes_.size(); ++plp) {
        if (wants_frame(plp)) return plp;
    }
    return {};
}

bool Scheduler::finished() const {
    return std::all_of(pipes_.begin(), pipes_.end(), [&](const Pipe& pipe) {
        return pipe.framer.drained() && pipe.busy_until <= frame_;
    });
}

int Scheduler::blocks_in(int index, int64_t frame) const {
    const Plp& plp = mode_->plps[index];
    if (!is_mapped(plp, frame % mode_->frames)) return 0;
    if (!plp.variable_blocks) return plp.blocks;
    const Pipe& pipe = pipes_[index];
    const int64_t ahead = frame / interleaving_period(plp) - pipe.sent;
    return ahead < 0 ? pipe.sent_blocks : pipe.waiting.at(ahead).blocks;
}

Allocation Scheduler::allocation_of(int64_t frame) const {
    std::vector<int> blocks(pipes_.size());
    for (size_t plp = 0; plp < blocks.size(); ++plp) blocks[plp] = blocks_in(plp, frame);
    return allocate(mode_, frame % mode_->frames, blocks);
}

void Scheduler::add_in_band(int index, InterleavingFrame& frame) const {
    const Plp& plp = mode_->plps[index];
    Bits bits;
    if (*plp.in_band_a) {
        InBandA block;
        for (int slice = 0; slice < plp.ti_frames; ++slice) {
            const Allocation next =
                allocation_of(frame_ + interleaving_period(plp) + slice * plp.frame_interval);
            block.frames.push_back(
                {next.sub_slice_interval, next.plps[index].start, next.type2_start});
            block.blocks = next.plps[index].blocks;
        }
        block.append_to(bits);
    }
    if (carries_in_band_b(plp)) frame.in_band_b.append_to(bits);
    insert_in_band(bits, frame.first_data_bits, frame.baseband);
}

void Scheduler::next(FramePayload& payload) {
    require(!starved(), "the scheduler needs more input for the next frame");
    payload.allocation = allocation_of(frame_);
    payload.next_allocation = allocation_of(frame_ + 1);
    payload.baseband.resize(pipes_.size());
    for (size_t index = 0; index < pipes_.size(); ++index) {
        Pipe& pipe = pipes_[index];
        Bytes& baseband = payload.baseband[index];
        if (first_frame_of(mode_->plps[index], pipe.sent) != frame_) {
            baseband.clear();
            continue;
        }
        InterleavingFrame& frame = pipe.waiting.front();
        if (frame.blocks) add_in_band(index, frame);
        pipe.spare = std::exchange(baseband, std::move(frame.baseband));
        pipe.sent_blocks = frame.blocks;
        pipe.waiting.pop_front();
        ++pipe.sent;
    }
    ++frame_;
    for (size_t plp = 0; plp < pipes_.size(); ++plp) collect(plp);
}

}  // namespace gr::t2mimo
