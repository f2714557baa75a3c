// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "params/numerology.h"

namespace gr::t2mimo {

/// The frames from `first` up to `end` that a PLP is mapped to and that erasures must stand in for.
/// After a long outage these are only the last: enough to empty the frame interleaver and to spoil
/// one whole interleaving frame, so that no packet is spliced across it.
inline std::vector<int64_t> lost_slices(const Plp& plp, int frames_in_superframe, int64_t first,
                                        int64_t end) {
    const int64_t most = (frame_interleaver_depth(plp) + 2) * plp.ti_frames - 1;
    std::vector<int64_t> frames;
    for (int64_t frame = std::max(first, end - most * plp.frame_interval); frame < end; ++frame) {
        if (is_mapped(plp, frame % frames_in_superframe)) frames.push_back(frame);
    }
    return frames;
}

}  // namespace gr::t2mimo
