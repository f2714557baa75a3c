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
    const BufferPlan plan = plan_buffers(mode_);
    std::vector<int> most;
    for (const Plp& plp : mode_->plps) {
        most.push_back(plp.blocks);
        pipes_.emplace_back(mode_, pipes_.size(), plan);
        if (*plp.in_band_a)
            look_ahead_ =
                std::max<int>(look_ahead_, last_frame_of(plp, 1) - first_frame_of(plp, 0));
    }
    contended_ = !fits_every_frame(mode_, most);
    collect();
}

size_t Scheduler::push(int plp, Span<const uint8_t> bytes) {
    BasebandFramer& framer = pipes_.at(plp).framer;
    size_t taken = 0;
    while (const size_t count = framer.push(bytes.subspan(taken))) {
        taken += count;
        if (framer.ready()) collect();
    }
    return taken;
}

void Scheduler::end(int plp) {
    pipes_.at(plp).framer.end();
    collect();
}

/// The first frame of the next interleaving frame to be made.
int64_t Scheduler::next_start(int plp) const {
    return first_frame_of(mode_->plps[plp], pipes_[plp].sent + pipes_[plp].waiting.size());
}

bool Scheduler::wants_frame(int plp) const {
    if (shares(plp) && next_start(plp) != unshared_) return false;
    // Signalling for later frames needs their block counts, which only framing can tell.
    return next_start(plp) <= frame_ + (mode_->plps[plp].variable_blocks ? look_ahead_ : 0);
}

void Scheduler::collect() {
    for (size_t index = 0; index < pipes_.size(); ++index) {
        const BasebandFramer& framer = pipes_[index].framer;
        while (!shares(index) && wants_frame(index) && framer.ready())
            make_frame(index, framer.wanted_blocks());
    }
    while (contended_ && unshared_ <= frame_ + look_ahead_ && share_frame()) ++unshared_;
}

void Scheduler::make_frame(int index, int blocks) {
    const Plp& plp = mode_->plps[index];
    Pipe& pipe = pipes_[index];
    const int64_t number = pipe.sent + pipe.waiting.size();
    InterleavingFrame frame;
    frame.baseband.swap(pipe.spare);
    pipe.framer.next(blocks, frame);
    if (frame.has_data)
        pipe.busy_until = last_frame_of(plp, number + frame_interleaver_depth(plp)) + 1;
    pipe.waiting.push_back(std::move(frame));
}

/// Makes the interleaving frames of variable size that begin in the first unshared frame, unless
/// one of them lacks its input.
bool Scheduler::share_frame() {
    std::vector<int> starting, wanted(pipes_.size());
    int64_t last = unshared_;
    for (size_t index = 0; index < pipes_.size(); ++index) {
        const Plp& plp = mode_->plps[index];
        if (!plp.variable_blocks || next_start(index) != unshared_) continue;
        if (!pipes_[index].framer.ready()) return false;
        starting.push_back(index);
        wanted[index] = pipes_[index].framer.wanted_blocks();
        last = std::max(last, last_frame_of(plp, unshared_ / interleaving_period(plp)));
    }
    if (starting.empty()) return true;

    const auto fit = [&](const std::vector<int>& offered) {
        std::vector<int> blocks(pipes_.size());
        for (int64_t frame = unshared_; frame <= last; ++frame) {
            for (size_t index = 0; index < blocks.size(); ++index) {
                const Plp& plp = mode_->plps[index];
                const int64_t start = first_frame_of(plp, frame / interleaving_period(plp));
                blocks[index] = !plp.variable_blocks || start < unshared_ ? blocks_in(index, frame)
                                : start == unshared_                      ? offered[index]
                                                                          : 0;
            }
            if (!fits(mode_, frame % mode_->frames, blocks)) return false;
        }
        return true;
    };
    const std::vector<int> granted =
        share_blocks(mode_, std::vector<int>(wanted.size()), wanted, fit);
    for (int plp : starting) make_frame(plp, granted[plp]);
    return true;
}

std::optional<int> Scheduler::starved() const {
    for (size_t plp = 0; plp < pipes_.size(); ++plp) {
        if (wants_frame(plp) && !pipes_[plp].framer.ready()) return plp;
    }
    return {};
}

bool Scheduler::finished() const {
    return std::all_of(pipes_.begin(), pipes_.end(), [&](const Pipe& pipe) {
        return pipe.framer.drained() && pipe.busy_until <= frame_;
    });
}

uint64_t Scheduler::late_packets() const {
    uint64_t count = 0;
    for (const Pipe& pipe : pipes_) count += pipe.framer.late_packets();
    return count;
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
    collect();
}

}  // namespace gr::t2mimo
