// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/clock.h"

#include <algorithm>
#include <cmath>

namespace gr::t2mimo {

namespace {

constexpr double largest_offset = 0.01;  // A drifting clock stops here.

}  // namespace

SampleClock::SampleClock(const ChannelSettings& settings)
    : interpolator_(settings.passband / 2, 1 - settings.passband / 2),
      offset_(settings.clock_offset),
      drift_(settings.clock_drift),
      held_(settings.outputs, std::vector<Complex>(interpolator_.margin())),
      position_(interpolator_.margin()) {}

void SampleClock::apply(AntennaSamples& antennas, bool last) {
    const size_t margin = interpolator_.margin(), added = antennas[0].size();
    const double end = held_[0].size() + added - (last ? 0 : margin);
    const double middle = offset_ + drift_ * (added / 2.0 - margin);
    const double step = 1 / (1 + std::clamp(middle, -largest_offset, largest_offset));
    offset_ += drift_ * added;

    const size_t count = std::max(std::ceil((end - position_) / step), 0.0);
    const size_t used = std::clamp(position_ + count * step, 1.0 * margin, end) - margin;
    for (size_t i = 0; i < antennas.size(); ++i) {
        auto& held = held_[i];
        held.insert(held.end(), antennas[i].begin(), antennas[i].end());
        if (last) held.resize(held.size() + margin);
        antennas[i].resize(count);
        interpolator_.resample(held.data(), position_, step, antennas[i]);
        held.erase(held.begin(), held.begin() + used);
    }
    position_ += count * step - used;
}

}  // namespace gr::t2mimo
