// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>

#include <cstdint>
#include <optional>

namespace gr::t2mimo {

/// When the P1 of a frame begins, in elementary periods from the start of a super-frame.
int64_t frame_start(const Mode& mode, int64_t frame_number);

/// The index of the common PLP in a data PLP's group.
std::optional<int> common_plp_of(const Mode& mode, int plp);

/// Whether a PLP takes its input at ts_rate, and pads, instead of filling every block.
inline bool is_paced(const Plp& plp) {
    return plp.ts_rate && (plp.variable_blocks || plp.null_deletion);
}

/// When a PLP's input arrives and when a receiver is to put it out (clause 5.1.4, annex C). Times
/// are in elementary periods, and the input begins at 0.
struct StreamTiming {
    /// `capacity` is the bytes of data field in a full interleaving frame.
    StreamTiming(const Mode& mode, int plp, int capacity);

    /// The bytes of paced input that belong in interleaving frames up to this one.
    int64_t bytes_due(int64_t interleaving_frame) const;

    double period;         ///< Of interleaving frames.
    double packet_period;  ///< Of 188 bytes of input.
    double bit_rate;
    double output_delay;        ///< From input to output; the same throughout a group.
    double compensating_delay;  ///< The part of it that is spent ahead of the framer.
    int buffer_size;            ///< BUFS_UNIT and BUFS.
};

}  // namespace gr::t2mimo
