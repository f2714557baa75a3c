// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <optional>

#include "common/span.h"

namespace gr::t2mimo {

/// How a transport stream packet lies in the data field (clause 5.1.8): the CRC-8 of the packet
/// before it, the packet without its sync byte, ISSY, and the count of deleted null packets.
struct PacketFormat {
    static constexpr int body_bytes = 187, largest = 192;

    PacketFormat() = default;
    /// Generic payloads are sent as they are, so 188 bytes of theirs take 188.
    explicit PacketFormat(const Plp& plp);

    int issy_offset() const { return has_crc + body_bytes; }
    int size() const { return issy_offset() + issy_bytes + has_null_count; }
    bool operator==(const PacketFormat& other) const {
        return has_crc == other.has_crc && issy_bytes == other.issy_bytes &&
               has_null_count == other.has_null_count;
    }

    bool has_crc = true;
    int issy_bytes = 0;
    bool has_null_count = false;
};

/// Clause 5.1.7.
struct BasebandHeader {
    static constexpr int size = 10;
    static constexpr int no_packet_starts = 0xFFFF;

    /// Nothing if the CRC fits neither mode or the data field would overrun the frame.
    static std::optional<BasebandHeader> read(Span<const uint8_t> frame);
    void write(uint8_t* frame) const;

    Payload payload = Payload::ts;
    bool single_stream = true, constant_coding = true;
    bool has_issy = false, null_deletion = false, high_efficiency = false;
    int stream_id = 0;
    int data_bits = 0;      ///< DFL.
    int sync_distance = 0;  ///< SYNCD.
    int packet_bits = 0;    ///< UPL, in normal mode.
    int sync = 0;           ///< In normal mode.
    uint32_t issy = 0;      ///< In high-efficiency mode, where it replaces the last two.
};

}  // namespace gr::t2mimo
