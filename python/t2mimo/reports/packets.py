# SPDX-License-Identifier: GPL-3.0-or-later
"""Transport stream packets in bulk: finding them in bytes, and their headers as arrays."""

import re

import numpy as np

from ..files.sections import PACKET_SIZE

_SYNC = 0x47
_SIZES = (188, 192, 204)
# TR 101 290, clause 5.2.1: five sync bytes in a row acquire, and two bad ones in a row lose.
_ACQUISITION = re.compile(b"|".join(rb"(G(?:.{%d}G){4})" % (n - 1) for n in _SIZES), re.DOTALL)
_NO_PES_HEADER = (0xBC, 0xBE, 0xBF, 0xF0, 0xF1, 0xF2, 0xF8, 0xFF)
"""The stream_id values whose packets have no room for a PTS."""


class PacketFinder:
    """Counts the faults of synchronisation, which the transmitter's reader would only mend."""

    def __init__(self) -> None:
        self.sync_losses = self.bad_sync_bytes = 0
        self._size: int | None = None
        self._rest = b""

    def find(self, more: bytes, ended: bool = False) -> np.ndarray:
        """[packet, byte]: those that these bytes complete."""
        data, at = self._rest + more, 0
        found: list[np.ndarray] = [np.empty((0, PACKET_SIZE), np.uint8)]
        while True:
            if self._size is None:
                if not (run := _ACQUISITION.search(data, at)):
                    at = max(at, len(data) - 5 * max(_SIZES))
                    break
                at, self._size = run.start(), _SIZES[(run.lastindex or 1) - 1]
            size, rest = self._size, np.frombuffer(data, np.uint8)[at:]
            bad = rest[::size] != _SYNC
            losses = np.flatnonzero(bad[:-1] & bad[1:])
            # The last packet waits for the sync byte that tells whether it is the first of a loss.
            whole = (len(rest) + size - PACKET_SIZE) // size if ended else max(0, len(bad) - 2)
            count = int(losses[0]) if len(losses) else whole
            if count:
                windows = np.lib.stride_tricks.sliding_window_view(rest, PACKET_SIZE)
                found.append(windows[::size][:count])
            self.bad_sync_bytes += int(bad[:count].sum())
            at += count * size
            if not len(losses):
                break
            self.sync_losses, self.bad_sync_bytes = self.sync_losses + 1, self.bad_sync_bytes + 2
            at, self._size = max(0, at - size + 1), None
        self._rest = data[at:]
        return np.concatenate(found)


class Headers:
    """An entry in each array for each packet (ISO/IEC 13818-1, clause 2.4.3)."""

    def __init__(self, packets: np.ndarray) -> None:
        self.packets = packets
        start = packets[:, :6].astype(int)
        self.pid = (start[:, 1] & 0x1F) << 8 | start[:, 2]
        self.damaged = start[:, 1] & 0x80 > 0
        self.scrambled = (start[:, 3] & 0xC0 > 0) & ~self.damaged
        self.has_payload = start[:, 3] & 0x10 > 0
        self.counter = start[:, 3] & 0x0F
        adaptation = np.where(start[:, 3] & 0x20, start[:, 4] + 1, 0)
        flags = np.where((adaptation > 1) & ~self.damaged, start[:, 5], 0)
        self.discontinuity = flags & 0x80 > 0
        self.has_pcr = (flags & 0x10 > 0) & (adaptation >= 8)
        self._payload_start = 4 + adaptation
        self._starts_unit = (start[:, 1] & 0xC0 == 0x40) & self.has_payload & ~self.scrambled

    def pcr(self, places: np.ndarray) -> np.ndarray:
        """In ticks of 27 MHz."""
        field = self.packets[places, 6:12].astype(np.int64) @ (1 << np.arange(40, -1, -8))
        return (field >> 15) * 300 + (field & 0x1FF)

    def has_pts(self) -> np.ndarray:
        (places,) = np.nonzero(self._starts_unit & (self._payload_start <= PACKET_SIZE - 8))
        pes = self.packets[places[:, None], self._payload_start[places, None] + np.arange(8)]
        begins = (pes[:, :3] == (0, 0, 1)).all(axis=1) & ~np.isin(pes[:, 3], _NO_PES_HEADER)
        found = np.zeros(len(self.packets), bool)
        found[places] = begins & (pes[:, 7] & 0x80 > 0)
        return found
