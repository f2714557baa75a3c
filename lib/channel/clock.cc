// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::t2mimo {

namespace {

constexpr double largest_offset = 0.01;  // A drifting clock stops here.

}  // namespace

SampleClock::SampleClock(const ChannelSettings& settings)
    : interpolator_(settings.passband / 2, 1 - settings.passband / 2) {
    const int margin = interpolator_.margin();
    antennas_.assign(settings.outputs, {0, std::vector<Complex>(margin), 1.0 * margin});
    change(settings);
}

void SampleClock::change(const ChannelSettings& settings) {
    drift_ = settings.clock_drift;
    for (size_t i = 0; i < antennas_.size(); ++i) {
        const double own =
            i < settings.oscillators.size() ? settings.oscillators[i].clock_offset : 0;
        const double given = settings.clock_offset + own;
        antennas_[i].offset += given - std::exchange(antennas_[i].given, given);
    }
}

void SampleClock::apply(AntennaSamples& antennas, bool last) {
    for (size_t i = 0; i < antennas.size(); ++i) resample(antennas_[i], antennas[i], last);
    lockstep_.apply(antennas);
}

void SampleClock::resample(Antenna& antenna, std::vector<Complex>& samples, bool last) const {
    auto& [offset, held, position, given] = antenna;
    const size_t margin = interpolator_.margin(), added = samples.size();
    const double end = held.size() + added - (last ? 0 : margin);
    const double middle = offset + drift_ * (added / 2.0 - margin);
    const double step = 1 / (1 + std::clamp(middle, -largest_offset, largest_offset));
    offset += drift_ * added;

    const size_t count = std::max(std::ceil((end - position) / step), 0.0);
    const size_t used = std::clamp(position + count * step, 1.0 * margin, end) - margin;
    held.insert(held.end(), samples.begin(), samples.end());
    if (last) held.resize(held.size() + margin);
    samples.resize(count);
    interpolator_.resample(held.data(), position, step, samples);
    held.erase(held.begin(), held.begin() + used);
    position += count * step - used;
}

}  // namespace gr::t2mimo
