// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <cstdint>
#include <optional>

#include "params/baseband_format.h"

namespace gr::t2mimo {

/// Each interleaving frame carries TTO, then BUFS, then at least one ISCR (annex C.1.0).
inline constexpr int issy_kinds = 3;
/// The ranges of ISCR, in elementary periods.
inline constexpr int64_t short_iscr_range = 1 << 15, long_iscr_range = 1 << 22;

/// When the P1 of a frame begins, in elementary periods from the start of a super-frame.
int64_t frame_start(const Mode& mode, int64_t frame_number);

/// The index of the common PLP in a data PLP's group.
std::optional<int> common_plp_of(const Mode& mode, int plp);

/// Whether a PLP takes its input at ts_rate, and pads, instead of filling every block.
inline bool is_paced(const Plp& plp) {
    return plp.ts_rate && (plp.variable_blocks || plp.null_deletion);
}

inline bool sends_issy(const Plp& plp) {
    return plp.payload == Payload::ts && plp.issy != Issy::off;
}

/// How a PLP's input fills its interleaving frames. Times are in elementary periods.
struct PlpInput {
    PlpInput(const Mode& mode, int plp);

    /// The bytes of data field in an interleaving frame of so many blocks.
    int capacity(int blocks) const { return blocks * block_bytes - in_band_bytes; }
    /// The blocks of an interleaving frame for which so many bytes of data field wait.
    int blocks_for(int64_t bytes) const;
    /// The same for an input without null packets.
    int busy_blocks() const;

    const Plp& plp;
    PacketFormat format;
    int block_bytes, in_band_bytes;
    double period;         ///< Of interleaving frames.
    double packet_period;  ///< Of 188 bytes of input.
    double bit_rate;
    int longest_null_run;  ///< Null packets are kept where ISSY needs packets to refer to.
};

}  // namespace gr::t2mimo
