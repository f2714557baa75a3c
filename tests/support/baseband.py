# SPDX-License-Identifier: GPL-3.0-or-later
"""Clause 5 and annexes C and F of EN 302 755, written out slowly and apart from the product.

Bits are strings of 0 and 1. The last part drives the product's stream stages.
"""

import functools
from types import SimpleNamespace

import numpy as np
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing

NULL = b"\x47\x1f\xff\x10" + b"\xff" * 184
MESSAGE_BITS = {(16200, "1/2"): 7032, (16200, "2/3"): 10632, (16200, "1/3"): 5232}
MESSAGE_BITS |= {(64800, "2/3"): 43040, (16200, "3/4"): 11712}
MESSAGE_BITS |= {(64800, "3/4"): 48408, (64800, "4/5"): 51648, (64800, "5/6"): 53840}
SMALL = {"fft": 2048, "guard": "1/8", "pilot_pattern": "pp2", "symbols": 40, "frames": 4}
SMALL_PLP = {"constellation": "64qam", "rate": "1/2", "code_length": 16200, "blocks": 5}


def small_mode(*plps, **frame):
    return t2mimo.Mode(SMALL | frame | {"plp": [SMALL_PLP | plp for plp in plps or [{}]]})


def to_bits(data):
    return bin(int.from_bytes(b"\1" + data, "big"))[3:]


def to_bytes(bits):
    size = -(-len(bits) // 8)
    return int("0" + bits.ljust(8 * size, "0"), 2).to_bytes(size, "big")


def fields(*pairs):
    """From value, width, value, width and so on."""
    values, widths = pairs[::2], pairs[1::2]
    return "".join(f"{value:0{width}b}" for value, width in zip(values, widths, strict=True))


def split(bits, *widths):
    ends = np.cumsum(widths)
    return [int(bits[end - width : end], 2) for end, width in zip(ends, widths, strict=True)]


def crc8(data):
    """The remainder by x^8 + x^7 + x^6 + x^4 + x^2 + 1."""
    value = int.from_bytes(data, "big") << 8
    while value >> 8:
        value ^= 0b111010101 << value.bit_length() - 9
    return value


@functools.cache
def _sequence():
    register, sequence = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0], []
    for _ in range(53840):
        sequence.append(register[13] ^ register[14])
        register = [sequence[-1], *register[:14]]
    return np.packbits(sequence)


def scramble(frame):
    return (np.frombuffer(frame, np.uint8) ^ _sequence()[: len(frame)]).tobytes()


def frame_bytes(plp):
    return MESSAGE_BITS[plp.code_length, plp.rate] // 8


