// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/stream_timing.h"

#include <algorithm>
#include <cmath>

#include "stream/ts_packet.h"

namespace gr::t2mimo {

int64_t StreamTiming::bytes_due(int64_t interleaving_frame) const {
    const double end = (interleaving_frame + 1) * period - compensating_delay;
    return std::max(std::ceil(end / packet_period), 0.0) * ts::packet_size;
}

int StreamTiming::buffer_size() const {
    constexpr int unit_of_8_kbit = 3;
    return unit_of_8_kbit << 10 | buffer_units;
}

}  // namespace gr::t2mimo
