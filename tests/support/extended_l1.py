# SPDX-License-Identifier: GPL-3.0-or-later
"""L1 of an extended frame, read off the air and changed there."""

import numpy as np
from gnuradio import t2mimo
from support import link, standard
from support.baseband import fields

FRAME = {"fft": "2k", "guard": "1/8", "symbols": 24, "clip_level": 100, "l1_scheme": "siso"}
"""What the functions below expect, with one PLP."""
CODES = [0, 7, 5, 1, 8, 2, 6, 9, 3, 4], [3, 2, 7, 0, 1, 5, 8, 4, 9, 6]
P2, SYMBOL, GUARD, PRE, STANDARD_FIELDS = 4096, 2304, 256, 1840, 318


def p2_cells(signal):
    """The cells of the first frame's P2 in order, and each one's symbol and carrier."""
    grid = link.spectra(signal.mode, signal.samples, P2, 8)[0]
    places = []
    for symbol, row in enumerate(grid):
        data = np.flatnonzero(abs(abs(row) - 1) < 1e-3)
        sources = t2mimo.interleaver_addresses(2048, CODES[symbol % 2], len(data))
        places += [(symbol, carrier) for carrier in data[np.argsort(sources)]]
    places = np.transpose(places)
    return grid[tuple(places)].real, places


def l1_post(signal):
    """Its information bits, which BPSK sends as they are, and its number of cells."""
    bits = "".join("01"[int(cell < 0)] for cell in p2_cells(signal)[0])
    return bits[PRE : PRE + int(bits[50:68], 2)], int(bits[32:50], 2)


def extension_block(signal):
    """Its bits, after the type and the length."""
    bits = l1_post(signal)[0][STANDARD_FIELDS:]
    assert bits[:24] == fields(0x54, 8, len(bits) - 24, 16)
    return bits[24:]


def with_block(signal, block):
    """The samples, with another extension block in the first frame. Zeros fill it up."""
    (bits, size), (cells, places) = l1_post(signal), p2_cells(signal)
    room = len(extension_block(signal))
    assert len(block) <= room
    bits = bits[:-room] + block.ljust(room, "0")
    bits = np.array([*bits, *fields(standard.crc32(bits), 32)], int)
    symbols, carriers = places[:, PRE : PRE + size]
    bins = np.zeros((8, 2048))
    bins[symbols, carriers - 852] = standard.post_cells(bits, size, "bpsk") - cells[PRE:][:size]
    useful = np.fft.ifft(bins) * 5 * 2048 / np.sqrt(27 * 1705)
    samples = signal.samples.copy()
    samples[0, P2 : P2 + 8 * SYMBOL] += np.c_[useful[:, -GUARD:], useful].ravel()
    return samples
