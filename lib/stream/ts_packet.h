// SPDX-License-Identifier: GPL-3.0-or-later
// The fields of a transport stream packet that we read or change: ISO/IEC 13818-1, 2.4.3.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::t2mimo::ts {

inline constexpr size_t packet_size = 188;
inline constexpr uint8_t sync_byte = 0x47;
inline constexpr int null_pid = 0x1FFF, pid_count = 0x2000;
inline constexpr double ticks_per_second = 27e6;
inline constexpr int64_t pcr_period = int64_t{300} << 33;

struct Packet {
    std::array<uint8_t, packet_size> bytes;

    static Packet null() {
        Packet packet;
        packet.bytes.fill(0xFF);
        packet.bytes[0] = sync_byte;
        packet.bytes[1] = 0x1F;
        packet.bytes[3] = 0x10;
        return packet;
    }

    bool damaged() const { return bytes[1] & 0x80; }
    int pid() const { return (bytes[1] & 0x1F) << 8 | bytes[2]; }
    bool starts_unit() const { return bytes[1] & 0x40; }
    bool scrambled() const { return bytes[3] & 0xC0; }
    bool has_payload() const { return bytes[3] & 0x10; }
    /// In a faulty packet, this may lie beyond the end.
    size_t payload_start() const { return bytes[3] & 0x20 ? 5 + bytes[4] : 4; }
    int counter() const { return bytes[3] & 0x0F; }
    void set_counter(int value) { bytes[3] = (bytes[3] & 0xF0) | (value & 0x0F); }

    bool discontinuity() const { return adaptation_length() >= 1 && bytes[5] & 0x80; }
    bool has_pcr() const { return !damaged() && adaptation_length() >= 7 && bytes[5] & 0x10; }

    // These three need has_pcr().
    void set_discontinuity() { bytes[5] |= 0x80; }

    int64_t pcr() const {
        int64_t field = 0;
        for (int i = 6; i < 12; ++i) field = field << 8 | bytes[i];
        return (field >> 15) * 300 + (field & 0x1FF);
    }

    void set_pcr(int64_t ticks) {
        ticks = (ticks % pcr_period + pcr_period) % pcr_period;
        int64_t field = ticks / 300 << 15 | 0x7E00 | ticks % 300;
        for (int i = 11; i >= 6; --i, field >>= 8) bytes[i] = field;
    }

private:
    int adaptation_length() const { return bytes[3] & 0x20 && bytes[4] <= 183 ? bytes[4] : 0; }
};

}  // namespace gr::t2mimo::ts
