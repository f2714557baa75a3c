// SPDX-License-Identifier: GPL-3.0-or-later
#include "plp/frame_collector.h"

#include <utility>

#include "common/huge_pages.h"
#include "common/text.h"

namespace gr::t2mimo {

FrameCollector::FrameCollector(const Plp& plp)
    : plp_(plp),
      block_size_(BlockFormat(plp).cells * values_per_place(plp)),
      window_(frame_interleaver_depth(plp)) {
    for (const Codeword& codeword : BlockFormat(plp).codewords)
        code_rate_ = std::min(code_rate_, 1.f * codeword.code.k_bch / codeword.code.length);
}

Span<ReceivedCell> FrameCollector::slices(int first, int end) {
    const size_t size = size_t(open_->blocks) * block_size_ / plp_.ti_frames;
    return {open_->cells.data() + first * size, (end - first) * size};
}

std::shared_ptr<FrameCollector::Frame> FrameCollector::unused_frame() {
    for (const auto& frame : store_) {
        if (frame.use_count() == 1) return frame;
    }
    return store_.emplace_back(std::make_shared<Frame>());
}

Span<ReceivedCell> FrameCollector::slice(int slice_number, int blocks) {
    require(slice_number >= 0 && slice_number < plp_.ti_frames,
            "an interleaving frame has no slice ", slice_number);
    require(blocks >= 0 && blocks <= plp_.blocks, "an interleaving frame of this PLP has up to ",
            plp_.blocks, " FEC blocks, not ", blocks);
    if (open_ && slice_number < next_slice_) close(false);
    // Slices that disagree on the number of blocks cannot be joined; the last one counts.
    if (!open_ || open_->blocks != blocks) {
        if (!open_) open_ = unused_frame();
        open_->blocks = blocks;
        open_->slices_given = next_slice_ = 0;
        resize_on_huge_pages(open_->cells,
                             std::max(open_->cells.size(), size_t(blocks) * block_size_));
    }
    const Span<ReceivedCell> skipped = slices(next_slice_, slice_number);
    std::fill(skipped.begin(), skipped.end(), ReceivedCell{});
    offered_slice_ = slice_number;
    return slices(slice_number, slice_number + 1);
}

void FrameCollector::commit() {
    if (offered_slice_ < 0) return;
    next_slice_ = std::exchange(offered_slice_, -1) + 1;
    ++open_->slices_given;
    if (next_slice_ == plp_.ti_frames) close(false);
}

void FrameCollector::flush() {
    if (open_ && open_->slices_given) close(true);
    open_.reset();
    offered_slice_ = -1;
    for (size_t frame = 0; frame < window_.size(); ++frame) advance(nullptr, true);
    closed_ = 0;
}

void FrameCollector::close(bool cut_short) {
    const Span<ReceivedCell> rest = slices(next_slice_, plp_.ti_frames);
    std::fill(rest.begin(), rest.end(), ReceivedCell{});
    advance(std::exchange(open_, nullptr), cut_short);
}

void FrameCollector::advance(std::shared_ptr<Frame> newest, bool cut_short) {
    const int depth = window_.size();
    FrameSet set{closed_ - depth, depth ? plp_.blocks : newest->blocks, false, {}, {}};
    window_.push_back(std::move(newest));
    float present = 0;
    for (int delay = 0; delay <= depth; ++delay) {
        const std::shared_ptr<Frame>& frame = window_[delay];
        const bool usable = frame && frame->blocks == set.blocks;
        set.cells.push_back(usable ? frame->cells.data() : nullptr);
        if (delay % plp_.unit_spacing) continue;
        set.owners.push_back(frame);
        set.at_edge |= !frame || (frame->slices_given < plp_.ti_frames && (cut_short || !closed_));
        if (frame) present += 1.f * frame->slices_given / (plp_.ti_frames * plp_.frame_units);
    }
    window_.pop_front();
    ++closed_;
    // The decoder is not troubled with a frame that has fewer coded bits here than its message.
    if (!set.at_edge || present > code_rate_) ready_.push_back(std::move(set));
}

std::optional<FrameSet> FrameCollector::pop() {
    if (ready_.empty()) return std::nullopt;
    FrameSet set = std::move(ready_.front());
    ready_.pop_front();
    return set;
}

}  // namespace gr::t2mimo
