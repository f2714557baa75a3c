// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/ts_packet.h"

namespace gr::t2mimo::ts {

/// Follows the continuity counter of each PID.
class Continuity {
public:
    /// Whether packets are missing before this one. One repeat is legal.
    bool gap_before(const Packet& packet) {
        if (packet.pid() == null_pid || packet.damaged()) return false;
        Track& track = tracks_[packet.pid()];
        const int advance = (packet.counter() - track.counter) & 0x0F;
        const bool gap = track.pass == pass_ && advance > packet.has_payload();
        if (track.pass && track.pass != pass_) track.shift += packet.has_payload() - advance;
        track.counter = packet.counter();
        track.pass = pass_;
        return gap && !packet.discontinuity();
    }

    /// The input starts again from its beginning.
    void restart() { ++pass_; }

    /// Renumbers the packet last checked, so that the counters run on through restarts.
    void renumber(Packet& packet) const {
        packet.set_counter(packet.counter() + tracks_[packet.pid()].shift);
    }

private:
    struct Track {
        uint32_t pass;
        uint8_t counter, shift;
    };
    std::array<Track, pid_count> tracks_{};
    uint32_t pass_ = 1;
};

}  // namespace gr::t2mimo::ts
