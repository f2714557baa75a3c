// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/baseband_header.h"

#include "common/bits.h"

namespace gr::t2mimo {

std::optional<BasebandHeader> BasebandHeader::read(Span<const uint8_t> frame) {
    if (frame.size() < size) return {};
    const auto word = [&](int at) { return frame[at] << 8 | frame[at + 1]; };
    const int mode = crc8(frame.first(size - 1)) ^ frame[size - 1];
    if (mode > 1 || static_cast<size_t>(word(4)) > 8 * (frame.size() - size)) return {};

    BasebandHeader header;
    header.payload = static_cast<Payload>(frame[0] >> 6);
    header.single_stream = frame[0] & 0x20;
    header.constant_coding = frame[0] & 0x10;
    header.has_issy = frame[0] & 0x08;
    header.null_deletion = frame[0] & 0x04;
    header.extension = frame[0] & 0x03;
    header.high_efficiency = mode;
    header.stream_id = frame[1];
    header.data_bits = word(4);
    header.sync_distance = word(7);
    if (header.high_efficiency) {
        header.issy = word(2) << 8 | frame[6];
    } else {
        header.packet_bits = word(2);
        header.sync = frame[6];
    }
    return header;
}

void BasebandHeader::write(uint8_t* frame) const {
    const auto word = [&](int at, int value) { frame[at] = value >> 8, frame[at + 1] = value; };
    frame[0] = static_cast<int>(payload) << 6 | single_stream << 5 | constant_coding << 4 |
               has_issy << 3 | null_deletion << 2 | extension;
    frame[1] = stream_id;
    word(2, high_efficiency ? issy >> 8 : packet_bits);
    word(4, data_bits);
    frame[6] = high_efficiency ? issy : sync;
    word(7, sync_distance);
    frame[size - 1] = crc8({frame, size - 1}) ^ high_efficiency;
}

std::string BasebandHeader::hexadecimal() const {
    constexpr const char* digits = "0123456789abcdef";
    uint8_t bytes[size];
    write(bytes);
    std::string text;
    for (const uint8_t byte : bytes) text += {digits[byte >> 4], digits[byte & 15]};
    return text;
}

}  // namespace gr::t2mimo
