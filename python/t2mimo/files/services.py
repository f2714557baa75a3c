# SPDX-License-Identifier: GPL-3.0-or-later
"""The services of a transport stream, from its PAT, PMTs (ISO/IEC 13818-1) and SDT (EN 300 468)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .dvb_text import decode_text
from .sections import (
    NULL_PID,
    PACKET_SIZE,
    PAT,
    PAT_PID,
    PMT,
    SDT,
    SDT_PID,
    SectionReader,
    counted,
    intact,
    number,
)

_REGISTRATION, _CONDITIONAL_ACCESS, _SERVICE_DESCRIPTOR, _EXTENSION = 0x05, 0x09, 0x48, 0x7F
_STREAM_TYPES = {
    0x01: "MPEG-1 video",
    0x02: "MPEG-2 video",
    0x03: "MPEG audio",
    0x04: "MPEG audio",
    0x05: "private sections",
    0x0B: "data carousel",
    0x0F: "AAC audio",
    0x10: "MPEG-4 video",
    0x11: "AAC audio",
    0x1B: "H.264 video",
    0x24: "HEVC video",
    0x2D: "MPEG-H audio",
    0x33: "VVC video",
    0x81: "AC-3 audio",
    0x82: "DTS audio",
    0x87: "E-AC-3 audio",
}
# A private stream is known by a descriptor: its tag, and how its contents begin.
_PRIVATE_STREAMS = {
    (0x56, b""): "teletext",
    (0x59, b""): "subtitles",
    (0x6A, b""): "AC-3 audio",
    (0x7A, b""): "E-AC-3 audio",
    (0x7B, b""): "DTS audio",
    (0x7C, b""): "AAC audio",
    (_EXTENSION, b"\x0e"): "DTS-HD audio",
    (_EXTENSION, b"\x11"): "T2-MI",
    (_EXTENSION, b"\x15"): "AC-4 audio",
    (_EXTENSION, b"\x20"): "subtitles",
    (_EXTENSION, b"\x21"): "DTS-UHD audio",
    (_REGISTRATION, b"AC-3"): "AC-3 audio",
    (_REGISTRATION, b"EAC3"): "E-AC-3 audio",
    (_REGISTRATION, b"DTS"): "DTS audio",
    (_REGISTRATION, b"Opus"): "Opus audio",
}

Descriptors = list[tuple[int, bytes]]


@dataclass
class Service:
    """The names come from the signal. They hold no control characters, but escape them in HTML."""

    id: int
    name: str = ""
    provider: str = ""
    streams: dict[int, str] = field(default_factory=dict)
    """What each PID carries."""
    pmt_pid: int | None = field(default=None, compare=False)
    """None if the PAT does not list the service."""
    pcr_pid: int | None = field(default=None, compare=False)
    """None if there is no PCR, or the PMT has not come."""
    scrambled: bool = field(default=False, compare=False)
    """The PMT names a conditional access system, or the SDT says that one is in control."""

    @property
    def pids(self) -> set[int]:
        """Those of its PMT, its PCR and its streams."""
        return {pid for pid in (self.pmt_pid, self.pcr_pid, *self.streams) if pid is not None}


class ServiceTables:
    """Gathers services from sections, for a stream that is read piece by piece."""

    def __init__(self) -> None:
        self._services: dict[int, Service] = {}

    @property
    def services(self) -> list[Service]:
        return [self._services[id] for id in sorted(self._services)]

    @property
    def pmt_pids(self) -> set[int]:
        return {one.pmt_pid for one in self._services.values() if one.pmt_pid is not None}

    def add(self, pid: int, section: bytes) -> None:
        """Passes over sections that are damaged, not yet in force, or of other tables."""
        if len(section) < 12 or not section[5] & 1 or not intact(section):
            return
        table, body = section[0], section[8:-4]
        if (pid, table) == (PAT_PID, PAT):
            self._read_pat(body)
        elif (pid, table) == (SDT_PID, SDT):
            self._read_sdt(body)
        elif table == PMT:
            self._read_pmt(self._service(number(section, 3, 16)), body)

    def _service(self, id: int) -> Service:
        return self._services.setdefault(id, Service(id))

    def _read_pat(self, body: bytes) -> None:
        for at in range(0, len(body) - 3, 4):
            if id := number(body, at, 16):  # Number 0 points to the NIT.
                self._service(id).pmt_pid = number(body, at + 2, 13)

    def _read_pmt(self, service: Service, body: bytes) -> None:
        pcr_pid, end = number(body, 0, 13), 4 + number(body, 2, 12)
        streams = list(_entries(body[end:]))
        service.pcr_pid = None if pcr_pid == NULL_PID else pcr_pid
        service.streams = {number(head, 1, 13): _stream_name(head[0], own) for head, own in streams}
        loops = [_descriptors(body[4:end]), *(own for _, own in streams)]
        service.scrambled |= any(tag == _CONDITIONAL_ACCESS for loop in loops for tag, _ in loop)

    def _read_sdt(self, body: bytes) -> None:
        for head, descriptors in _entries(body[3:]):
            if names := dict(descriptors).get(_SERVICE_DESCRIPTOR):
                service = self._service(number(head, 0, 16))
                provider, rest = counted(names[1:])
                service.provider, service.name = map(decode_text, (provider, counted(rest)[0]))
                service.scrambled |= bool(head[3] & 0x10)  # free_CA_mode


def find_services(packets: bytes) -> list[Service]:
    """The services that these 188-byte packets describe. Damaged tables are passed over."""
    data = np.frombuffer(bytes(packets), np.uint8)
    rows = data[: len(data) - len(data) % PACKET_SIZE].reshape(-1, PACKET_SIZE)
    pids = (rows[:, 1].astype(int) & 0x1F) << 8 | rows[:, 2]
    tables, reader = ServiceTables(), SectionReader()

    def read(wanted: set[int]) -> None:
        for index in np.flatnonzero(np.isin(pids, list(wanted))):
            for section in reader.read(rows[index].tobytes()):
                tables.add(int(pids[index]), section)

    read({PAT_PID, SDT_PID})
    read(tables.pmt_pids)
    return tables.services


def _descriptors(data: bytes) -> Descriptors:
    found = []
    while data:
        contents, rest = counted(data[1:])
        found.append((data[0], contents))
        data = rest
    return found


def _entries(data: bytes) -> Iterator[tuple[bytes, Descriptors]]:
    """The loops of the PMT and the SDT alike: five bytes, then descriptors."""
    while len(data) >= 5:
        end = 5 + number(data, 3, 12)
        yield data[:5], _descriptors(data[5:end])
        data = data[end:]


def _stream_name(stream_type: int, descriptors: Descriptors) -> str:
    private = (
        name
        for (wanted, start), name in _PRIVATE_STREAMS.items()
        for tag, contents in descriptors
        if tag == wanted and contents.startswith(start)
    )
    return _STREAM_TYPES.get(stream_type, next(private, f"type 0x{stream_type:02X}"))
