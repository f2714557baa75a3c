// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx/acquisition/antenna_set.h"

#include <algorithm>

#include "common/text.h"

namespace gr::t2mimo {

AntennaSet::AntennaSet(int count) {
    require(count == 1 || count == 2, "antennas is ", count, "; it must be 1 or 2");
    inputs_.resize(count);
    requested_.resize(count);
}

size_t AntennaSet::push(int antenna, Span<const Complex> samples) {
    // One source may feed both antennas in step, and then gives neither more until both have taken.
    const int64_t furthest = std::max(requested_.front(), requested_.back());
    const bool satisfied = store(antenna).end() >= requested_[antenna];
    return inputs_[antenna].push(samples, satisfied ? furthest : requested_[antenna]);
}

std::optional<int> AntennaSet::starved() const {
    std::optional<int> behind;
    for (int antenna = 0; antenna < size(); ++antenna) {
        if (!inputs_[antenna].ended() && store(antenna).end() < requested_[antenna] &&
            (!behind || store(antenna).end() < store(*behind).end()))
            behind = antenna;
    }
    return behind;
}

bool AntennaSet::request(int antenna, double position) {
    requested_[antenna] = std::max<int64_t>(requested_[antenna], std::ceil(position));
    return inputs_[antenna].ended() || store(antenna).end() >= position;
}

bool AntennaSet::request(const Timings& timings, double sample) {
    bool held = true;
    for (int antenna = 0; antenna < size(); ++antenna)
        held &= request(antenna, timings[antenna].position(sample));
    return held;
}

void AntennaSet::borrow_timing(int antenna, Timings& timings) const {
    AntennaTiming borrowed{timings[1 - antenna]};
    borrowed.start += offset(antenna) - offset(1 - antenna);
    borrowed.intact_from = timings[antenna].intact_from;
    borrowed.origin = AntennaTiming::other_antenna;
    borrowed.confirmed = borrowed.after_gap = false;
    timings[antenna] = borrowed;
}

}  // namespace gr::t2mimo
