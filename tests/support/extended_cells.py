# SPDX-License-Identifier: GPL-3.0-or-later
"""The cells of the air interface, in NumPy. Only codewords and points come from the product."""

import functools
import math

import numpy as np
from gnuradio import t2mimo
from support import coding, stages

NEWER_RATES = "1/3", "2/5", "7/15", "8/15"
DEMUX = {
    (4, 64800, "3/5"): "0 5 1 2 4 7 3 6",
    (4, 16200, "1/3"): "6 0 3 4 5 2 1 7",
    (4, 16200, "2/5"): "7 5 4 0 3 1 2 6",
    (4,): "7 1 4 2 5 3 6 0",
    (6, 64800, "3/5"): "2 7 6 9 0 3 1 8 4 11 5 10",
    (6, 16200, "1/3"): "4 2 0 5 6 1 3 7 8 9 10 11",
    (6, 16200, "2/5"): "4 0 1 6 2 3 5 8 7 10 9 11",
    (6, 16200, "7/15"): "2 4 0 1 3 6 5 8 10 7 11 9",
    (6, 16200, "8/15"): "0 4 5 1 6 7 2 10 3 8 9 11",
    (6,): "11 7 3 10 6 2 9 5 1 8 4 0",
    (8, 64800, "3/5"): "2 11 3 4 0 9 1 8 10 13 7 14 6 15 5 12",
    (8, 64800, "2/3"): "7 2 9 0 4 6 13 3 14 10 15 5 8 12 11 1",
    (8, 64800): "15 1 13 3 8 11 9 5 10 6 4 7 12 2 14 0",
    (8, 16200, "1/3"): "4 0 1 2 5 3 6 7",
    (8, 16200, "2/5"): "4 0 5 1 2 3 6 7",
    (8, 16200, "7/15"): "2 6 0 1 4 5 3 7",
    (8,): "7 3 1 5 2 6 4 0",
}
TWISTS = {
    (8, 64800): [0, 0, 2, 4, 4, 5, 7, 7],
    (8, 16200): [0, 0, 0, 1, 7, 20, 20, 21],
    (12, 64800): [0, 0, 2, 2, 3, 4, 4, 5, 5, 7, 8, 9],
    (12, 16200): [0, 0, 0, 2, 2, 2, 3, 3, 3, 6, 7, 7],
    (16, 64800): [0, 2, 2, 2, 2, 3, 7, 15, 16, 20, 22, 22, 27, 27, 28, 32],
}
OUR_TWISTS = {
    3: [0, 3, 1],
    4: [0, 2, 3, 5],
    5: [0, 1, 6, 10, 4],
    6: [0, 7, 3, 2, 5, 1],
    10: [0, 4, 6, 2, 1, 1, 10, 5, 4, 0],
}
BITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8, "8psk": 3, "16apsk": 4, "32apsk": 5}
ANGLES = {
    2: dict(zip(BITS, [29, 16.8, 8.6, 3.576334, 55.7, 10.3, 94.4], strict=True)),
    4: dict(zip(BITS, [30.4, 17, 8, 4], strict=False)),
    8: dict(zip(BITS, [39.7, 20, 9, 4], strict=False)),
}
TAPS = {11: [0, 3], 12: [0, 2], 13: [0, 1, 4, 6], 14: [0, 1, 4, 5, 9, 11], 15: [0, 1, 2, 12]}


def streams(plp):
    """The constellation and the rate of each."""
    second = plp.second_constellation or plp.constellation, plp.second_rate or plp.rate
    return [(plp.constellation, plp.rate), second][: 1 + (plp.scheme == "mimo")]


def default_demux(plp, stream):
    constellation, rate = streams(plp)[stream]
    joined = [name for name, _ in streams(plp)] if plp.encoders == 1 else [constellation]
    if len(set(joined)) > 1 or not constellation.endswith("qam"):
        return list(range(sum(BITS[name] for name in joined)))
    key = BITS[constellation], plp.code_length, rate
    return [int(e) for e in (DEMUX.get(key) or DEMUX.get(key[:2]) or DEMUX[key[:1]]).split()]


