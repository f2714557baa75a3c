# SPDX-License-Identifier: GPL-3.0-or-later
"""A T2-MI gateway after TS 102 773, with L1 after clause 7.2 of EN 302 755, for small modes."""

from types import SimpleNamespace

from support import baseband as bb
from support.baseband import fields, to_bytes

BASEBAND, CURRENT, FUTURE, TIMESTAMP = 0x00, 0x10, 0x11, 0x20
RATES = ["1/2", "3/5", "2/3", "3/4"]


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


def l1_pre(mode, information_bits, radio_channels=1):
    """For 2K, guard interval 1/8 and BPSK, with the size of L1-post from clause 7.3.1.2."""
    k_sig = information_bits + 32
    coded = k_sig + 168 + 9000 - 6 * (7032 - k_sig) // 5
    cells = -(-coded // 8) * 8
    return (
        fields(0, 8, 0, 1, 0, 3, 0, 4, mode.l1_repetition, 1, 2, 3, 0, 4, 0, 4, 0, 2, 0, 2)
        + fields(cells, 18, information_bits, 18, int(mode.pilot_pattern[2]) - 1, 4, 0, 8)
        + fields(0x1234, 16, 0x5678, 16, 0x9ABC, 16, mode.frames, 8, mode.symbols, 12)
        # A regeneration flag, which a Mode does not hold, shows that the feed's own L1 is kept.
        + fields(5, 3, 0, 1, radio_channels, 3, 0, 3, 2, 4, 0, 1, 0, 1, 0, 4)
    )


def l1_configurable(mode):
    bits = fields(mode.sub_slices, 15, len(mode.plps), 8, 0, 4, 0, 8, 0, 3, 474_000_000, 32)
    for plp in mode.plps:
        bits += fields(plp.id, 8, ["common", "type1", "type2"].index(plp.type), 3, 3, 5, 0, 4)
        bits += fields(plp.first_frame, 8, plp.group, 8, RATES.index(plp.rate), 3)
        bits += fields(["qpsk", "16qam", "64qam"].index(plp.constellation), 3, plp.rotation, 1)
        bits += fields(plp.code_length == 64800, 2, plp.blocks, 10, plp.frame_interval, 8)
        bits += fields(max(plp.ti_frames, plp.ti_blocks), 8, plp.ti_frames > 1, 1)
        bits += fields(plp.in_band_a, 1, plp.in_band_b, 1, 0, 11, 1 + plp.high_efficiency, 2, 0, 2)
    return bits + fields(0, 32)


def l1_dynamic(mode, allocation):
    each = SimpleNamespace(**allocation)
    bits = fields(each.frame_index, 8, each.sub_slice_interval, 22, each.type2_start, 22, 0, 19)
    for plp, start, blocks in zip(mode.plps, each.starts, each.blocks, strict=True):
        bits += fields(plp.id, 8, start, 22, blocks, 10, 0, 8)
    return bits + fields(0, 8)


def l1(mode, frame, **pre):
    post = l1_configurable(mode) + l1_dynamic(mode, frame["allocation"])
    post += l1_dynamic(mode, frame["next_allocation"]) * mode.l1_repetition
    return l1_pre(mode, len(post), **pre), post


def _sized(bits):
    return len(bits).to_bytes(2) + to_bytes(bits)


def packets(mode, frames, lag=1, **pre):
    """Packets as (type, frame number, superframe_idx, payload), L1-future `lag` frames late."""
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
        result.append((TIMESTAMP, *when, bytes([code]) + b"\xff" * 10))
        current = bytes([index, 0]) + to_bytes(l1(mode, frame, **pre)[0])
        current += _sized(l1_configurable(mode)) + _sized(l1_dynamic(mode, frame["allocation"]))
        result.append((CURRENT, *when, current + _sized("")))
        if mode.l1_repetition or any(plp.in_band_a or plp.in_band_b for plp in mode.plps):
            ahead = l1_dynamic(mode, frame["next_allocation"]) * mode.l1_repetition
            future = bytes([index, 0]) + _sized(ahead) + _sized("") + bytes([len(in_band)])
            futures.append((FUTURE, *when, future + b"".join(in_band)))
        if len(futures) > lag:
            result.append(futures.pop(0))
    return result + futures


def encode(listed, stream_id=0):
    """Clause 5.1."""
    encoded = []
    for count, (kind, _, superframe, payload) in enumerate(listed):
        packet = bytes([kind, count % 256, superframe << 4, stream_id])
        packet += (8 * len(payload)).to_bytes(2) + payload
        encoded.append(packet + crc32(packet).to_bytes(4))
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
        header = b"\x47" + (begins << 14 | pid).to_bytes(2) + bytes([control])
        result.append(header + stuffing + payload)
    return result


def feed(mode, frames, **options):
    return b"".join(pipe(encode(packets(mode, frames, **options))))
