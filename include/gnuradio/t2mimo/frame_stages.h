// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/stage_block.h>

#include <optional>

// The stages that work on whole frames. docs/reference/blocks.md describes their ports and tags.

namespace gr::t2mimo {

/// Lays L1 and the precoded cells of each of the mode's own PLPs out in symbols.
stage_block::sptr frame_builder(const Mode& mode);
/// Permutes the cells of each symbol.
stage_block::sptr frequency_interleaver(const Mode& mode);
/// Adds pilots, guard intervals, preambles and empty FEFs, and gives samples for each antenna.
stage_block::sptr ofdm_modulator(const Mode& mode);

/// Finds the frames that carry the PLP with this id, or else the first data PLP, and gives the
/// received cells of their symbols. The message port "report" tells of each.
stage_block::sptr ofdm_demodulator(int antennas = 1, double bandwidth = 8,
                                   std::optional<int> plp = {});
/// The mode applies where the tags give none.
stage_block::sptr frequency_deinterleaver(const std::optional<Mode>& mode = {});
/// Picks out the cells of the PLP with this index, or else of the one that the tags name.
stage_block::sptr frame_parser(const std::optional<Mode>& mode = {}, std::optional<int> plp = {});

}  // namespace gr::t2mimo
