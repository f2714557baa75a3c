// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/stage_block.h>

#include <atomic>
#include <cstdint>
#include <memory>

namespace gr::t2mimo {

struct FeedSettings {
    int channels;
    double rate;
    float scale;
    int lead_in, tail;  ///< Samples of silence. The tail is the most that the driver can hold.
    int buffer;         ///< Samples queued for the radio while the next frame is computed.
};

/// What a feed shares with its owner while it runs.
struct FeedStatus {
    std::atomic<uint64_t> samples{0};  ///< On each channel, without the silence.
    std::atomic<uint64_t> clipped{0};  ///< Values of I or Q, on all channels.
    /// How often the radio must have run dry, judged by the samples given and the time passed.
    std::atomic<uint64_t> underflows{0};
    /// If set before the first sample, its tx_time tag in seconds.
    std::atomic<double> start_time{-1};
};

/// The last step before a transmitting radio: scales, clips I and Q to +/-1, adds silence at both
/// ends and gives every channel the same number of samples, lowest port first.
stage_block::sptr radio_feed(const FeedSettings& settings, std::shared_ptr<FeedStatus> status);

}  // namespace gr::t2mimo
