// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/plp_receiver.h"

#include "plp/lost_slices.h"

namespace gr::t2mimo {

PlpReceiver::PlpReceiver(const Mode& mode, int plp, const DecoderOptions& options, WorkerPool& pool)
    : parameters_(mode->plps[plp]),
      plp_(plp),
      frames_(mode->frames),
      period_(interleaving_period(parameters_)),
      decoder_(parameters_, options, pool, grid_places(mode, plp)) {}

bool PlpReceiver::breaks_at(int64_t frame) const {
    const int64_t span = period_ * (frame_interleaver_depth(parameters_) + 1);
    return origin_ && is_mapped(parameters_, frame % frames_) && frame - next_frame_ >= span;
}

void PlpReceiver::flush() {
    decoder_.flush();
    next_frame_ = INT64_MAX;
}

Span<ReceivedCell> PlpReceiver::slice(int64_t frame, int blocks, bool tentative) {
    const auto slice_of = [&](int64_t number) {
        return slice_number(parameters_, number % frames_);
    };
    if (!origin_ || next_frame_ > frame) {
        origin_ = frame - slice_of(frame) * parameters_.frame_interval;
        next_frame_ = frame;
    }
    for (const int64_t missed : lost_slices(parameters_, frames_, next_frame_, frame)) {
        const bool continues = frame - missed <= slice_of(frame) * parameters_.frame_interval;
        const Span<ReceivedCell> lost =
            decoder_.slice(slice_of(missed), continues || !blocks_ ? blocks : blocks_);
        std::fill(lost.begin(), lost.end(), ReceivedCell{});
        decoder_.commit();
    }
    next_frame_ = frame + parameters_.frame_interval;
    if (tentative) last_tentative_ = frame;
    return decoder_.slice(slice_of(frame), blocks_ = blocks);
}

void PlpReceiver::commit() {
    decoder_.assume_excess_noise(excess_noise_);
    decoder_.commit();
}

void PlpReceiver::learn_noise(const DecodedFrame& frame) {
    if (frame.excess_noise) excess_noise_ = frame.excess_noise;
}

std::optional<PlpReceiver::Result> PlpReceiver::pop() {
    while (std::optional<DecodedFrame> frame = decoder_.pop()) {
        const int64_t first = *origin_ + frame->number * period_;
        if (last_tentative_ && first <= *last_tentative_ && !next_result_ && !frame->good_count())
            continue;
        std::optional<int> missed;
        if (next_result_ && first != *next_result_)
            missed = std::clamp<int64_t>((first - *next_result_) / period_ * blocks_, 0, 1 << 24);
        next_result_ = first + period_;
        return Result{plp_, std::move(*frame), first, missed};
    }
    return std::nullopt;
}

}  // namespace gr::t2mimo
