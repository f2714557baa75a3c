// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/parameters.h>

#include <optional>

#include "common/span.h"
#include "params/baseband_format.h"

namespace gr::t2mimo {

/// Clause 5.1.7.
struct BasebandHeader {
    static constexpr int size = 10;
    static constexpr int no_packet_starts = 0xFFFF;

    /// Nothing if the CRC fits neither mode or the data field would overrun the frame.
    static std::optional<BasebandHeader> read(Span<const uint8_t> frame);
    void write(uint8_t* frame) const;
    /// Its bytes, for reports.
    std::string hexadecimal() const;

    Payload payload = Payload::ts;
    bool single_stream = true, constant_coding = true;
    bool has_issy = false, null_deletion = false, high_efficiency = false;
    int extension = 0;  ///< EXT, which DVB-T2 reserves.
    int stream_id = 0;
    int data_bits = 0;      ///< DFL.
    int sync_distance = 0;  ///< SYNCD.
    int packet_bits = 0;    ///< UPL, in normal mode.
    int sync = 0;           ///< In normal mode.
    uint32_t issy = 0;      ///< In high-efficiency mode, where it replaces the last two.
};

}  // namespace gr::t2mimo
