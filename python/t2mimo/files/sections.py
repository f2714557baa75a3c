# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections that carry a transport stream's tables (ISO/IEC 13818-1, clause 2.4.4)."""

import zlib
from collections.abc import Iterator

PACKET_SIZE = 188
PAT_PID, CAT_PID, SDT_PID, NULL_PID = 0x00, 0x01, 0x11, 0x1FFF
PAT, CAT, PMT, SDT = 0x00, 0x01, 0x02, 0x42
_STUFFING = 0xFF
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def number(data: bytes, at: int, bits: int) -> int:
    """The low bits of the two bytes at this place."""
    return int.from_bytes(data[at : at + 2], "big") % (1 << bits)


def counted(data: bytes) -> tuple[bytes, bytes]:
    """A field that starts with its length, and what follows it."""
    end = 1 + data[0] if data else 0
    return data[1:end], data[end:]


def intact(section: bytes) -> bool:
    """MPEG's CRC is zlib's with the bits in the other order, and no final inversion."""
    return zlib.crc32(section.translate(_REVERSED_BITS)) == 0xFFFFFFFF


def sealed(contents: bytes) -> bytes:
    """A section, from all of it but the CRC. Its length field is filled in."""
    length = (number(contents, 1, 16) & 0xF000 | len(contents) + 1).to_bytes(2, "big")
    section = contents[:1] + length + contents[3:]
    crc = zlib.crc32(section.translate(_REVERSED_BITS)) ^ 0xFFFFFFFF
    return section + crc.to_bytes(4, "little").translate(_REVERSED_BITS)


class SectionReader:
    """Puts sections together from the packets of any PIDs. It leaves the CRC to the caller."""

    def __init__(self) -> None:
        self._partial: dict[int, bytes] = {}
        self._previous: dict[int, bytes] = {}

    def read(self, packet: bytes) -> Iterator[bytes]:
        """The sections that end in this packet."""
        pid, flags = number(packet, 1, 13), packet[3]
        damaged, scrambled, has_payload = packet[1] & 0x80, flags & 0xC0, flags & 0x10
        if damaged or scrambled or not has_payload:
            return
        previous, self._previous[pid] = self._previous.get(pid, packet), packet
        begun = self._partial.pop(pid, None)
        if begun and previous == packet:  # A packet may be sent twice.
            self._partial[pid] = begun
            return
        payload = packet[5 + packet[4] if flags & 0x20 else 4 :]
        rest, fresh = counted(payload) if packet[1] & 0x40 else (payload, None)
        if begun and (flags - previous[3]) % 16 == 1:
            yield from self._split(pid, begun + rest)
        if fresh:
            self._partial.pop(pid, None)
            yield from self._split(pid, fresh)

    def _split(self, pid: int, data: bytes) -> Iterator[bytes]:
        while data and data[0] != _STUFFING:
            size = 3 + number(data, 1, 12)
            if len(data) < size:
                self._partial[pid] = data
                return
            yield data[:size]
            data = data[size:]
