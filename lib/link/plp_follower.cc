// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/plp_follower.h"

#include "params/block_format.h"

namespace gr::t2mimo {

PlpFollower::PlpFollower(const Mode& mode, int plp, const DecoderOptions& options, WorkerPool& pool)
    : parameters_(mode->plps[plp]),
      plp_(plp),
      frames_(mode->frames),
      period_(interleaving_period(parameters_)),
      decoder_(parameters_, options, pool, grid_places(mode, plp)) {}

bool PlpFollower::breaks_at(int64_t frame) const {
    const int64_t span = period_ * (frame_interleaver_depth(parameters_) + 1);
    return origin_ && frame - next_frame_ >= span;
}

void PlpFollower::flush() {
    decoder_.flush();
    next_frame_ = INT64_MAX;
}

Span<ReceivedCell> PlpFollower::slice(int64_t frame, int blocks, bool tentative) {
    const auto slice_of = [&](int64_t number) {
        return slice_number(parameters_, number % frames_);
    };
    if (!origin_ || next_frame_ > frame) {
        origin_ = frame - slice_of(frame) * parameters_.frame_interval;
        next_frame_ = frame;
    }
    for (; next_frame_ < frame; next_frame_ += parameters_.frame_interval) {
        const bool continues = frame - next_frame_ <= slice_of(frame) * parameters_.frame_interval;
        const Span<ReceivedCell> lost =
            decoder_.slice(slice_of(next_frame_), continues || !blocks_ ? blocks : blocks_);
        std::fill(lost.begin(), lost.end(), ReceivedCell{});
        decoder_.commit();
    }
    next_frame_ = frame + parameters_.frame_interval;
    if (tentative) doubtful_ = frame;
    return decoder_.slice(slice_of(frame), blocks_ = blocks);
}

std::optional<PlpFollower::Result> PlpFollower::pop(bool wait) {
    while (std::optional<DecodedFrame> frame = decoder_.pop(wait)) {
        const int64_t first = *origin_ + frame->number * period_;
        const auto& outcomes = frame->outcomes;
        if (doubtful_ && first <= *doubtful_ && !next_result_ &&
            std::none_of(outcomes.begin(), outcomes.end(),
                         [](const FecOutcome& outcome) { return outcome.good; }))
            continue;
        std::optional<int> missed;
        if (next_result_ && first != *next_result_)
            missed = std::clamp<int64_t>((first - *next_result_) / period_ * blocks_, 0, 1 << 24);
        next_result_ = first + period_;
        return Result{std::move(*frame), first, missed};
    }
    return std::nullopt;
}

}  // namespace gr::t2mimo
