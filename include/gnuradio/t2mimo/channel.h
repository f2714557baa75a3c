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
    std::function<void(float)> set_noise_power;  ///< May be called while the flowgraph runs.
};

}  // namespace gr::t2mimo
