// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <pmt/pmt.h>

#include <optional>
#include <vector>

#include "mode/allocator.h"

namespace gr::t2mimo {

/// The value of the "t2mimo" tag. It sits on the first item of each interleaving frame, or of each
/// of its slices where a stream carries them apart. docs/reference/blocks.md describes it for
/// users.
struct FrameLabel {
    std::optional<Mode> mode;
    int plp = 0;  ///< An index for Mode::plp.
    int frame_index = 0;
    int blocks = 0;                  ///< Of the whole interleaving frame.
    std::vector<uint8_t> good = {};  ///< After decoding: 1 or 0 for each baseband frame.
    /// On a stream of whole frames: where the PLPs are, and the frames lost just before this one.
    std::optional<Allocation> allocation = {};
    int lost = 0;

    /// A dictionary with the keys mode, l1_post, plp, frame, blocks, good, allocation and lost.
    pmt::pmt_t to_pmt() const;
    /// Only "blocks" must be there. Throws std::invalid_argument for anything but such a value.
    static FrameLabel from_pmt(const pmt::pmt_t& value);
};

}  // namespace gr::t2mimo
