// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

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

/// Tables 4 and 5.
constexpr int in_band_a_bits(int ti_frames) { return 36 + 77 * ti_frames; }
constexpr int in_band_b_bits = 102;

/// Type B is reserved for other payloads.
inline bool carries_in_band_b(const Plp& plp) {
    return plp.in_band_b.value_or(false) &&
           (plp.payload == Payload::ts || plp.payload == Payload::gfps);
}

/// What in-band signalling takes from each interleaving frame, rounded up to whole bytes.
int in_band_bits(const Plp& plp);

}  // namespace gr::t2mimo
