# SPDX-License-Identifier: GPL-3.0-or-later
"""L1 of an extended frame, read off the air and changed there, as the manual describes it."""

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link, standard
from support.baseband import fields

FRAME = {"fft": "2k", "guard": "1/8", "symbols": 24, "clip_level": 100}
PLP = {"scheme": "mimo", "constellation": "16qam", "code_length": 16200, "precoder": "b"}
CODES = [0, 7, 5, 1, 8, 2, 6, 9, 3, 4], [3, 2, 7, 0, 1, 5, 8, 4, 9, 6]
P2, SYMBOL, GUARD, PRE, STANDARD_FIELDS = 4096, 2304, 256, 1840, 318

# Each part of the extension block, for the signal below.
BLOCK = {
    "frame fields": "00000" + "1" + fields(2, 8, 0, 16, 41, 16) + "0",
    "sub-frames": fields(1, 4),
    "antennas": "1",
    "symbols": fields(24, 12),
    "pattern, flags": fields(0, 3) + "111",
    "polarisation": fields(0, 4),
    "power": fields(0, 8),
    "scheme": fields(2, 4),
    "constellation": fields(2, 4),
    "rate": fields(2, 4),
    "up to encoders": "0" * 14,
    "encoders": "0",
    "second_rate": "0",
    "precoder": "1" + fields(2, 4),
    "alpha": "1" + fields(0x3FC00000, 32),
    "the rest": "0" * 12,
}


@pytest.fixture(scope="module")
def signal():
    return link.ours(FRAME | PLP, 3, l1_scheme="siso", alpha=1.5, interleaver_offsets=[0, 41])


def p2_cells(signal):
    """The cells of the first frame's P2 in order, and each one's symbol and carrier."""
    grid = link.spectra(signal.mode, signal.samples, P2, 8)[0]
    places = []
    for symbol, row in enumerate(grid):
        data = np.flatnonzero(abs(abs(row) - 1) < 1e-3)
        sources = t2mimo.interleaver_addresses(2048, CODES[symbol % 2], len(data))
        places += [(symbol, carrier) for carrier in data[np.argsort(sources)]]
    places = np.transpose(places)
    return grid[*places].real, places


def l1_post(signal):
    """Its information bits, which BPSK sends as they are, and its number of cells."""
    bits = "".join("01"[int(cell < 0)] for cell in p2_cells(signal)[0])
    return bits[PRE : PRE + int(bits[50:68], 2)], int(bits[32:50], 2)


def with_block(signal, changes):
    """The samples, with other values in the first frame's extension block."""
    (bits, size), (cells, places) = l1_post(signal), p2_cells(signal)
    block = "".join((BLOCK | changes).values())
    bits = bits[: -len(block)] + block
    bits = np.array([*bits, *fields(standard.crc32(bits), 32)], int)
    symbols, carriers = places[:, PRE : PRE + size]
    bins = np.zeros((8, 2048))
    bins[symbols, carriers - 852] = standard.post_cells(bits, size, "bpsk") - cells[PRE:][:size]
    useful = np.fft.ifft(bins) * 5 * 2048 / np.sqrt(27 * 1705)
    samples = signal.samples.copy()
    samples[0, P2 : P2 + 8 * SYMBOL] += np.c_[useful[:, -GUARD:], useful].ravel()
    return samples


def test_the_extension_block_is_the_one_in_the_manual(signal):
    block = "".join(BLOCK.values())
    assert l1_post(signal)[0][STANDARD_FIELDS:] == fields(0x54, 8, len(block), 16) + block


def test_the_receiver_believes_it(signal):
    samples = with_block(signal, {"alpha": "1" + fields(0xC0000000, 32)})
    assert [mode.alpha for mode in t2mimo.receive(samples).modes] == [-2, 1.5]


@pytest.mark.parametrize(
    "changes, problem",
    [
        ({"scheme": fields(4, 4)}, "reserved value"),
        ({"constellation": fields(0, 4)}, "bpsk is for L1 only"),
        ({"rate": fields(10, 4)}, "does not exist"),
        ({"alpha": "1" + fields(0x7FC00000, 32)}, "not finite"),
        ({"symbols": fields(23, 12)}, "do not fill the frame"),
        ({"polarisation": fields(1, 4)}, "no sub-frame has this PLP's"),
    ],
)
def test_a_reserved_value_or_an_impossible_layout_is_named_and_passed_over(
    signal, changes, problem
):
    samples, sent = with_block(signal, changes), signal.streams[0].tobytes()
    refused = t2mimo.receive(samples[:, : signal.mode.frame_samples])
    assert not refused.data and problem in refused.summary["problem"]
    rest = t2mimo.receive(samples).data
    assert sent.endswith(rest) and len(rest) > 0.65 * len(sent)
