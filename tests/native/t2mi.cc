// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdexcept>

#include "mode/tables.h"
#include "params/block_format.h"
#include "stream/t2mi_reader.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

/// A T2-MI packet with a good CRC. The input gives its length, and only the start of its payload.
Bytes next_packet(Dealer& input, int& count) {
    const int type = input.byte(), flags = input.byte(), size = input.word() & 0x1FFF;
    const Bytes payload = input.padded(input.byte(), size);
    Bytes packet(6);
    packet[0] = type;
    packet[1] = count += 1 + (flags & 1);
    packet[2] = flags & 0xF0;
    packet[3] = flags >> 1 & 1;  // The stream.
    packet[4] = size >> 5;
    packet[5] = size << 3;
    packet.insert(packet.end(), payload.begin(), payload.end());
    const uint32_t crc = crc32(packet);
    for (int shift = 24; shift >= 0; shift -= 8) packet.push_back(crc >> shift);
    return packet;
}

void append_piped(Bytes packet, Bytes& stream) {
    packet.insert(packet.begin(), 0);  // The pointer.
    for (size_t at = 0; at < packet.size();) {
        const size_t count = std::min<size_t>(packet.size() - at, 182);
        ts::Packet carrier{
            {ts::sync_byte, uint8_t(at ? 0 : 0x40), 0x40, 0x30, uint8_t(183 - count)}};
        carrier.set_counter(stream.size() / ts::packet_size);
        std::copy_n(&packet[at], count, carrier.bytes.end() - count);
        stream.insert(stream.end(), carrier.bytes.begin(), carrier.bytes.end());
        at += count;
    }
}

void check_within(const std::vector<ValueRun>& runs, int size) {
    for (const ValueRun& run : runs)
        check(run.start >= 0 && run.end() <= size, "added cells and samples lie in their frame");
}

void check_frame(const T2miFrame& frame) {
    const Allocation& allocation = frame.payload.allocation;
    for (size_t plp = 0; plp < frame.mode->plps.size(); ++plp) {
        const size_t size = frame.payload.baseband.at(plp).size();
        const size_t whole =
            allocation.plps.at(plp).blocks * block_format_of(frame.mode, plp).baseband_bytes;
        check(size == 0 || size == whole, "a PLP has as many baseband frames as L1 says");
        plp_ranges(frame.mode, allocation, plp);
    }
    const ExtraCells& extra = frame.payload.extra;
    addresses_of(frame.mode).bias_cells(extra.bias_cells);
    check_within({extra.auxiliary}, addresses_of(frame.mode).size());
    check_within(extra.arbitrary, addresses_of(frame.mode).size());
    check(frame.fef_before.length >= 0, "a FEF does not end before it begins");
}

}  // namespace

void fuzz_t2mi(Span<const uint8_t> bytes) {
    Dealer input(bytes);
    Bytes stream;
    if (input.byte() & 1) {
        // Transport stream packets of which the input gives the start.
        while (!input.empty()) {
            const Bytes packet = input.padded(input.byte(), ts::packet_size - 1);
            stream.push_back(ts::sync_byte);
            stream.insert(stream.end(), packet.begin(), packet.end());
        }
    }
    for (int count = 0; !input.empty();) append_piped(next_packet(input, count), stream);

    T2miReader reader;
    reader.push(stream);
    try {
        reader.end();
    } catch (const std::invalid_argument&) {
        check(!reader.pop(), "a feed is refused only if it has no frame");
    }
    while (const std::optional<T2miFrame> frame = reader.pop()) check_frame(*frame);
    const Fef last = reader.take_fef();
    check_within(last.samples, last.length);
    reader.trouble();
}

}  // namespace gr::t2mimo
