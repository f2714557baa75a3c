// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/eit_restorer.h"
#include "targets.h"

namespace gr::t2mimo {

/// Packets of SDT and EIT. For each, the input gives a place and the bytes from there on, after
/// the five that end with the pointer.
void fuzz_eit(Span<const uint8_t> bytes) {
    constexpr size_t head = 5;
    Dealer input(bytes);
    std::deque<ts::Packet> packets;
    while (!input.empty()) {
        ts::Packet& packet = packets.emplace_back();
        const Bytes start = input.padded(head - 1, head - 1);
        std::copy(start.begin(), start.end(), &packet.bytes[1]);
        const size_t place = std::clamp<size_t>(input.byte(), head, ts::packet_size);
        const Bytes rest = input.padded(input.byte(), ts::packet_size - place);
        std::copy(rest.begin(), rest.end(), packet.bytes.begin() + place);
    }
    for (EitRestorer restorer; !packets.empty(); packets.pop_front()) {
        const ts::Packet& given = packets.front();
        ts::Packet packet = given;
        restorer.identify(packet);
        EitRestorer::needs_next(packet);
        restorer.restore(packet, packets);
        const size_t kept = given.pid() == EitRestorer::eit_pid
                                ? std::min(given.payload_start(), ts::packet_size)
                                : ts::packet_size;
        check(std::equal(given.bytes.begin(), given.bytes.begin() + kept, packet.bytes.begin()),
              "only the payload of EIT changes");
    }
}

}  // namespace gr::t2mimo
