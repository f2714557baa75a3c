// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

#include "common/span.h"

namespace gr::t2mimo::ts {

/// Takes the transport stream out of datagrams, whether bare or in RTP (RFC 3550 and 2250).
class RtpReader {
public:
    /// Empty for an RTP datagram that is a repeat, or comes after its successor.
    Span<const uint8_t> payload(Span<const uint8_t> datagram);

    uint64_t lost() const { return lost_; }

private:
    std::optional<uint32_t> sender_;
    uint16_t expected_ = 0;
    uint64_t lost_ = 0;
};

}  // namespace gr::t2mimo::ts
