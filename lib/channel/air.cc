// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/air.h"

#include <algorithm>

#include "channel/kernels.h"
#include "common/text.h"

namespace gr::t2mimo {

namespace {

std::vector<double> shifts_of(const std::vector<ChannelPath>& paths) {
    std::vector<double> shifts;
    for (const auto& path : paths) {
        for (const auto& gain : path.gains) {
            for (const auto& [amplitude, shift] : gain) shifts.push_back(shift);
        }
    }
    return shifts;
}

}  // namespace

Air::Air(const ChannelSettings& settings) : filtered_(block) {
    require(settings.inputs > 0 && settings.outputs > 0, "a channel needs antennas at both ends");
    inputs_.resize(settings.inputs);
    change(settings);
}

void Air::change(const ChannelSettings& settings) {
    const std::vector<double> before = shifts_of(paths_), shifts = shifts_of(settings.paths);
    if (before.size() == shifts.size()) {
        for (size_t i = 0; i < shifts.size(); ++i)
            phases_[i] += (before[i] - shifts[i]) * position_;
    } else {
        phases_.assign(shifts.size(), 0);
    }
    paths_ = settings.paths;
    stride_ = block;
    for (const auto& path : paths_) {
        require(path.input >= 0 && path.input < settings.inputs &&
                    static_cast<int>(path.gains.size()) == settings.outputs,
                "a path needs one of the inputs, and a gain for each output");
        require(std::abs(int64_t{path.delay}) < 1 << 26, "a path's delay is too long");
        ahead_ = std::max(ahead_, -path.delay);
        behind_ = std::max(behind_, path.delay + static_cast<int>(path.taps.size()) - 1);
        for (const auto& gain : path.gains) {
            // A chord of 0.05 radians stays within -70 dB of its arc.
            for (const auto& [amplitude, shift] : gain) {
                while (stride_ > 1 && 2 * pi * std::abs(shift) * stride_ > 0.05) stride_ /= 2;
            }
        }
    }
    faders_.clear();
    auto phase = phases_.begin();
    for (const auto& path : paths_) {
        for (const auto& gain : path.gains) {
            Fader& fader = faders_.emplace_back();
            for (const auto& [amplitude, shift] : gain) {
                fader.rays.push_back(amplitude *
                                     std::polar(1.0, 2 * pi * (*phase++ + shift * position_)));
                fader.turns.push_back(std::polar(1.0, 2 * pi * shift * stride_));
            }
            fader.advance();
        }
    }
    // A longer echo than before begins with silence.
    for (Input& input : inputs_) {
        const int64_t missing = std::max<int64_t>(input.first - (position_ - behind_), 0);
        input.samples.insert(input.samples.begin(), missing, 0);
        input.first -= missing;
    }
}

void Air::Fader::advance() {
    std::complex<double> sum;
    for (size_t i = 0; i < rays.size(); ++i) {
        sum += rays[i];
        rays[i] *= turns[i];
    }
    gain = sum;
}

void Air::push(int index, Span<const Complex> samples) {
    Input& input = inputs_[index];
    require(!input.ended, "the channel's input has already ended");
    const size_t used = position_ - behind_ - input.first;
    if (2 * used > input.samples.size()) {
        input.samples.erase(input.samples.begin(), input.samples.begin() + used);
        input.first += used;
    }
    input.samples.insert(input.samples.end(), samples.begin(), samples.end());
    input.count += samples.size();
}

bool Air::needs(int input) const {
    return !inputs_[input].ended && inputs_[input].count <= position_ + block + ahead_;
}

int64_t Air::length() const {
    int64_t longest = 0;
    for (const auto& input : inputs_) longest = std::max(longest, input.count);
    return longest ? longest + behind_ : 0;
}

bool Air::finished() const {
    const auto ended = [](const Input& input) { return input.ended; };
    return position_ >= length() && std::all_of(inputs_.begin(), inputs_.end(), ended);
}

bool Air::step(AntennaSamples& out) {
    for (int input = 0; input < inputs(); ++input) {
        if (needs(input)) return false;
    }
    if (finished()) return false;
    for (auto& input : inputs_) {
        if (input.count >= position_ + block + ahead_) continue;
        // Only silence lies ahead of an input that has ended.
        input.samples.erase(input.samples.begin(),
                            input.samples.begin() + (position_ - behind_ - input.first));
        input.first = position_ - behind_;
        input.samples.resize(behind_ + block + ahead_);
    }
    for (auto& samples : out) samples.assign(block, 0);

    auto fader = faders_.begin();
    for (const auto& path : paths_) {
        const Input& input = inputs_[path.input];
        channel_kernels::filter(input.samples.data() + (position_ - path.delay - input.first),
                                path.taps, filtered_);
        for (auto& samples : out) {
            for (int start = 0; start < block && !fader->rays.empty(); start += stride_) {
                const Complex gain = fader->gain;
                fader->advance();
                channel_kernels::add_scaled(&filtered_[start], gain,
                                            (fader->gain - gain) / static_cast<float>(stride_),
                                            Span<Complex>(samples).subspan(start, stride_));
            }
            ++fader;
        }
    }
    for (auto& samples : out) samples.resize(std::min<int64_t>(block, length() - position_));
    position_ += block;
    return true;
}

}  // namespace gr::t2mimo
