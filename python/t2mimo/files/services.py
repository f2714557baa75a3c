# SPDX-License-Identifier: GPL-3.0-or-later
"""The services of a transport stream, from its PAT, PMTs (ISO/IEC 13818-1) and SDT (EN 300 468)."""

import unicodedata
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

_PAT_PID, _SDT_PID = 0x00, 0x11
_PAT, _PMT, _SDT = 0x00, 0x02, 0x42
_SERVICE_DESCRIPTOR = 0x48
_STREAM_TYPES = {
    0x01: "MPEG-1 video",
    0x02: "MPEG-2 video",
    0x03: "MPEG audio",
    0x04: "MPEG audio",
    0x0F: "AAC audio",
    0x11: "AAC audio",
    0x1B: "H.264 video",
    0x24: "HEVC video",
    0x81: "AC-3 audio",
}
_PRIVATE_STREAMS = {0x56: "teletext", 0x59: "subtitles", 0x6A: "AC-3 audio", 0x7A: "E-AC-3 audio"}
_ENCODINGS = {0x11: "utf-16-be", 0x12: "euc-kr", 0x13: "gb2312", 0x14: "big5", 0x15: "utf-8"}
# The default alphabet, ISO 6937, puts an accent before its letter.
_MARKS = b"\x00\x01\x02\x03\x04\x06\x07\x08\x08\x0a\x27\x32\x0b\x28\x0c"
_ACCENTS = {0xC1 + index: chr(0x300 + mark) for index, mark in enumerate(_MARKS)}
_LETTERS = dict(zip(b"\xa4\xe1\xe8\xe9\xea\xf1\xf5\xf8\xf9\xfa\xfb", "€ÆŁØŒæıłøœß", strict=True))
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass
class Service:
    """The names come from the signal. They hold no control characters, but escape them in HTML."""

    id: int
    name: str = ""
    provider: str = ""
    streams: dict[int, str] = field(default_factory=dict)
    """What each PID carries."""


def find_services(packets: bytes) -> list[Service]:
    """The services that these 188-byte packets describe. Damaged tables are passed over."""
    services: dict[int, Service] = {}

    def service(number: int) -> Service:
        return services.setdefault(number, Service(number))

    packets = bytes(packets)
    map_pids = set()
    for _, body in _sections(packets, {_PAT_PID}, _PAT):
        for at in range(0, len(body) - 3, 4):
            if number := _number(body, at, 16):
                service(number)
                map_pids.add(_number(body, at + 2, 13))
    for number, body in _sections(packets, map_pids, _PMT):
        service(number).streams = {
            _number(head, 1, 13): _stream_name(head[0], descriptors)
            for head, descriptors in _entries(body[4 + _number(body, 2, 12) :])
        }
    for _, body in _sections(packets, {_SDT_PID}, _SDT):
        for head, descriptors in _entries(body[3:]):
            if names := descriptors.get(_SERVICE_DESCRIPTOR):
                named = service(_number(head, 0, 16))
                provider, rest = _counted(names[1:])
                named.provider, named.name = _text(provider), _text(_counted(rest)[0])
    return [services[number] for number in sorted(services)]


def _number(data: bytes, at: int, bits: int) -> int:
    return int.from_bytes(data[at : at + 2]) % (1 << bits)


def _counted(data: bytes) -> tuple[bytes, bytes]:
    """A field that starts with its length, and what follows it."""
    end = 1 + data[0] if data else 0
    return data[1:end], data[end:]


def _payloads(packets: bytes, pids: set[int]) -> Iterator[tuple[int, bool, bytes]]:
    for at in range(0, len(packets) - 187, 188):
        pid = (packets[at + 1] & 0x1F) << 8 | packets[at + 2]
        if pid in pids and packets[at + 3] & 0x10 and not packets[at + 1] & 0x80:
            start = 5 + packets[at + 4] if packets[at + 3] & 0x20 else 4
            yield pid, bool(packets[at + 1] & 0x40), packets[at + start : at + 188]


def _sections(packets: bytes, pids: set[int], table: int) -> Iterator[tuple[int, bytes]]:
    """The identifier and the body of each intact section of the table that is in force."""
    partial: dict[int, bytes] = {}
    for pid, starts, payload in _payloads(packets, pids):
        rest, fresh = _counted(payload) if starts else (payload, None)
        runs = [partial.pop(pid) + rest] if pid in partial else []
        for data in runs + ([fresh] if fresh else []):
            partial.pop(pid, None)
            while data and data[0] != 0xFF:
                size = 3 + _number(data, 1, 12)
                if len(data) < size:
                    partial[pid] = data
                    break
                section, data = data[:size], data[size:]
                if size >= 12 and section[0] == table and section[5] & 1 and _intact(section):
                    yield _number(section, 3, 16), section[8:-4]


def _intact(section: bytes) -> bool:
    """MPEG's CRC is zlib's with the bits in the other order, and no final inversion."""
    return zlib.crc32(section.translate(_REVERSED_BITS)) == 0xFFFFFFFF


def _entries(data: bytes) -> Iterator[tuple[bytes, dict[int, bytes]]]:
    """The loops of the PMT and the SDT alike: five bytes, then descriptors by tag."""
    while len(data) >= 5:
        end = 5 + _number(data, 3, 12)
        rest, descriptors = data[5:end], {}
        while rest:
            tag = rest[0]
            descriptors[tag], rest = _counted(rest[1:])
        yield data[:5], descriptors
        data = data[end:]


def _stream_name(stream_type: int, descriptors: dict[int, bytes]) -> str:
    private = (name for tag, name in _PRIVATE_STREAMS.items() if tag in descriptors)
    return _STREAM_TYPES.get(stream_type, next(private, f"type 0x{stream_type:02X}"))


def _text(data: bytes) -> str:
    """EN 300 468, annex A: a first byte below 0x20 chooses the alphabet."""
    if data and data[0] < 0x20:
        part, start = (_number(data, 1, 16), 3) if data[0] == 0x10 else (data[0] + 4, 1)
        latin = f"iso8859-{part}" if 1 <= part <= 15 and part != 12 else "ascii"
        text = data[start:].decode(_ENCODINGS.get(data[0], latin), "replace")
    else:
        text = accent = ""
        for byte in data:
            if byte not in _ACCENTS:
                text += (chr(byte) if byte < 0xA0 else _LETTERS.get(byte, "\ufffd")) + accent
            accent = _ACCENTS.get(byte, "")
    return "".join(letter for letter in unicodedata.normalize("NFC", text) if letter.isprintable())
