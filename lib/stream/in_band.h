// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

#include "common/bits.h"
#include "stream/baseband_header.h"

// Signalling in the padding of the first baseband frame of an interleaving frame (clause 5.2.3).

namespace gr::t2mimo {

/// Where a PLP will be in its next interleaving frame (table 4).
struct InBandA {
    struct Frame {
        int sub_slice_interval, start, type2_start;
    };

    /// From the padding of a descrambled baseband frame; nothing if no whole block is there.
    static std::optional<InBandA> read(Span<const uint8_t> frame, int data_bits, int ti_frames);
    void append_to(Bits& bits) const;

    int change_counter = 0;
    int blocks = 0;
    std::vector<Frame> frames;  ///< One for each frame that the interleaving frame is mapped to.
};

/// Timing of the first packet that begins in the data field (table 5).
struct InBandB {
    void append_to(Bits& bits) const;

    uint32_t tto = 0, first_iscr = 0;
    int buffer_size = 0;  ///< BUFS_UNIT and BUFS.
    int ts_rate = 0;
};

/// Adds `bits` to padding that is zero apart from scrambling, right behind the data field.
/// Throws std::invalid_argument if they do not fit.
void insert_in_band(Span<const uint8_t> bits, int data_bits, Span<uint8_t> frame);

}  // namespace gr::t2mimo
