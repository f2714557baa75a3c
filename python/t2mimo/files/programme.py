# SPDX-License-Identifier: GPL-3.0-or-later
"""One service of a multiplex, as a transport stream of its own."""

import unicodedata
from collections import Counter
from collections.abc import Iterator

import numpy as np

from .sections import (
    NULL_PID,
    PACKET_SIZE,
    PAT,
    PAT_PID,
    PMT,
    SDT,
    SDT_PID,
    SectionReader,
    intact,
    number,
    sealed,
)
from .services import Service, ServiceTables

_EIT_PID, _TIME_PID = 0x12, 0x14
_NOW_AND_NEXT = 0x4E  # The table of the EIT that players show.


def _rows(packets: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The packets, and their PIDs."""
    rows = np.frombuffer(packets, np.uint8).reshape(-1, PACKET_SIZE)
    return rows, (rows[:, 1].astype(int) & 0x1F) << 8 | rows[:, 2]


def _plain(name: str) -> str:
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return "".join(words).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def same_name(one: str, other: str) -> bool:
    """Letter case, spacing and the way an accent is encoded do not count."""
    return _plain(one) == _plain(other)


def is_wanted(wanted: str | int, id: int | None, name: str) -> bool:
    """Whether the user's word is this ID, in decimal or hexadecimal, or this name."""
    text = str(wanted).strip().lower()
    is_id = id is not None and text.lstrip("0") in (str(id), f"x{id:x}", f"x{id:04x}")
    return is_id or (bool(name) and same_name(text, name))


class ServiceReader:
    """The services of a stream that comes in pieces of whole packets."""

    def __init__(self) -> None:
        self.tables, self._sections = ServiceTables(), SectionReader()

    def read(self, packets: bytes) -> None:
        rows, pids = _rows(packets)
        self._read(rows, pids, {PAT_PID, SDT_PID})
        self._read(rows, pids, self.tables.pmt_pids - {PAT_PID, SDT_PID})

    def _read(self, rows: np.ndarray, pids: np.ndarray, wanted: set[int]) -> None:
        for index in np.flatnonzero(np.isin(pids, list(wanted))):
            for section in self._sections.read(rows[index].tobytes()):
                self.tables.add(int(pids[index]), section)

    def carried(self) -> list[Service]:
        """Those whose PMT has come. A table that several PLPs share may name others too."""
        return [service for service in self.tables.services if service.streams]

    def is_complete(self) -> bool:
        listed = [service for service in self.tables.services if service.pmt_pid is not None]
        return bool(listed) and all(service.streams and service.name for service in listed)


class ServiceFilter:
    """Keeps one service's streams, with a PAT, a PMT and an SDT that list nothing else.

    `wanted` is an ID or a name. Packets wait in `held` until the tables tell which are the
    service's, so none is lost at the start.
    """

    def __init__(self, wanted: str | int) -> None:
        self._wanted = wanted
        self.reader = ServiceReader()
        self.service: Service | None = None
        self.held = bytearray()
        self._sections = SectionReader()
        self._counters: Counter[int] = Counter()

    def process(self, packets: bytes) -> bytes:
        self.reader.read(packets)
        if self.service is None:
            self.held += packets
            matches = [s for s in self.reader.carried() if is_wanted(self._wanted, s.id, s.name)]
            if not matches:
                return b""
            self.service, packets, self.held = matches[0], bytes(self.held), bytearray()
        return self._keep(self.service, packets)

    def _keep(self, service: Service, packets: bytes) -> bytes:
        rows, pids = _rows(packets)
        tables = {PAT_PID, SDT_PID, _EIT_PID, service.pmt_pid or PAT_PID}
        is_marked_lost = (pids == NULL_PID) & (rows[:, 1] >= 0x80)
        passed = np.isin(pids, [_TIME_PID, *(service.pids - tables)]) | is_marked_lost
        pieces, start = [], 0
        for index in np.flatnonzero(np.isin(pids, list(tables))):
            pieces.append(rows[start:index][passed[start:index]].tobytes())
            pieces += self._rewritten(service, int(pids[index]), rows[index].tobytes())
            start = index
        return b"".join([*pieces, rows[start:][passed[start:]].tobytes()])

    def _rewritten(self, service: Service, pid: int, packet: bytes) -> Iterator[bytes]:
        if pid == service.pcr_pid and packet[3] & 0x20:
            # The PMT's packets carry the clock too. Without a payload, the counter stands still.
            field = packet[5 : 5 + packet[4]].ljust(PACKET_SIZE - 5, b"\xff")[: PACKET_SIZE - 5]
            counter = (self._counters[pid] - 1) % 16
            yield bytes([0x47, pid >> 8, pid & 0xFF, 0x20 | counter, len(field)]) + field
        for section in self._sections.read(packet):
            if len(section) >= 12 and intact(section) and (own := _own(service, pid, section)):
                yield from self._packets(pid, own)

    def _packets(self, pid: int, section: bytes) -> Iterator[bytes]:
        payload, room = b"\0" + section, PACKET_SIZE - 4
        for at in range(0, len(payload), room):
            starts = 0x40 * (at == 0)
            header = bytes([0x47, starts | pid >> 8, pid & 0xFF, 0x10 | self._counters[pid] % 16])
            self._counters[pid] += 1
            yield header + payload[at : at + room].ljust(room, b"\xff")


def _own(service: Service, pid: int, section: bytes) -> bytes | None:
    """What the section says of this service, as a table of one section."""
    table, head, body = section[0], section[:6] + bytes(2), section[8:-4]
    if (pid, table) == (PAT_PID, PAT):
        entries = [body[at : at + 4] for at in range(0, len(body), 4)]
    elif (pid, table) == (SDT_PID, SDT):
        head, body, entries = head + body[:3], body[3:], []
        while len(body) >= 5:
            size = 5 + number(body, 3, 12)
            entries.append(body[:size])
            body = body[size:]
    else:
        is_own = table in (PMT, _NOW_AND_NEXT) and number(section, 3, 16) == service.id
        return section if is_own else None
    own = next((entry for entry in entries if number(entry, 0, 16) == service.id), None)
    return own and sealed(head + own)