def cut(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def stream(count, seed=0, nulls=0.0, pid=0x100):
    """Random packets, of which this share are null packets."""
    random = np.random.default_rng(seed)
    head = bytes([0x47, pid >> 8, pid & 0xFF])
    return b"".join(
        NULL if random.random() < nulls else head + bytes([0x10 | n % 16]) + random.bytes(184)
        for n in range(count)
    )


def parse(scrambled):
    """Figure 4."""
    frame = scramble(scrambled)
    bits = to_bits(frame)
    names = "ts_gs sis ccm issyi npd ext isi upl dfl sync syncd check".split()
    values = split(bits, 2, 1, 1, 1, 1, 2, 8, 16, 16, 8, 16, 8)
    header = SimpleNamespace(**dict(zip(names, values, strict=True)))
    header.mode = header.check ^ crc8(frame[:9])
    header.issy = fields(header.upl, 16, header.sync, 8)
    header.data, header.padding = bits[80 : 80 + header.dfl], bits[80 + header.dfl :]
    return header


def parse_all(baseband, plp):
    return [parse(frame) for frame in cut(baseband, frame_bytes(plp))]


def build(size, data, syncd, matype=0xF0, mode=1, upl=0, dfl=None, padding=""):
    """A scrambled baseband frame."""
    dfl = len(data) if dfl is None else dfl
    header = to_bytes(fields(matype, 8, 0, 8, upl, 16, dfl, 16, 0 if mode else 0x47, 8, syncd, 16))
    header += bytes([crc8(header) ^ mode])
    return scramble((header + to_bytes(data + padding)).ljust(size, b"\0"))


def read_issy(bits):
    """Table C.1, as (kind, value)."""
    if bits[0] == "0":
        return "iscr", int(bits[1:16], 2)
    if bits[1] == "0":
        return "iscr", int(bits[2:], 2)
    if bits[2:4] == "00":
        _, unit, size = split(bits, 4, 2, 10)
        return "bufs", size * (1, 1 << 10, 1 << 20, 1 << 13)[unit]
    assert bits[2:4] == "01"
    _, exponent, whole, fraction = split(bits.ljust(24, "0"), 4, 5, 7, 8)
    return "tto", (whole + fraction / 256) * 2**exponent


def read_stream(interleaving_frames, plp):
    """The packets, and for each interleaving frame its ISSY as (packet number, kind, value)."""
    normal = not plp.high_efficiency
    issy_bits = {"off": 0, "short": 16, "long": 24}[plp.issy] * normal
    size = 8 * (normal + 187 + plp.null_deletion) + issy_bits
    data, begins_in, header_issy = "", [], {}
    for number, baseband in enumerate(interleaving_frames):
        for header in parse_all(baseband, plp):
            distance = -len(data) % size
            assert header.syncd == (distance if distance < header.dfl else 65535)
            assert header.mode == plp.high_efficiency
            assert not normal or (header.upl, header.sync) == (size, 0x47)
            if header.issyi and not normal and header.syncd != 65535:
                header_issy[len(begins_in)] = header.issy
            data += header.data
            begins_in += [number] * (-(-len(data) // size) - len(begins_in))
    assert len(data) % size == 8 * normal

    packets, issy = [], [[] for _ in interleaving_frames]
    for index in range(len(data) // size):
        start = index * size + 8 * normal
        bits = data[start : (index + 1) * size]
        assert not normal or crc8(to_bytes(bits)) == int(data[start + size - 8 : start + size], 2)
        packets += [NULL] * (int(bits[-8:], 2) if plp.null_deletion else 0)
        if field := bits[1496 : 1496 + issy_bits] or header_issy.get(index):
            issy[begins_in[index]].append((len(packets), *read_issy(field)))
        packets.append(b"\x47" + to_bytes(bits[:1496]))
    return b"".join(packets), issy


def schedule(mode, *inputs, chunk=1000):
    """The payload of every frame that our scheduler makes of these inputs."""
    scheduler, taken, frames = _testing.Scheduler(mode), [0] * len(inputs), []
    while True:
        for plp, data in enumerate(inputs):
            while count := scheduler.push(plp, data[taken[plp] : taken[plp] + chunk]):
                taken[plp] += count
            if taken[plp] == len(data):
                scheduler.end(plp)
        if scheduler.finished():
            return frames
        if scheduler.starved() is None:
            frames.append(scheduler.next())


def interleaving_frames(mode, frames, index=0):
    plp = mode.plps[index]
    period = plp.ti_frames * plp.frame_interval
    return [frame["baseband"][index] for frame in frames[plp.first_frame :: period]]


def assemble(mode, frames, index=0, lost=(), **options):
    """Our assembler's output, with each interleaving frame given once its last frame is in.

    `lost` has (PLP, frame number) for those that never arrive.
    """
    assembler = _testing.StreamAssembler(**options)
    output = assembler.select(mode, index)
    wanted = {index, assembler.common_plp()} - {None}
    for last in range(len(frames)):
        for each in wanted:
            plp = mode.plps[each]
            first = last - (plp.ti_frames - 1) * plp.frame_interval
            if first < 0 or not (baseband := frames[first]["baseband"][each]):
                continue
            count = len(baseband) // frame_bytes(plp)
            if (each, first) in lost:
                output += assembler.gap(each, count)
            else:
                output += assembler.push(each, first, baseband, [True] * count)
    return output + assembler.finish(), assembler
