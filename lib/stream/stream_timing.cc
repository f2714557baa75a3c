// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream_timing.h"

#include <algorithm>
#include <cmath>

#include "params/numerology.h"
#include "stream/baseband_header.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo {

namespace {

/// Time for the preamble and for one FEC block to pass the receiver of annex C.1.1.
constexpr double decoding_margin = 1 << 17;
/// BUFS_UNIT for 8 Kbit, and the receiver's 2 Mbit in that unit.
constexpr int buffer_unit = 3 << 10, whole_buffer = 256, common_buffer = 64;

/// From the start of an interleaving frame's period until its packets can flow without a break.
double latency(const Mode& mode, const Plp& plp) {
    double frames = plp.first_frame + (plp.ti_frames - 1) * plp.frame_interval + 1;
    frames += frame_interleaver_depth(plp) * interleaving_period(plp);
    if (mode->plps.size() == 1 && frames == 1 && !is_paced(plp))
        frames /= *plp.ti_blocks ? *plp.ti_blocks : plp.blocks;
    return frames * mode.frame_period() * mode.sample_rate() + decoding_margin;
}

}  // namespace

int64_t frame_start(const Mode& mode, int64_t frame_number) {
    const int64_t fefs = mode->fef_interval ? frame_number / mode->fef_interval : 0;
    return frame_number * mode.frame_samples() + fefs * mode->fef_length;
}

std::optional<int> common_plp_of(const Mode& mode, int plp) {
    const std::vector<Plp>& plps = mode->plps;
    if (plps.at(plp).type == PlpType::common) return {};
    for (size_t index = 0; index < plps.size(); ++index) {
        if (plps[index].type == PlpType::common && plps[index].group == plps[plp].group)
            return index;
    }
    return {};
}

StreamTiming::StreamTiming(const Mode& mode, int index, int capacity) {
    const Plp& plp = mode->plps[index];
    period = mode.frame_period() * mode.sample_rate() * interleaving_period(plp);
    const double packet_bit_periods = 8 * ts::packet_size * mode.sample_rate();
    packet_period = is_paced(plp) ? packet_bit_periods / plp.ts_rate
                                  : period * PacketFormat(plp).size() / capacity;
    bit_rate = packet_bit_periods / packet_period;

    const bool is_common = plp.type == PlpType::common;
    const bool shares = is_common || common_plp_of(mode, index);
    output_delay = latency(mode, plp);
    for (const Plp& other : mode->plps) {
        if (shares && other.group == plp.group)
            output_delay = std::max(output_delay, latency(mode, other));
    }
    compensating_delay = output_delay - latency(mode, plp);
    buffer_size = buffer_unit | (is_common ? common_buffer : whole_buffer - shares * common_buffer);
}

int64_t StreamTiming::bytes_due(int64_t interleaving_frame) const {
    const double end = (interleaving_frame + 1) * period - compensating_delay;
    return std::max(std::ceil(end / packet_period), 0.0) * ts::packet_size;
}

}  // namespace gr::t2mimo
