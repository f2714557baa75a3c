// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/stage_block.h>

#include <optional>

namespace gr::t2mimo {

/// From a transport stream to the scrambled baseband frames of one PLP, eight bits in a byte.
/// When the input ends it pads until the interleavers downstream are flushed.
stage_block::sptr baseband_framer(const Mode& mode, int plp = 0);

/// From scrambled baseband frames back to the transport stream. The mode and PLP apply where the
/// tags give none. With `mark_lost`, a null packet with the transport error bit stands for each
/// lost packet. With `baseband_frames`, it gives each frame's header and data field instead.
stage_block::sptr baseband_deframer(const std::optional<Mode>& mode = {}, int plp = 0,
                                    bool mark_lost = false, bool baseband_frames = false);

}  // namespace gr::t2mimo
