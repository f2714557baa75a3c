# SPDX-License-Identifier: GPL-3.0-or-later
"""A second transmitter, which shares nothing with the product.

gr-dtv does the stages that it has. Signalling and frame building (clauses 7 and 8 of EN 302 755)
are written out here, for 2K SISO frames with guard interval 1/8, PP2 and L1 in up to 16QAM.
"""

import numpy as np
from gnuradio import blocks, dtv, gr
from support import baseband as bb
from support import oracle
from support.baseband import fields

P2_SYMBOLS, P2_CELLS, DATA_CELLS, CLOSING_CELLS, CLOSING_ACTIVE = 8, 1118, 1532, 1420, 1309
RATES = ["1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "1/3", "2/5"]
CELL_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
TYPES = ["common", "type1", "type2"]
RESERVED = "r"  # Stands for a bit that may balance the bias, until clause 7.2.3.7 has set it.

# K_bch, K_ldpc, and the orders of tables 40 to 43.
_PRE_CODE = (
    3072,
    3240,
    "7 3 6 5 2 4 1 8 0",
    "27 13 29 32 5 0 11 21 33 20 25 28 18 35 8 3 9 31 22 24 7 14 17 4 2 26 16 34 19 10 12 23 1 6 "
    "30 15",
)
_POST_CODE = (
    7032,
    7200,
    "18 17 16 15 14 13 12 11 4 10 9 8 3 2 7 6 5 1 19 0",
    "6 4 18 9 13 8 15 20 5 17 2 24 10 22 12 3 16 23 1 14 0 21 19 7 11",
)
_POST_CODE_16QAM = (
    7032,
    7200,
    "18 17 16 15 14 13 12 11 4 10 9 8 7 3 2 1 6 5 19 0",
    "6 4 13 9 18 8 15 20 5 17 2 22 24 7 12 1 16 23 14 0 21 10 19 11 3",
)
# Table 69, by S1 and by the last bit of S2.
_S1 = {0: "124721741D482E7B", 2: "217412472E7B1D48", 3: "742147127B2E481D"}
_S2 = [
    "121D4748212E747B1D1248472E217B7412E247B721D174841DED48B82EDE7B8B",
    "4748121D747B212E48471D127B742E2147B712E2748421D148B81DED7B8B2EDE",
]


def crc32(bits):
    """Annex F: a register of ones is the same as inverting the first 32 bits."""
    value = int(bits, 2) << 32 ^ 0xFFFFFFFF << len(bits)
    while value >> 32:
        value ^= 0x104C11DB7 << value.bit_length() - 33
    return value


def allocate(mode, frame_index, counts, order=None):
    """Clause 8.3.6.3. `counts` has the blocks of each PLP in this frame."""
    bias_end = mode.bias_cells and (P2_SYMBOLS - 1) * _p2_room(mode) + mode.bias_cells
    address, starts, plps = bias_end, [0] * len(counts), mode.plps
    type2_start = interval = 0
    for index in order or sorted(range(len(counts)), key=lambda n: TYPES.index(plps[n].type)):
        plp = plps[index]
        cells = counts[index] * plp.code_length // CELL_BITS[plp.constellation] // plp.ti_frames
        if cells and plp.type == "type2":
            type2_start, starts[index] = address, address + interval
            interval += cells // mode.sub_slices
        elif cells:
            starts[index] = address
            address += cells
    places = {"sub_slice_interval": interval, "type2_start": type2_start, "starts": starts}
    return places | {"frame_index": frame_index, "blocks": list(counts)}


class Forged:
    """A mode with fields that no Mode would have."""

    def __init__(self, mode, **fields):
        self.mode = mode
        vars(self).update(fields)

    def __getattr__(self, name):
        return getattr(self.mode, name)


def _static_flags(mode):
    """STATIC_FLAG, by trying the fewest and the most blocks that each PLP can have in a frame."""
    plps, tried = mode.plps, []
    for least in (False, True):
        varies = [each.variable_blocks or each.frame_interval > 1 for each in plps]
        counts = [0 if least and vary else 100 for vary in varies]
        places = allocate(Forged(mode, bias_cells=0, sub_slices=1), 0, counts)
        shared = places["sub_slice_interval"], places["type2_start"]
        tried.append([(*shared, *own) for own in zip(places["starts"], counts, strict=True)])
    flagged = mode.static_flag and mode.version != "1.1.1"
    return [most == least and flagged for most, least in zip(*tried, strict=True)]


def configurable(mode, auxiliary=0):
    """Figure 27."""
    bits = fields(mode.sub_slices, 15, len(mode.plps), 8, auxiliary, 4, 0, 11, mode.frequency, 32)
    if mode.fef_interval:
        bits += fields(0, 4, mode.fef_length % (1 << 22), 22, mode.fef_interval, 8)
    for plp, static in zip(mode.plps, _static_flags(mode), strict=True):
        payload = ["gfps", "gcs", "gse", "ts", "reserved"].index(plp.payload)
        bits += fields(plp.id, 8, TYPES.index(plp.type), 3, payload, 5, 0, 4)
        bits += fields(plp.first_frame, 8, plp.group, 8, RATES.index(plp.rate), 3)
        bits += fields(CELL_BITS[plp.constellation] // 2 - 1, 3, plp.rotation, 1)
        bits += fields(plp.code_length == 64800, 2, plp.blocks, 10, plp.frame_interval, 8)
        length = plp.ti_frames if plp.ti_frames > 1 else plp.ti_blocks
        bits += fields(length, 8, plp.ti_frames > 1, 1, plp.in_band_a, 1, plp.in_band_b, 1)
        bits += RESERVED * 11 + fields(1 + plp.high_efficiency, 2, static, 1, 0, 1)
    return bits + fields(mode.fef_length >> 22, 2) + RESERVED * 30 + "1" * 32 * auxiliary


def dynamic(mode, allocation, auxiliary=0):
    """Figure 28."""
    bits = fields(allocation["frame_index"], 8, allocation["sub_slice_interval"], 22)
    bits += fields(allocation["type2_start"], 22, 0, 11) + RESERVED * 8
    for plp, *place in zip(mode.plps, allocation["starts"], allocation["blocks"], strict=True):
        bits += fields(plp.id, 8, place[0], 22, place[1], 10) + RESERVED * 8
    return bits + RESERVED * 8 + "1" * 48 * auxiliary


def signalling(mode, frame, auxiliary=0, extension="", channels=1, regenerated=0, signalled=None):
    """L1-pre (figure 25) and L1-post without their CRCs, of the mode that is `signalled`."""
    mode = signalled or mode
    post = configurable(mode, auxiliary) + dynamic(mode, frame["allocation"], auxiliary)
    post += dynamic(mode, frame["next_allocation"], auxiliary) * mode.l1_repetition + extension
    count, _, coded = _post_sizes(mode, len(post))
    modulation = CELL_BITS[mode.l1_constellation]
    transport = [plp.payload == "ts" for plp in mode.plps]
    pre = fields(0 if all(transport) else 1 + any(transport), 8, 0, 1, _s1(mode), 3)
    pre += fields(mode.fef_interval > 0, 4, mode.l1_repetition, 1, 2, 3, 0, 4, modulation // 2, 4)
    pre += fields(0, 4, count * coded // modulation, 18, len(post), 18, 1, 4, 0, 8)
    pre += fields(mode.cell_id, 16, mode.network_id, 16, mode.system_id, 16, mode.frames, 8)
    pre += fields(mode.symbols, 12, regenerated, 3, bool(extension), 1, channels, 3, 0, 3)
    pre += fields(int(mode.version[2]) - 1, 4, mode.l1_scrambled, 1, 0, 1) + RESERVED * 4

    both = pre + post
    spare, bias = both.count(RESERVED), both.count("0") - both.count("1")
    ones = {"zeros": 0, "ones": spare, "balance": max((bias + spare) // 2, 0)}[mode.bias_bits]
    both = both.replace(RESERVED, "1", ones).replace(RESERVED, "0")
    return both[: len(pre)], both[len(pre) :]


def transmit(mode, frames, order=None, auxiliary_cells=None, arbitrary=(0, []), **l1):
    """The samples of each frame, given each PLP's baseband frames as the scheduler gives them.

    `arbitrary` is an address, and cells that replace those from there on.
    """
    if auxiliary_cells is None:
        auxiliary_cells = np.exp(1j * np.arange(1000 * l1.get("auxiliary", 0)) ** 2)
    allocations = [
        allocate(mode, number % mode.frames, allocation["blocks"], order)
        for number, allocation in enumerate(
            [frame["allocation"] for frame in frames] + [frames[-1]["next_allocation"]]
        )
    ]
    slices, cells = [[] for _ in mode.plps], []
    for number, frame in enumerate(frames):
        present = {}
        for index, plp in enumerate(mode.plps):
            if baseband := frame["baseband"][index]:
                slices[index] = np.split(_plp_cells(plp, baseband), plp.ti_frames)
            if (number - plp.first_frame) % plp.frame_interval == 0 and slices[index]:
                present[index] = slices[index].pop(0)
        dynamics = {"allocation": allocations[number], "next_allocation": allocations[number + 1]}
        l1_cells = _l1_cells(mode, *signalling(mode, dynamics, **l1))
        cells.append(
            _frame(mode, l1_cells, allocations[number], present, auxiliary_cells, arbitrary)
        )
    samples = oracle.modulate({"symbols": mode.symbols}, np.concatenate(cells))
    samples = samples.reshape(len(frames), -1)
    samples[:, :2048] = p1(samples[0], _s1(mode), mode.fef_interval > 0)
    return samples


def p1(plain, s1, mixed):
    """Clause 9.8: gr-dtv's P1 for S1 = 0 and S2 = 0 in `plain`, changed to other values."""
    spectrum = np.fft.fftshift(np.fft.fft(plain[542:1566]))
    old, new = _p1_sequence(0, 0), _p1_sequence(s1, mixed)
    spectrum[np.abs(spectrum) > np.abs(spectrum).max() / 2] *= np.cumprod(1 - 2 * (old ^ new))
    main = np.fft.ifft(np.fft.ifftshift(spectrum))
    shifted = main * np.exp(2j * np.pi * np.arange(1024) / 1024)
    return np.concatenate([shifted[:542], main, shifted[542:]])


def _p1_sequence(s1, s2):
    return _array(bb.to_bits(bytes.fromhex(_S1[s1] + _S2[s2] + _S1[s1])))


def _s1(mode):
    return 3 if mode.profile == "lite" else 0


def _array(bits):
    return np.frombuffer(bits.encode(), np.uint8).astype(int) - ord("0")


def _sequence(count):
    return np.unpackbits(np.frombuffer(bb.scramble(bytes(count // 8 + 1)), np.uint8))[:count]


def _plp_cells(plp, baseband):
    settings = plp._asdict() | {"blocks": len(baseband) // bb.frame_bytes(plp)}
    return oracle.encode(settings, np.unpackbits(np.frombuffer(baseband, np.uint8)))


def _post_sizes(mode, information_bits):
    """Clause 7.3.1.2: N_post_FEC_Block, K_sig and N_post."""
    count = -(-(information_bits + 32) // 7032)
    k_sig = -(-(information_bits + 32) // count)
    multiple = P2_SYMBOLS * CELL_BITS[mode.l1_constellation]
    coded = k_sig + 168 + 9000 - max(multiple - 1, 6 * (7032 - k_sig) // 5)
    return count, k_sig, -(-coded // multiple) * multiple


def _p2_room(mode):
    """The cells of each P2 symbol that L1 leaves."""
    blank = {"frame_index": 0, "sub_slice_interval": 0, "type2_start": 0}
    blank |= dict.fromkeys(["starts", "blocks"], [0] * len(mode.plps))
    bits = configurable(mode) + dynamic(mode, blank) * (1 + mode.l1_repetition)
    count, _, coded = _post_sizes(mode, len(bits))
    return P2_CELLS - (1840 + count * coded // CELL_BITS[mode.l1_constellation]) // P2_SYMBOLS


def _protect(bits, coded_bits, code):
    """Clause 7.3.2."""
    k_bch, k_ldpc, padding_order, puncturing_order = code
    groups = [range(360 * int(j), min(360 * int(j) + 360, k_bch)) for j in padding_order.split()]
    padded = [bit for group in groups for bit in reversed(group)][: k_bch - len(bits)]
    message = np.zeros(k_bch, np.uint8)
    message[np.delete(np.arange(k_bch), padded)] = bits

    # The code of L1-pre is the short rate 1/4 code of DVB-S2.
    standard, rate = (
        (dtv.STANDARD_DVBS2, dtv.C1_4) if k_bch == 3072 else (dtv.STANDARD_DVBT2, dtv.C1_2)
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_b(message),
        dtv.dvb_bch_bb(standard, dtv.FECFRAME_SHORT, rate),
        dtv.dvb_ldpc_bb(standard, dtv.FECFRAME_SHORT, rate, dtv.MOD_OTHER),
        sink,
    )
    graph.run()

    order = [int(j) for j in puncturing_order.split()]
    parity = [bit for j in order for bit in range(k_ldpc + j, 16200, len(order))]
    punctured = parity[: 16200 - len(padded) - coded_bits]
    return np.delete(np.array(sink.data()), padded + punctured)


def post_cells(bits, coded_bits, constellation):
    """Clauses 7.3.2.7 to 7.3.3.2."""
    code = _POST_CODE_16QAM if constellation == "16qam" else _POST_CODE
    signs = 1 - 2 * _protect(bits, coded_bits, code)
    if constellation == "bpsk":
        return signs
    if constellation == "qpsk":
        return (signs[::2] + 1j * signs[1::2]) / np.sqrt(2)
    words = np.empty((coded_bits // 8, 8))
    words[:, [7, 1, 4, 2, 5, 3, 6, 0]] = signs.reshape(8, -1).T
    y0, y1, y2, y3 = words.reshape(-1, 4).T
    return (y0 * (2 + y2) + 1j * y1 * (2 + y3)) / np.sqrt(10)


def _l1_cells(mode, pre, post):
    count, k_sig, coded = _post_sizes(mode, len(post))
    pre, post = (_array(bits + fields(crc32(bits), 32)) for bits in (pre, post))
    post = np.pad(post, (0, count * k_sig - len(post))).reshape(count, k_sig)
    post ^= _sequence(k_sig) * mode.l1_scrambled
    post = np.concatenate([post_cells(block, coded, mode.l1_constellation) for block in post])
    cells = np.concatenate([1 - 2 * _protect(pre, 1840, _PRE_CODE), post]).astype(complex)

    # Clause 7.3.3.3.
    bias, balanced = cells.sum(), P2_SYMBOLS * mode.bias_cells
    if abs(bias) > balanced:
        bias -= balanced * bias / abs(bias)
        levels = np.r_[np.ones(1840), np.full(len(post), post.real.max())]
        for part, excess in [(cells.real, bias.real), (cells.imag, bias.imag)]:
            sign = 1 if excess < 0 else -1
            if (chosen := np.isclose(part, sign * levels)).any():
                part[chosen] += sign * min(abs(excess) / chosen.sum(), mode.l1_ace)
    return cells


def _frame(mode, l1_cells, allocation, present, auxiliary, arbitrary):
    """Clauses 8.3.5 to 8.3.9."""
    room = P2_CELLS - len(l1_cells) // P2_SYMBOLS
    size = P2_SYMBOLS * room + (mode.symbols - 1) * DATA_CELLS + CLOSING_ACTIVE
    addressed = np.full(size, np.nan, complex)
    if mode.bias_cells:
        wanted = -l1_cells.sum() / (P2_SYMBOLS * mode.bias_cells)
        for start in range(0, P2_SYMBOLS * room, room):
            addressed[start : start + mode.bias_cells] = wanted / max(abs(wanted), 1)
    for index, cells in present.items():
        pieces = mode.sub_slices if mode.plps[index].type == "type2" else 1
        for j, piece in enumerate(np.split(cells, pieces)):
            start = allocation["starts"][index] + j * allocation["sub_slice_interval"]
            addressed[start : start + len(piece)] = piece
    after_plps = np.flatnonzero(np.r_[True, ~np.isnan(addressed)])[-1]
    addressed[after_plps : after_plps + len(auxiliary)] = auxiliary[: size - after_plps]
    dummy = np.isnan(addressed)
    addressed[dummy] = 1 - 2.0 * np.resize(_sequence(32767), dummy.sum())
    addressed[arbitrary[0] : arbitrary[0] + len(arbitrary[1])] = arbitrary[1]

    p2, rest = np.split(addressed, [P2_SYMBOLS * room])
    p2 = np.hstack([l1_cells.reshape(-1, P2_SYMBOLS).T, p2.reshape(P2_SYMBOLS, room)])
    return np.concatenate([p2.ravel(), rest, np.zeros(CLOSING_CELLS - CLOSING_ACTIVE)])
