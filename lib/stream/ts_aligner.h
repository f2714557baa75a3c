// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

#include "common/span.h"
#include "stream/ts_packet.h"

namespace gr::t2mimo::ts {

/// Finds packets of 188, 192 or 204 bytes in a byte stream, and finds them again after damage.
/// A packet counts as whole once the next one is seen to start in the right place.
class Aligner {
public:
    /// Appends the packets that these bytes complete.
    void push(Span<const uint8_t> bytes, std::vector<Packet>& packets);
    /// The input pauses: releases the last packet if the input stopped exactly at its end.
    void pause(std::vector<Packet>& packets);
    /// The input has ended: releases what can be saved, and is ready for another input.
    void finish(std::vector<Packet>& packets);

    uint64_t dropped_bytes() const { return dropped_bytes_; }

private:
    void scan(bool ended, std::vector<Packet>& packets);
    bool starts_run(size_t position, size_t stride) const;
    bool sync_at(size_t position, size_t stride) const;

    std::vector<uint8_t> bytes_;
    size_t stride_ = packet_size;
    bool locked_ = false, at_start_ = true;
    uint64_t dropped_bytes_ = 0;
};

}  // namespace gr::t2mimo::ts
