# SPDX-License-Identifier: GPL-3.0-or-later
"""A T2-MI gateway after TS 102 773, for the modes of support/standard.py."""

import numpy as np
from gnuradio import blocks, gr, t2mimo
from support import baseband as bb
from support import standard
from support.baseband import to_bytes

BASEBAND, CURRENT, FUTURE, TIMESTAMP = 0x00, 0x10, 0x11, 0x20
AUXILIARY, ARBITRARY, BIAS = 0x01, 0x02, 0x12
FEF_NULL, FEF_IQ, FEF_COMPOSITE, FEF_SUB_PART = 0x30, 0x31, 0x32, 0x33


def crc32(data):
    value = 0xFFFFFFFF
    for byte in data:
        value = value << 8 & 0xFFFFFFFF ^ _CRC_TABLE[value >> 24 ^ byte]
    return value


def _remainder(value):
    while value >> 32:
        value ^= 0x104C11DB7 << value.bit_length() - 33
    return value


_CRC_TABLE = [_remainder(byte << 32) for byte in range(256)]


def _sized(bits):
    return len(bits).to_bytes(2, "big") + to_bytes(bits)


def values(numbers):
    """Cells or samples as 12-bit pairs."""
    parts = np.round(512 * np.c_[numbers.real, numbers.imag]).astype(int) % 4096
    return b"".join(int(i << 12 | q).to_bytes(3, "big") for i, q in parts)


def _timestamp(mode, superframe, start):
    """Clause 5.2.7, at 8 MHz. `start` is the first P1's seconds and elementary periods."""
    if start is None:
        return b"\xff" * 10
    length = mode.frames * mode.frame_samples + mode.frames // mode.fef_interval * mode.fef_length
    seconds, units = divmod(7 * (start[1] + superframe * length), 64_000_000)
    return to_bytes(bb.fields(start[0] and start[0] + seconds, 40, units, 27, 0, 13))


def packets(mode, frames, lag=1, cells=(), start=None, **l1):
    """Packets as (type, frame number, superframe_idx, payload), L1-future `lag` frames late.

    `cells` has the type and the payload after frame_idx of packets that every frame gets.
    """
    result, futures = [], []
    for number, frame in enumerate(frames):
        superframe, index = divmod(number, mode.frames)
        when, in_band = (number, superframe % 16), []
        for plp, baseband in zip(mode.plps, frame["baseband"], strict=True):
            for position, scrambled in enumerate(bb.cut(baseband, bb.frame_bytes(plp))):
                header, plain = bb.parse(scrambled), bb.scramble(scrambled)
                length = plp.in_band_a * (36 + 77 * plp.ti_frames) + plp.in_band_b * 102
                if position == 0 and length:
                    in_band.append(bytes([plp.id]) + _sized(header.padding[:length]))
                    plain = plain[: 10 + header.dfl // 8].ljust(len(plain), b"\0")
                head = bytes([index, plp.id, 0x80 * (position == 0)])
                result.append((BASEBAND, *when, head + plain))
        code = [1.7, 5, 6, 7, 8, 10].index(mode.bandwidth)
        result += [(kind, *when, bytes([index]) + payload) for kind, payload in cells]
        result.append((TIMESTAMP, *when, bytes([code]) + _timestamp(mode, superframe, start)))
        if mode.bias_cells:
            result.append((BIAS, *when, bytes([index]) + mode.bias_cells.to_bytes(4, "big")))
        pre, post = standard.signalling(mode, frame, **l1)
        auxiliary = l1.get("auxiliary", 0)
        fixed = len(standard.configurable(mode, auxiliary))
        ahead = fixed + len(standard.dynamic(mode, frame["allocation"], auxiliary))
        current = bytes([index, 0]) + to_bytes(pre) + _sized(post[:fixed])
        result.append((CURRENT, *when, current + _sized(post[fixed:ahead]) + _sized("")))
        if mode.l1_repetition or any(plp.in_band_a or plp.in_band_b for plp in mode.plps):
            future = bytes([index, 0]) + _sized(post[ahead:]) + _sized("") + bytes([len(in_band)])
            futures.append((FUTURE, *when, future + b"".join(in_band)))
        if len(futures) > lag:
            result.append(futures.pop(0))
    return result + futures


def encode(listed, stream_id=0):
    """Clause 5.1."""
    encoded = []
    for count, (kind, _, superframe, payload) in enumerate(listed):
        packet = bytes([kind, count % 256, superframe << 4, stream_id])
        packet += (8 * len(payload)).to_bytes(2, "big") + payload
        encoded.append(packet + crc32(packet).to_bytes(4, "big"))
    return encoded


def pipe(encoded, pid=0x1000):
    """Clause 6.1: the transport stream packets that carry these."""
    data, starts, at = b"".join(encoded), [0], 0
    for packet in encoded:
        starts.append(starts[-1] + len(packet))
    result = []
    while at < len(data):
        while starts[0] < at:
            starts.pop(0)
        pointer = starts[0] - at
        begins = pointer < 183 and starts[0] < len(data)
        payload = data[at : at + (183 if begins or pointer == 183 else 184)]
        at += len(payload)
        payload = bytes([pointer]) + payload if begins else payload
        spare = 184 - len(payload)
        stuffing = (bytes([spare - 1, 0]) + b"\xff" * spare)[:spare] if spare else b""
        control = (0x30 if spare else 0x10) | len(result) % 16
        header = b"\x47" + (begins << 14 | pid).to_bytes(2, "big") + bytes([control])
        result.append(header + stuffing + payload)
    return result


def feed(mode, frames, **options):
    return b"".join(pipe(encode(packets(mode, frames, **options))))


def modulate(data):
    """What our transmitter makes of a feed."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(data)), t2mimo.t2mi_transmitter(), sink)
    graph.run()
    return np.array(sink.data())
