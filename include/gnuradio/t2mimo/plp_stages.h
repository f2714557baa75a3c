// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/t2mimo/decoder_options.h>
#include <gnuradio/t2mimo/mode.h>
#include <gnuradio/t2mimo/stage_block.h>

#include <optional>

// The stages of one PLP between baseband frames and the frame builder; `plp` is an index for
// Mode::plp. docs/reference/blocks.md describes their ports and tags.

namespace gr::t2mimo {

/// BCH, LDPC and the bit interleaver: baseband frames to codewords, eight bits in a byte.
stage_block::sptr bicm_encoder(const Mode& mode, int plp = 0);
/// Codewords to cell words, one in each byte.
stage_block::sptr cell_demux(const Mode& mode, int plp = 0);
/// Cell words to rotated points.
stage_block::sptr mapper(const Mode& mode, int plp = 0);
/// Sends the components of a rotated point in different cells.
stage_block::sptr q_delay(const Mode& mode, int plp = 0);
/// Permutes the cells of each FEC block.
stage_block::sptr cell_interleaver(const Mode& mode, int plp = 0);
/// Spreads each FEC block over its TI-block, and over frames if the PLP has frame_units.
stage_block::sptr time_interleaver(const Mode& mode, int plp = 0);
/// Precoding and phase change. The cells of a SISO or MISO PLP pass unchanged.
stage_block::sptr mimo_precoder(const Mode& mode, int plp = 0);

// In a receiver's stages, the mode and PLP apply where the tags give none.

stage_block::sptr time_deinterleaver(const std::optional<Mode>& mode = {}, int plp = 0);
/// Also joins the two antennas' copies of a cell under phase diversity.
stage_block::sptr cell_deinterleaver(const std::optional<Mode>& mode = {}, int plp = 0);
stage_block::sptr q_undelay(const std::optional<Mode>& mode = {}, int plp = 0);
/// Received cells to the soft bits of their cell words.
stage_block::sptr demapper(const std::optional<Mode>& mode = {}, int plp = 0,
                           Detector detector = Detector::automatic);
/// The demapper under the name that it has with two streams. Either takes any PLP.
stage_block::sptr mimo_detector(const std::optional<Mode>& mode = {}, int plp = 0,
                                Detector detector = Detector::automatic);
/// The soft bits of cell words to those of codewords.
stage_block::sptr cell_mux(const std::optional<Mode>& mode = {}, int plp = 0);
/// Soft bits to baseband frames, whose tags say which are good.
stage_block::sptr bicm_decoder(const std::optional<Mode>& mode = {}, int plp = 0,
                               int ldpc_iterations = DecoderOptions().ldpc_iterations);
/// The demapper, cell_mux and bicm_decoder in one, with feedback between them.
stage_block::sptr cell_decoder(const std::optional<Mode>& mode = {}, int plp = 0,
                               const DecoderOptions& options = {});

/// Makes received cells of complex ones that came with the gain 1 and noise of the given power.
stage_block::sptr complex_to_cells(const Mode& mode, int plp, float noise);
/// Divides received cells by their channel, for plots. An erased cell gives 0.
stage_block::sptr cells_to_complex(const std::optional<Mode>& mode = {}, int plp = 0);

}  // namespace gr::t2mimo
