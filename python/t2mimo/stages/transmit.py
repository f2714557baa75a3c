# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's stages. `plp_index`, or `plp`, is an index into `mode.plps`, by default 0."""

from .. import _native
from .._native import stage_block as Block
from ..modes.mode import ModeSource
from ..modes.plp_choice import chosen_index
from ..spelling import suggests_keywords


@suggests_keywords
def baseband_framer(
    mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Mode and stream adaptation. When the input ends, it pads until the interleavers are empty.

    In: uint8 [packets, 188], a transport stream.
    Out: uint8 [blocks, K_bch / 8], scrambled baseband frames.
    """
    return _native.baseband_framer(mode, chosen_index(plp, plp_index))


@suggests_keywords
def bicm_encoder(
    mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """BCH, LDPC and the bit interleaver.

    In: uint8 [blocks, K_bch / 8], scrambled baseband frames.
    Out: uint8 [blocks, N_ldpc / 8], packed codewords.
    """
    return _native.bicm_encoder(mode, chosen_index(plp, plp_index))


@suggests_keywords
def cell_demux(mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None) -> Block:
    """Demultiplexes bits into cell words.

    In: uint8 [blocks, N_ldpc / 8], packed codewords.
    Out: uint8 [blocks, words], a cell word in each.
    """
    return _native.cell_demux(mode, chosen_index(plp, plp_index))


@suggests_keywords
def mapper(mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None) -> Block:
    """Maps cell words to points of the constellation, and rotates them.

    In: uint8 [blocks, words], a cell word in each.
    Out: complex64 [blocks, words], of mean power 1.
    """
    return _native.mapper(mode, chosen_index(plp, plp_index))


@suggests_keywords
def q_delay(mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None) -> Block:
    """Sends the components of a rotated point in different cells.

    In: complex64 [blocks, words].
    Out: complex64 [blocks, words].
    """
    return _native.q_delay(mode, chosen_index(plp, plp_index))


@suggests_keywords
def cell_interleaver(
    mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Permutes the cells of each FEC block.

    In: complex64 [blocks, words].
    Out: complex64 [blocks, words].
    """
    return _native.cell_interleaver(mode, chosen_index(plp, plp_index))


@suggests_keywords
def time_interleaver(
    mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Spreads each FEC block over time.

    In: complex64 [blocks, words].
    Out: complex64 [cells of the PLP in a frame].
    """
    return _native.time_interleaver(mode, chosen_index(plp, plp_index))


@suggests_keywords
def mimo_precoder(
    mode: ModeSource, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Precoding and phase change for two antennas. SISO and MISO cells pass unchanged.

    In: complex64 [cells of the PLP in a frame].
    Out: the same; for MIMO and diversity, complex64 [slots, 2 antennas].
    """
    return _native.mimo_precoder(mode, chosen_index(plp, plp_index))


@suggests_keywords
def frame_builder(mode: ModeSource) -> Block:
    """Lays L1 and the cells of each PLP out in symbols.

    In: complex64 for each PLP, from its mimo_precoder.
    Out: complex64 [data cells of a frame], symbol after symbol.
    """
    return _native.frame_builder(mode)


@suggests_keywords
def frequency_interleaver(mode: ModeSource) -> Block:
    """Permutes the cells of each symbol.

    In: complex64 [data cells of a frame], symbol after symbol.
    Out: the same.
    """
    return _native.frequency_interleaver(mode)


@suggests_keywords
def ofdm_modulator(mode: ModeSource) -> Block:
    """Adds pilots, guard intervals and preambles.

    In: complex64 [data cells of a frame], symbol after symbol.
    Out: complex64 [samples of a frame and any FEF] for each antenna, at mode.sample_rate.
    """
    return _native.ofdm_modulator(mode)


@suggests_keywords
def spectrum_shaper(sample_rate: float, output_rate: float) -> Block:
    """Filters a signal to the critical spectrum mask, and changes its rate; both are in Hz.

    In: complex64 [samples] at the mode's own sample_rate.
    Out: complex64 [samples] at output_rate.
    """
    return _native.spectrum_shaper(sample_rate, output_rate)
