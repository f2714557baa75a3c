// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/frame_builder.h"

#include <gnuradio/t2mimo/frame_stages.h>

#include "blocks/frame_label.h"
#include "blocks/stage.h"
#include "common/text.h"
#include "mode/tables.h"
#include "params/block_format.h"

namespace gr::t2mimo {

namespace {

/// The slices of one PLP that wait for their frames.
class SliceQueue {
public:
    struct Slice {
        int64_t frame;
        int blocks;
        std::vector<Complex> cells;
    };

    SliceQueue(const Mode& mode, int plp)
        : plp_(mode->plps[plp]),
          frames_(mode->frames),
          block_cells_(block_format_of(mode, plp).cells * values_per_place(plp_)),
          next_frame_(plp_.first_frame) {}

    size_t accept(Span<const Complex> cells, const pmt::pmt_t& tag) {
        if (tag) close();
        if (!open()) begin(tag ? FrameLabel::from_pmt(tag) : FrameLabel{});
        std::vector<Complex>& held = slices_.back().cells;
        const size_t count = std::min(cells.size(), size(slices_.back()) - held.size());
        held.insert(held.end(), cells.begin(), cells.begin() + count);
        return count;
    }
    void end() { close(), ended_ = true; }

    /// Whether it knows all that it has for the frames up to this one.
    bool reaches(int64_t frame) const {
        return ended_ || (open() ? slices_.back().frame : next_frame_) > frame;
    }
    bool empty() const { return slices_.empty(); }
    bool finished() const { return ended_ && empty(); }
    const Slice* at(int64_t frame) const {
        const auto found = std::find_if(slices_.begin(), slices_.end(),
                                        [&](const Slice& slice) { return slice.frame == frame; });
        return found == slices_.end() ? nullptr : &*found;
    }
    /// A constant allocation goes on after the end, so that L1 may foretell it.
    int blocks_foretold(int64_t frame) const {
        return at(frame) ? at(frame)->blocks : plp_.variable_blocks ? 0 : plp_.blocks;
    }
    void release(int64_t frame) {
        while (!slices_.empty() && slices_.front().frame <= frame) slices_.pop_front();
    }

private:
    size_t size(const Slice& slice) const { return slice.blocks * block_cells_ / plp_.ti_frames; }
    bool open() const {
        return !slices_.empty() && slices_.back().cells.size() < size(slices_.back());
    }
    void close() {
        if (open()) slices_.back().cells.resize(size(slices_.back()));
    }
    void begin(const FrameLabel& label) {
        require(label.blocks <= plp_.blocks, "frame_builder was told of ", label.blocks,
                " FEC blocks in a PLP that has up to ", plp_.blocks);
        if (label.mode && is_mapped(plp_, label.frame_index))
            next_frame_ += (label.frame_index + frames_ - next_frame_ % frames_) % frames_;
        slices_.push_back({next_frame_, label.blocks ? label.blocks : plp_.blocks, {}});
        next_frame_ += plp_.frame_interval;
    }

    Plp plp_;
    int frames_;
    size_t block_cells_;
    int64_t next_frame_;
    std::deque<Slice> slices_;
    bool ended_ = false;
};

class Building : public Stage {
public:
    explicit Building(const Mode& mode)
        : mode_(mode), builder_(mode), first_(mode->fft), second_(mode->fft) {
        for (size_t plp = 0; plp < mode->plps.size(); ++plp) queues_.emplace_back(mode, plp);
    }

    size_t accept(int port, const void* items, size_t count, const pmt::pmt_t& tag) override {
        return waits_for(port)
                   ? queues_[port].accept({static_cast<const Complex*>(items), count}, tag)
                   : 0;
    }
    void end(int port) override { queues_[port].end(); }

    Step step(Span<Outlet> outlets) override {
        if (!symbol_) {
            if (std::all_of(queues_.begin(), queues_.end(),
                            [](const SliceQueue& queue) { return queue.finished(); }))
                return {Step::finished};
            for (size_t port = 0; port < queues_.size(); ++port) {
                if (waits_for(port)) return {Step::starved, int(port)};
            }
            begin_frame(outlets[0]);
        }
        const FrameLayout& layout = layout_of(mode_);
        builder_.build(symbol_, first_.data(), second_.data());
        const bool paired = layout.paired(symbol_);
        const Span<Complex> out =
            outlets[0].append<Complex>(layout.symbols()[symbol_].cells() << paired);
        for (size_t at = 0; at < out.size(); ++at)
            out[at] = (paired && at % 2 ? second_ : first_)[at >> paired];
        if (++symbol_ < layout.symbols().size()) return {Step::worked};
        for (SliceQueue& queue : queues_) queue.release(frame_);
        symbol_ = 0;
        ++frame_;
        return {Step::worked};
    }

private:
    /// A frame that all PLPs skip is sent only once one of them is known to go on.
    bool waits_for(int port) const {
        const int64_t needed = frame_ + mode_->l1_repetition;
        const auto skips = [&](const SliceQueue& one) {
            return one.empty() && one.reaches(needed);
        };
        return std::all_of(queues_.begin(), queues_.end(), skips) ? !queues_[port].finished()
                                                                  : !queues_[port].reaches(needed);
    }

    void begin_frame(Outlet& outlet) {
        std::vector<int> blocks, next_blocks;
        std::vector<CellSource> cells;
        for (const SliceQueue& queue : queues_) {
            const SliceQueue::Slice* const slice = queue.at(frame_);
            blocks.push_back(slice ? slice->blocks : 0);
            cells.push_back(slice && !slice->cells.empty() ? stored_cells(slice->cells.data())
                                                           : nullptr);
            next_blocks.push_back(queue.blocks_foretold(frame_ + 1));
        }
        const Allocation allocation = allocate(mode_, frame_ % mode_->frames, blocks);
        builder_.begin(write_l1(mode_.parameters(), allocation,
                                allocate(mode_, (frame_ + 1) % mode_->frames, next_blocks)),
                       allocation, cells);
        outlet.label(FrameLabel{mode_, 0, allocation.frame_index, 0, {}, allocation}.to_pmt());
    }

    Mode mode_;
    FrameBuilder builder_;
    std::vector<SliceQueue> queues_;
    Buffer<Complex> first_, second_;
    int64_t frame_ = 0;
    size_t symbol_ = 0;
};

}  // namespace

stage_block::sptr frame_builder(const Mode& mode) {
    return make_block(
        "frame_builder",
        {std::vector<int>(mode->plps.size(), sizeof(Complex)), {sizeof(Complex)}, {}, 1 << 16},
        std::make_shared<Building>(mode));
}

}  // namespace gr::t2mimo