def _encode(plp, stream, rng, count):
    """Random baseband frames, and the bits of their words."""
    rate, length = streams(plp)[stream][1], plp.code_length
    plain = coding.mode(constellation="qpsk", rate=rate, code_length=length, blocks=1)
    size = t2mimo.CellLink(plain).message_bytes[0]
    baseband = rng.integers(0, 256, (count, size), np.uint8)
    bits = np.unpackbits(stages.output(plain, "bicm_encoder", "bicm_encoder", baseband))
    bits = bits.reshape(count, length)
    rule = (not stream and plp.demux) or default_demux(plp, stream)
    if len(rule) > 2:
        if rate not in NEWER_RATES:
            known = -(-8 * size // 360) * 360
            bits[:, known:] = (
                bits[:, known:].reshape(count, 360, -1).swapaxes(1, 2).reshape(count, -1)
            )
        columns = bits.reshape(count, len(rule), -1).swapaxes(0, 1)
        twists = np.multiply(
            OUR_TWISTS.get(len(rule)) or TWISTS[len(rule), length], plp.column_twist
        )
        bits = np.stack([np.roll(*pair, 1) for pair in zip(columns, twists, strict=True)], -1)
    return baseband, bits.reshape(-1, len(rule))[:, np.argsort(rule)]


def _words(plp, rng, blocks):
    """Baseband as [block, byte], and words as [stream][block, place]."""
    sizes = [BITS[name] for name, _ in streams(plp)]
    if plp.encoders == 1:
        baseband, bits = _encode(plp, 0, rng, blocks)
        parts = np.split(bits.reshape(blocks, -1, sum(sizes)), sizes[:-1], axis=2)
    else:
        coded = [_encode(plp, k, rng, blocks * sizes[k] // math.gcd(*sizes)) for k in (0, 1)]
        baseband = np.hstack([frames.reshape(blocks, -1) for frames, _ in coded])
        parts = [coded[k][1].reshape(blocks, -1, sizes[k]) for k in (0, 1)]
    return baseband, [part @ (1 << np.arange(part.shape[2])[::-1]) for part in parts]


@functools.cache
def cell_interleaver(cells):
    """L0 and P of clause 6.4."""
    width, state, places = (cells - 1).bit_length(), 0, []
    for step in range(1 << width):
        feedback = sum(state >> tap for tap in TAPS[width]) % 2
        state = 1 if step == 2 else state >> 1 | feedback << (width - 2)
        places.append(state + (step % 2 << (width - 1)))
    shifts = [int(f"{step:0{width}b}"[::-1], 2) for step in range(512)]
    return np.array([p for p in places if p < cells]), [s for s in shifts if s < cells]


def _shuffled(items, r):
    places, shifts = cell_interleaver(len(items))
    return items[np.argsort((places + shifts[r]) % len(items))]


def _rotated(plp, points):
    size, x, n = plp.dimensions, points.view(float).copy(), np.arange(len(points))
    hadamard = np.ones((1, 1))
    while len(hadamard) < size:
        hadamard = np.block([[hadamard, -hadamard], [hadamard.T, hadamard.T]])
    t = plp.rotation_angle if plp.rotation_angle is not None else ANGLES[size][plp.constellation]
    t, identity = np.radians(t), np.eye(size)
    matrix = np.cos(t) * identity + np.sin(t) * (hadamard - identity) / np.sqrt(size - 1)
    if plp.rotation_matrix:
        matrix = np.reshape(plp.rotation_matrix, (size, size))
    whole = len(x) // size * size
    x[:whole] = (x[:whole].reshape(-1, size) @ matrix.T).ravel()
    if plp.mapping == "delay":
        period = plp.delay_period or len(n)
        return x[2 * n] + 1j * x[2 * (period * (n // period) + (n - size // 2) % period) + 1]
    paired = n < len(n) - len(n) % size
    first = np.where(paired, 2 * size * (n // size) + n % size, 2 * n)
    return x[first] + 1j * x[first + np.where(paired, size, 1)]


def _fixed_matrix(plp):
    alpha, given = plp.alpha, np.array(plp.precoder_matrix, float)
    named = {"identity": np.eye(2), "a": [[1, alpha], [alpha, -1]], "b": [[1, -alpha], [alpha, 1]]}
    if len(given) == 16:
        real = given.reshape(4, 4)
    else:
        square = np.array(named.get(plp.precoder, given.view(complex))).reshape(2, 2)
        real = np.kron(square.real, np.eye(2)) + np.kron(square.imag, [[0, -1], [1, 0]])
    return 2 * real / np.linalg.norm(real)


def _precoded(plp, slots, index):
    n, k = plp.phase_period, np.arange(plp.phase_period)
    schedules = {"full": 360 * k / n, "half": 180 * k / n, "folded": 360 * np.minimum(k, n - k) / n}
    second = np.add(schedules.get(plp.phase_schedule, plp.phase_table or [0]), plp.phase_offset)
    tables = plp.first_phase_table or [0], second
    turns = np.exp(1j * np.radians([np.take(table, index, mode="wrap") for table in tables])).T
    steps = {
        "X": lambda s: s[:, [0, 3, 2, 1]] if plp.q_exchange else s,
        "F": lambda s: s @ _fixed_matrix(plp).T,
        "S": lambda s: s[:, plp.iq_swap or range(4)],
        "Φ": lambda s: np.ascontiguousarray(s.view(complex) * turns).view(float),
    }
    values = slots.view(float)
    for step in "XΦFS" if plp.phase_before else "XFΦS" if plp.swap_after_phase else "XFSΦ":
        values = np.ascontiguousarray(steps[step](values))
    return values.view(complex)


def _ti_blocks(plp):
    """The FEC blocks in each, the smaller first."""
    count = plp.ti_blocks or plp.blocks
    sizes = [(plp.blocks + index) // count for index in range(count)]
    return np.split(np.arange(plp.blocks), np.cumsum(sizes)[:-1])


def _frame_order(plp, cells):
    """For each place of a frame, block * cells + cell; and the unit of each cell."""
    numbers = np.arange(plp.blocks * cells).reshape(-1, cells)
    edges = np.arange(plp.frame_units + 1) * cells // plp.frame_units
    if count := plp.unit_slices:
        units = [unit for block in numbers for unit in np.split(block, edges[1:-1])]
        order = [
            unit[s * len(unit) // count : (s + 1) * len(unit) // count]
            for s in range(count)
            for unit in units
        ]
    elif plp.ti_blocks:
        order = [numbers[own].reshape(-1, cells // 5).T.ravel() for own in _ti_blocks(plp)]
    else:
        order = numbers
    return np.concatenate(order), np.arange(plp.frame_units).repeat(np.diff(edges))


def _block(plp, words, r):
    """[place, antenna], and each place's number ahead of the last interleaver."""
    if plp.cell_order == "random-first":
        words = [_shuffled(words[0], r)]
    points = [
        t2mimo.constellation_points(name, plp.rate).astype(complex)[own]
        for (name, _), own in zip(streams(plp), words, strict=True)
    ]
    if plp.rotation:
        points = [_rotated(plp, points[0])]
    numbers = np.arange(len(points[0]))
    if plp.cell_order == "random":
        numbers = _shuffled(numbers, r)
    else:
        numbers = np.argsort(numbers % plp.dimensions, kind="stable")
    return np.stack(points * (1 + (plp.scheme == "diversity")), 1)[numbers], numbers


def transmit(plp, rng):
    """Baseband for enough interleaving frames, and the last one's cells from address 0 on."""
    frames = (plp.frame_units - 1) * plp.unit_spacing + 1
    baseband, words = _words(plp, rng, frames * plp.blocks)
    shifts = np.tile(np.concatenate([np.arange(len(own)) for own in _ti_blocks(plp)]), frames)
    blocks = [_block(plp, own, r) for r, *own in zip(shifts, *words, strict=True)]
    values, numbers = (np.array(each) for each in zip(*blocks, strict=True))
    order, units = _frame_order(plp, numbers.shape[1])
    block, cell = np.divmod(order, numbers.shape[1])
    block += (frames - 1 - units[cell] * plp.unit_spacing) * plp.blocks
    sent = values[block, cell]
    if plp.scheme in ("mimo", "diversity"):
        index = {"block": numbers[block, cell], "frame": np.arange(len(sent))}[plp.phase_index]
        sent = _precoded(plp, sent, index)
    return baseband.reshape(frames, -1), sent.ravel()
