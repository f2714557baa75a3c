// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "channel/air.h"
#include "channel/clock.h"
#include "channel/front_end.h"

namespace gr::t2mimo {

/// The simulated channel: push samples into air(), then take output() after each step().
class Channel {
public:
    explicit Channel(const ChannelSettings& settings) : air_(settings), front_end_(settings) {
        set_clock(settings);
        output_.resize(settings.outputs);
    }

    Air& air() { return air_; }
    const AntennaSamples& output() const { return output_; }

    /// From the next block on. The numbers of antennas must stay.
    void change(const ChannelSettings& settings) {
        air_.change(settings);
        set_clock(settings);
        front_end_.change(settings);
    }

    /// False if there is nothing to do before more input comes, or ever again.
    bool step() {
        if (!air_.step(output_)) return false;
        if (clock_) clock_->apply(output_, air_.finished());
        front_end_.apply(output_);
        return true;
    }

private:
    void set_clock(const ChannelSettings& settings) {
        const auto& own = settings.oscillators;
        const auto has_offset = [](const auto& oscillator) { return oscillator.clock_offset != 0; };
        if (clock_) {
            clock_->change(settings);
        } else if (settings.clock_offset || settings.clock_drift ||
                   std::any_of(own.begin(), own.end(), has_offset)) {
            clock_.emplace(settings);
        }
    }

    Air air_;
    std::optional<SampleClock> clock_;
    FrontEnd front_end_;
    AntennaSamples output_;
};

}  // namespace gr::t2mimo
