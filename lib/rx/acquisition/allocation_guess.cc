// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/allocation_guess.h"

#include <numeric>

namespace gr::t2mimo {

int AllocationGuess::cycle(const Mode& mode) {
    int frames = 1;
    for (const Plp& plp : mode->plps)
        frames = std::min(std::lcm(frames, plp.frame_interval), mode->frames);
    return frames;
}

void AllocationGuess::learn(int64_t frame, const Signalling& signalling) {
    const Allocation& now = signalling.allocation;
    const Allocation& before =
        seen_.emplace(now.frame_index % cycle(signalling.mode), now).first->second;
    varies_ |= before.plps != now.plps || before.sub_slice_interval != now.sub_slice_interval;
    announced_ = signalling.next_allocation;
    announced_frame_ = frame + 1;
}

std::optional<Allocation> AllocationGuess::guess(const Mode& mode, int64_t frame) const {
    const int index = frame % mode->frames;
    const auto seen = seen_.find(index % cycle(mode));
    std::optional<Allocation> found;
    if (announced_ && announced_frame_ == frame)
        found = announced_;
    else if (!varies_ && seen != seen_.end())
        found = seen->second;
    if (found) found->frame_index = index;
    return found;
}

}  // namespace gr::t2mimo
