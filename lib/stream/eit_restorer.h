// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <optional>

#include "common/bits.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo {

/// A common PLP carries the programme guide of every stream in its group as "EIT other". This
/// turns the sections that describe our own stream back into "EIT actual" (annex D.2.4).
class EitRestorer {
public:
    static constexpr int sdt_pid = 0x11, eit_pid = 0x12;

    /// Learns from "SDT actual", in the data PLP, which stream is ours.
    void identify(const ts::Packet& packet);
    /// Whether a section of EIT begins so late in the packet that only the next one can tell
    /// whose it is.
    static bool needs_next(const ts::Packet& packet);
    /// Takes the common PLP's packets in order. `later` begins with this one.
    void restore(ts::Packet& packet, const std::deque<ts::Packet>& later);

private:
    Bytes changes_to(const Bytes& head) const;

    /// Its transport_stream_id and original_network_id.
    std::optional<std::array<uint8_t, 4>> identity_;
    Bytes changes_;  ///< To add to what is still to come of the section under way.
    int counter_ = 0;
};

}  // namespace gr::t2mimo
