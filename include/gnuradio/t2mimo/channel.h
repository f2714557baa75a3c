// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/channel_settings.h>
#include <gnuradio/t2mimo/stage_block.h>

#include <functional>

namespace gr::t2mimo {

/// A simulated channel: complex samples in from each transmit antenna, out to each receive antenna.
struct ChannelBlock {
    explicit ChannelBlock(const ChannelSettings& settings);

    stage_block::sptr block;
    // These may be called while the flowgraph runs.
    std::function<void(float)> set_noise_power;
    /// Time, fading and oscillators run on. Throws if the numbers of antennas differ.
    std::function<void(const ChannelSettings&)> change;
};

}  // namespace gr::t2mimo
