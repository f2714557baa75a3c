// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/ts_rtp.h"

#include "stream/ts_packet.h"

namespace gr::t2mimo::ts {

namespace {

constexpr size_t header_size = 12;
constexpr int mpeg_ts_type = 33;
// Beyond these, the sender has restarted: RFC 3550, A.1.
constexpr int max_dropout = 3000, max_misorder = 100;

}  // namespace

Span<const uint8_t> RtpReader::payload(Span<const uint8_t> datagram) {
    const size_t size = datagram.size();
    if (size < header_size || datagram[0] >> 6 != 2 || (datagram[1] & 0x7F) != mpeg_ts_type) {
        return datagram;
    }
    const auto word = [&](size_t at) -> uint32_t { return datagram[at] << 8 | datagram[at + 1]; };
    size_t start = header_size + 4 * (datagram[0] & 0x0F);
    if (datagram[0] & 0x10) start += 4 + (start + 4 <= size ? 4 * word(start + 2) : 0);
    const size_t padding = datagram[0] & 0x20 ? datagram[size - 1] : 0;
    // A bare datagram that starts within a packet can resemble RTP this far.
    if (start + padding + packet_size > size || datagram[start] != sync_byte) return datagram;

    const uint32_t sender = word(8) << 16 | word(10);
    if (sender_ == sender) {
        const auto ahead = static_cast<int16_t>(word(2) - expected_);
        if (ahead < 0 && ahead >= -max_misorder) return {};
        if (ahead > 0 && ahead <= max_dropout) lost_ += ahead;
    }
    sender_ = sender;
    expected_ = word(2) + 1;
    return datagram.subspan(start, size - start - padding);
}

}  // namespace gr::t2mimo::ts
