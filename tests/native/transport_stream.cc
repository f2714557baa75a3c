// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdexcept>

#include "stream/ts_aligner.h"
#include "stream/ts_continuity.h"
#include "stream/ts_pacer.h"
#include "stream/ts_rtp.h"
#include "targets.h"

namespace gr::t2mimo {

namespace {

/// Raw bytes, or packets of which the input gives the start.
Bytes next_datagram(Dealer& input, int step) {
    if (step & 1) return input.padded(255, input.byte());
    constexpr int strides[] = {188, 188, 192, 204};
    const Bytes packet = input.padded(11, strides[step >> 1 & 3] - 1);
    Bytes datagram;
    for (int count = 0; count <= step >> 5; ++count) {
        datagram.push_back(ts::sync_byte);
        datagram.insert(datagram.end(), packet.begin(), packet.end());
    }
    return datagram;
}

}  // namespace

void fuzz_transport_stream(Span<const uint8_t> bytes) try {
    Dealer input(bytes);
    ts::RtpReader rtp;
    ts::Aligner aligner;
    ts::Continuity continuity;
    const int rates = input.byte();
    ts::Pacer pacer(2e4 * (1 + rates % 32), 2e4 * (rates / 32));
    std::vector<ts::Packet> packets, slots(64);
    for (double now = 0; !input.empty();) {
        const int step = input.byte();
        const Bytes datagram = next_datagram(input, step);
        Bytes stream;
        rtp.push(datagram, now += step * 1e-3, stream);
        if (input.empty()) rtp.flush(stream);
        aligner.push(stream, packets);
        if (step >> 3 == 1) aligner.pause(packets);
        if (step >> 3 == 2 || input.empty()) aligner.finish(packets);
        for (ts::Packet& packet : packets) {
            check(packet.bytes[0] == ts::sync_byte, "each packet has its sync byte");
            continuity.gap_before(packet);
            continuity.renumber(packet);
            pacer.push(packet);
        }
        packets.clear();
        if (step >> 3 == 2) continuity.restart(), pacer.interrupt();
        while (pacer.pull(slots)) {
        }
    }
    pacer.flush();
    TsCounts counts;
    pacer.add_counts(counts);
    check(counts.longest_wait >= 0 && counts.peak_rate >= 0, "the counts are numbers");
    pacer.check_rates();
} catch (const std::invalid_argument&) {
    // The pacer refuses a stream that is too fast.
}

}  // namespace gr::t2mimo
