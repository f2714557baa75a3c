# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages.

`plp_index`, or `plp`, is an index into `mode.plps`. It and the mode apply where the input's tags
give none. A received cell is an item of 8 bytes that holds a value with its channel gain.
"""

from .. import _native
from .._native import stage_block as Block
from ..modes.mode import ModeSource
from ..modes.plp_choice import chosen_id, chosen_index, optional_index
from ..options import DEFAULT, decoder_options
from ..spelling import suggests_keywords


@suggests_keywords
def ofdm_demodulator(
    antennas: int = 1, bandwidth: float = 8, plp: int | None = None, *, plp_id: int | None = None
) -> Block:
    """Finds the frames that carry the PLP with this ID, or else the first data PLP.

    In: complex64 [samples] for each antenna, at sample_rate(bandwidth).
    Out: received cells [data cells of a frame], symbol after symbol, and the message port "report".
    """
    return _native.ofdm_demodulator(antennas, bandwidth, chosen_id(plp, plp_id))


@suggests_keywords
def frequency_deinterleaver(mode: ModeSource | None = None) -> Block:
    """Undoes frequency_interleaver.

    In: received cells [data cells of a frame], symbol after symbol.
    Out: the same.
    """
    return _native.frequency_deinterleaver(mode)


@suggests_keywords
def frame_parser(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Picks out the cells of the PLP with this index, or else of the one that the tags name.

    In: received cells [data cells of a frame], symbol after symbol.
    Out: received cells [cells of the PLP in a frame].
    """
    return _native.frame_parser(mode, optional_index(plp, plp_index))


@suggests_keywords
def time_deinterleaver(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Undoes time_interleaver.

    In: received cells [cells of the PLP in a frame].
    Out: received cells [blocks, words]; diversity has two for each word.
    """
    return _native.time_deinterleaver(mode, chosen_index(plp, plp_index))


@suggests_keywords
def cell_deinterleaver(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Undoes cell_interleaver, and joins the two copies of a cell under diversity.

    In: received cells [blocks, words]; diversity has two for each word.
    Out: received cells [blocks, words].
    """
    return _native.cell_deinterleaver(mode, chosen_index(plp, plp_index))


@suggests_keywords
def q_undelay(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Undoes q_delay.

    In: received cells [blocks, words].
    Out: received cells [blocks, words].
    """
    return _native.q_undelay(mode, chosen_index(plp, plp_index))


@suggests_keywords
def demapper(
    mode: ModeSource | None = None,
    plp: int | None = None,
    detector: str = DEFAULT["detector"],
    *,
    plp_index: int | None = None,
) -> Block:
    """Gives soft bits: ln P(0)/P(1) in steps of 1/4.

    In: received cells [blocks, words].
    Out: int8 [blocks, words, bits], soft bits from y0 on.
    """
    return _native.demapper(mode, chosen_index(plp, plp_index), decoder_options(locals()))


@suggests_keywords
def mimo_detector(
    mode: ModeSource | None = None,
    plp: int | None = None,
    detector: str = DEFAULT["detector"],
    *,
    plp_index: int | None = None,
) -> Block:
    """The demapper, under the name that it has with two streams.

    In: received cells [blocks, words].
    Out: int8 [blocks, words, bits], soft bits from y0 on.
    """
    return _native.mimo_detector(mode, chosen_index(plp, plp_index), decoder_options(locals()))


@suggests_keywords
def cell_mux(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Undoes cell_demux.

    In: int8 [blocks, words, bits], soft bits from y0 on.
    Out: int8 [blocks, N_ldpc], soft bits in the order of the codewords.
    """
    return _native.cell_mux(mode, chosen_index(plp, plp_index))


@suggests_keywords
def bicm_decoder(
    mode: ModeSource | None = None,
    plp: int | None = None,
    ldpc_iterations: int = DEFAULT["ldpc_iterations"],
    *,
    plp_index: int | None = None,
) -> Block:
    """The bit deinterleaver, LDPC and BCH. The tags say which frames are good.

    In: int8 [blocks, N_ldpc], soft bits in the order of the codewords.
    Out: uint8 [blocks, K_bch / 8], scrambled baseband frames.
    """
    return _native.bicm_decoder(mode, chosen_index(plp, plp_index), decoder_options(locals()))


@suggests_keywords
def cell_decoder(
    mode: ModeSource | None = None,
    plp: int | None = None,
    detector: str = DEFAULT["detector"],
    ldpc_iterations: int = DEFAULT["ldpc_iterations"],
    passes: int = DEFAULT["passes"],
    threads: int = DEFAULT["threads"],
    *,
    plp_index: int | None = None,
) -> Block:
    """demapper, cell_mux and bicm_decoder in one, with feedback between them.

    detector         automatic, zf, mmse, max-log or app
    ldpc_iterations  the most in each pass
    passes           the most rounds of detector and decoder; 1 is no feedback
    threads          0 is one for each core

    In: received cells [blocks, words].
    Out: uint8 [blocks, K_bch / 8], scrambled baseband frames.
    """
    return _native.cell_decoder(mode, chosen_index(plp, plp_index), decoder_options(locals()))


@suggests_keywords
def baseband_deframer(
    mode: ModeSource | None = None,
    plp: int | None = None,
    *,
    mark_lost: bool = False,
    baseband_frames: bool = False,
    plp_index: int | None = None,
) -> Block:
    """Undoes baseband_framer.

    With `mark_lost`, a null packet with the transport error bit stands for each one lost.

    In: uint8 [blocks, K_bch / 8], scrambled baseband frames.
    Out: uint8 [packets, 188]; with `baseband_frames`, each frame's header and data field.
    """
    return _native.baseband_deframer(mode, chosen_index(plp, plp_index), mark_lost, baseband_frames)


@suggests_keywords
def complex_to_cells(
    mode: ModeSource, plp: int | None = None, *, noise: float, plp_index: int | None = None
) -> Block:
    """Makes received cells of plain ones that came with the gain 1 and noise of this power.

    In: complex64 [cells].
    Out: received cells [cells].
    """
    return _native.complex_to_cells(mode, chosen_index(plp, plp_index), noise)


@suggests_keywords
def cells_to_complex(
    mode: ModeSource | None = None, plp: int | None = None, *, plp_index: int | None = None
) -> Block:
    """Divides received cells by their channel, for plots. An erased cell gives 0.

    In: received cells [cells].
    Out: complex64 [cells].
    """
    return _native.cells_to_complex(mode, chosen_index(plp, plp_index))


@suggests_keywords
def resampler(
    input_rate: float, output_rate: float, occupied_bandwidth: float, frequency_offset: float = 0.0
) -> Block:
    """Shifts down by `frequency_offset` and changes the rate, keeping the band; all in Hz.

    In: complex64 [samples] at input_rate.
    Out: complex64 [samples] at output_rate.
    """
    return _native.resampler(input_rate, output_rate, occupied_bandwidth, frequency_offset)


@suggests_keywords
class coarse_afc(_native.coarse_afc):
    """Finds a narrow signal that is off frequency by its spectrum, and moves it to its place.

    The signal's own rate is `sample_rate`, and its place is `frequency_offset`; all are in Hz.

    In: complex64 [samples] at input_rate.
    Out: complex64 [samples] at input_rate.
    """

    def __init__(
        self, input_rate: float, sample_rate: float, frequency_offset: float = 0.0
    ) -> None:
        super().__init__(input_rate, sample_rate, frequency_offset)
