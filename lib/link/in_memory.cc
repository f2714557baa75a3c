// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/in_memory.h"

#include "common/text.h"
#include "link/transmitter.h"

namespace gr::t2mimo {

namespace {

template <class Machine, class Item>
void feed(Machine& machine, int input, Span<const Item>& rest) {
    rest = rest.subspan(machine.push(input, rest));
    if (rest.empty()) machine.end(input);
}

}  // namespace

std::vector<std::vector<Complex>> transmit_all(const Mode& mode,
                                               std::vector<Span<const uint8_t>> streams) {
    require(int(streams.size()) == mode.plp_count(), "this mode has ", mode.plp_count(),
            " PLPs and needs a stream for each, not ", streams.size());
    std::vector<std::vector<Complex>> samples(mode.antennas());
    for (Transmitter transmitter(mode);;) {
        while (Emission* emission = transmitter.emission()) {
            std::vector<Complex*> ends;
            for (auto& antenna : samples) {
                const size_t start = antenna.size();
                antenna.resize(start + emission->next_length());
                ends.push_back(&antenna[start]);
            }
            emission->emit(ends);
        }
        const auto input = transmitter.starved();
        if (!input) return samples;
        feed(transmitter, *input, streams[*input]);
    }
}

std::map<int, Bytes> receive_all(Receiver& receiver, std::vector<Span<const Complex>> antennas) {
    std::map<int, Bytes> streams;
    receiver.on_packets = [&](int id, Span<const uint8_t> packets) {
        streams[id].insert(streams[id].end(), packets.begin(), packets.end());
    };
    while (receiver.step() || receiver.starved()) {
        if (const auto antenna = receiver.starved()) feed(receiver, *antenna, antennas[*antenna]);
    }
    return streams;
}

}  // namespace gr::t2mimo
