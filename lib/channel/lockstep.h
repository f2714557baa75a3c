// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <deque>

#include "channel/air.h"

namespace gr::t2mimo {

/// Gives every antenna equally many samples, where their clocks or their drops differ.
class Lockstep {
public:
    /// Holds back for the next call what one antenna has more than another.
    void apply(AntennaSamples& antennas) {
        held_.resize(antennas.size());
        size_t count = SIZE_MAX;
        for (size_t i = 0; i < antennas.size(); ++i) {
            count = std::min(count, held_[i].size() + antennas[i].size());
        }
        for (size_t i = 0; i < antennas.size(); ++i) {
            auto& held = held_[i];
            if (held.empty() && antennas[i].size() == count) continue;
            held.insert(held.end(), antennas[i].begin(), antennas[i].end());
            antennas[i].assign(held.begin(), held.begin() + count);
            held.erase(held.begin(), held.begin() + count);
        }
    }

private:
    std::vector<std::deque<Complex>> held_;
};

}  // namespace gr::t2mimo
