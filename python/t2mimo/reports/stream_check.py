# SPDX-License-Identifier: GPL-3.0-or-later
"""A transport stream's bit rates, and its first and second priority errors (TR 101 290, 5.2)."""

import collections
import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..files import sections
from ..files.sections import CAT, CAT_PID, NULL_PID, PACKET_SIZE, PAT, PAT_PID, PMT
from ..files.services import ServiceTables
from .packets import Headers, PacketFinder
from .pcr import LONGEST_INTERVAL, PcrTrack

FIRST_PRIORITY = (
    "TS_sync_loss",
    "Sync_byte_error",
    "PAT_error",
    "Continuity_count_error",
    "PMT_error",
    "PID_error",
)
SECOND_PRIORITY = (
    "Transport_error",
    "CRC_error",
    "PCR_repetition_error",
    "PCR_discontinuity_indicator_error",
    "PCR_accuracy_error",
    "PTS_error",
    "CAT_error",
)
_INTERVALS = {
    "PAT_error": 0.5,
    "PMT_error": 0.5,
    "PID_error": 5,
    "PCR_repetition_error": LONGEST_INTERVAL,
    "PTS_error": 0.7,
}
"""The most seconds that may pass without the thing that each indicator watches."""
_TABLE_PIDS = {0x00: "PAT", 0x01: "CAT", 0x10: "NIT", 0x11: "SDT", 0x12: "EIT", 0x14: "TDT"}
_TOT = 0x73
_BATCH = 1 << 14


class StreamCheck:
    """Takes a stream piece by piece, in constant memory. Its clock is the first PCR PID."""

    def __init__(self) -> None:
        self._finder, self._reader = PacketFinder(), sections.SectionReader()
        self._tables = ServiceTables()
        self._waiting: list[np.ndarray] = []
        self._errors: collections.Counter[str] = collections.Counter()
        self._packets, self._scrambled = np.zeros((2, NULL_PID + 1), int)
        self._continuity = _Continuity()
        self._tracks: dict[int, PcrTrack] = {}
        self._clock: PcrTrack | None = None
        self._last_seen: dict[tuple[str, int], float] = {}
        self._gaps: collections.Counter[tuple[str, int]] = collections.Counter()
        self._listed_at: dict[int, float] = {PAT_PID: 0}
        self._now, self._has_cat = 0.0, False

    def feed(self, data: bytes, ended: bool = False) -> None:
        self._waiting.append(self._finder.find(data, ended))
        if (count := sum(map(len, self._waiting))) >= (1 if ended else _BATCH):
            packets = np.concatenate(self._waiting)
            # Times are exact only between two PCRs, so what follows the last waits for the next.
            late_pcrs = np.flatnonzero(Headers(packets[count // 2 :]).has_pcr) + count // 2
            cut = late_pcrs[-1] + 1 if len(late_pcrs) and not ended else count
            self._check(Headers(packets[:cut]))
            self._waiting = [packets[cut:]]

    def result(self, seconds: float | None = None) -> dict[str, Any]:
        """Ends the stream. `seconds`, if known, gives rates to one that has no PCR."""
        self.feed(b"", ended=True)
        total = int(self._packets.sum())
        if self._clock and self._clock.packet_time:
            seconds = total * self._clock.packet_time

        def rate(pids: Any) -> float | None:
            return int(self._packets[pids].sum()) * 8 * PACKET_SIZE / seconds if seconds else None

        services = self._tables.services
        contents = {one.pcr_pid: "PCR" for one in services} | _TABLE_PIDS | {NULL_PID: "null"}
        contents |= dict.fromkeys(self._tables.pmt_pids, "PMT")
        contents |= {pid: name for one in services for pid, name in one.streams.items()}
        steady = [track.worst_error for track in self._tracks.values() if track.constant_rate]
        return {
            "packets": total,
            "seconds": seconds,
            "bit_rate": rate(slice(None)),
            "pcr_accuracy": max(steady, default=None),
            "errors": self._indicators(),
            "services": [
                {
                    "id": one.id,
                    "name": one.name,
                    "provider": one.provider,
                    "scrambled": one.scrambled or bool(self._scrambled[list(one.streams)].any()),
                    "pmt_pid": one.pmt_pid,
                    "pcr_pid": one.pcr_pid,
                    "pids": list(one.streams),
                    "bit_rate": rate(list(one.pids)),
                }
                for one in services
            ],
            "pids": [
                {
                    "pid": pid,
                    "content": contents.get(pid, "unlisted"),
                    "packets": int(self._packets[pid]),
                    "bit_rate": rate(pid),
                    "scrambled": bool(self._scrambled[pid]),
                    "continuity_errors": int(self._continuity.errors[pid]),
                }
                for pid in sorted({*map(int, np.flatnonzero(self._packets)), *self._streams()})
            ],
        }

    def _streams(self) -> dict[int, str]:
        return {pid: name for one in self._tables.services for pid, name in one.streams.items()}

    def _check(self, headers: Headers) -> None:
        first, sound = int(self._packets.sum()), ~headers.damaged
        self._packets += np.bincount(headers.pid, minlength=NULL_PID + 1)
        self._scrambled += np.bincount(headers.pid[headers.scrambled], minlength=NULL_PID + 1)
        self._errors["Transport_error"] += int(headers.damaged.sum())
        self._continuity.add(headers)

        for pid in np.unique(headers.pid[headers.has_pcr]).tolist():
            (places,) = np.nonzero(headers.has_pcr & (headers.pid == pid))
            track = self._tracks.setdefault(pid, PcrTrack())
            track.add(first + places, headers.pcr(places), headers.discontinuity[places])
            self._clock = self._clock or (track if track.packet_time else None)
        numbers = first + np.arange(len(sound))
        times = self._clock.times(numbers) if self._clock else np.full(len(sound), math.nan)

        self._read_tables(headers, times, {PAT_PID})
        self._read_tables(headers, times, {*_TABLE_PIDS, *self._tables.pmt_pids} - {PAT_PID})
        has_pts, pcr_pids = headers.has_pts(), {one.pcr_pid for one in self._tables.services}
        for pid in {*self._streams(), *self._tables.pmt_pids, *pcr_pids} - {None}:
            self._listed_at.setdefault(int(pid or 0), self._now)
            own = sound & (headers.pid == pid)
            self._saw("PID_error", pid, times[own])
            self._saw("PTS_error", pid, times[own & has_pts])
            self._saw("PCR_repetition_error", pid, times[own & headers.has_pcr])
        self._now = float(times[-1])

    def _read_tables(self, headers: Headers, times: np.ndarray, pids: set[int]) -> None:
        for place in np.flatnonzero(np.isin(headers.pid, list(pids))):
            pid = int(headers.pid[place])
            indicator = "PAT_error" if pid == PAT_PID else "PMT_error"
            if headers.scrambled[place] and (pid == PAT_PID or pid not in _TABLE_PIDS):
                self._errors[indicator] += 1
            for section in self._reader.read(headers.packets[place].tobytes()):
                table, has_crc = section[0], section[1] & 0x80 or section[0] == _TOT
                if has_crc and not sections.intact(section):
                    self._errors["CRC_error"] += 1
                elif pid == CAT_PID:
                    self._has_cat |= table == CAT
                    self._errors["CAT_error"] += table != CAT
                elif pid == PAT_PID and table != PAT:
                    self._errors[indicator] += 1
                else:
                    self._tables.add(pid, section)
                    if table in (PAT, PMT):
                        self._saw(indicator, pid, times[place : place + 1])

    def _saw(self, indicator: str, pid: Any, times: np.ndarray) -> None:
        if len(times):
            before = self._last_seen.get((indicator, pid), self._listed_at.get(pid, self._now))
            # Within rounding, an interval of just the limit is legal.
            late = np.diff(times, prepend=before) > _INTERVALS[indicator] + 1e-6
            self._gaps[indicator, pid] += int(late.sum())
            self._last_seen[indicator, pid] = float(times[-1])

    def _indicators(self) -> dict[str, int | None]:
        """None for one that needs a clock, or a constant rate, which the stream lacks."""
        # Subtitles and data may pause for as long as they like.
        moving = {pid for pid, name in self._streams().items() if name.endswith(("video", "audio"))}
        watched: dict[str, set[Any]] = {
            "PAT_error": {PAT_PID},
            "PMT_error": self._tables.pmt_pids,
            "PID_error": moving,
            "PCR_repetition_error": {one.pcr_pid for one in self._tables.services} - {None},
            "PTS_error": {pid for pid in moving if self._packets[pid] and not self._scrambled[pid]},
        }
        errors, steady = self._errors.copy(), [t for t in self._tracks.values() if t.constant_rate]
        for indicator, pids in watched.items():
            for pid in pids:
                self._saw(indicator, pid, np.array([self._now]))
                errors[indicator] += self._gaps[indicator, pid]
        errors["TS_sync_loss"] = self._finder.sync_losses
        errors["Sync_byte_error"] = self._finder.bad_sync_bytes
        errors["Continuity_count_error"] = int(self._continuity.errors.sum())
        errors["PCR_discontinuity_indicator_error"] = sum(t.jumps for t in self._tracks.values())
        errors["PCR_accuracy_error"] = sum(track.inaccurate for track in steady)
        errors["CAT_error"] += bool(self._scrambled.any()) and not self._has_cat
        unknown = {
            *([] if self._clock else _INTERVALS),
            *([] if steady else ["PCR_accuracy_error"]),
        }
        return {
            name: errors[name] or (None if name in unknown else 0)
            for name in FIRST_PRIORITY + SECOND_PRIORITY
        }


class _Continuity:
    """A packet with a payload counts one on, or repeats the one before it, but only once."""

    def __init__(self) -> None:
        self.errors = np.zeros(NULL_PID + 1, int)
        self._recent = np.empty((0, PACKET_SIZE), np.uint8)
        """The last two packets of each PID."""

    def add(self, new: Headers) -> None:
        every = Headers(np.concatenate([self._recent, new.packets[new.pid != NULL_PID]]))
        order = np.argsort(every.pid, kind="stable")
        pid, payload, damaged = every.pid[order], every.has_payload[order], every.damaged[order]
        step, follows = np.diff(every.counter[order]) % 16, np.diff(pid) == 0
        # A repeat may have a new PCR, which lies in the first twelve bytes.
        repeat = follows & payload[1:] & (step == 0)
        earlier, later = (every.packets[side[repeat], 12:] for side in (order[:-1], order[1:]))
        repeat[repeat] = (earlier == later).all(axis=1)
        wrong = np.where(repeat, np.r_[False, repeat][:-1], step != payload[1:])
        excused = every.discontinuity[order][1:] | damaged[1:] | damaged[:-1]
        counted = follows & wrong & ~excused & (order[1:] >= len(self._recent))
        self.errors += np.bincount(pid[1:][counted], minlength=NULL_PID + 1)
        self._recent = every.packets[order[pid != np.r_[pid, -1, -1][2:]]]


class StreamChecks(gr.sync_block):
    """A StreamCheck for each PLP whose ID a receiver's tags give. Without tags, the ID is None."""

    def __init__(self) -> None:
        super().__init__("stream_checks", [np.uint8], None)
        self.checks: dict[int | None, StreamCheck] = collections.defaultdict(StreamCheck)
        self._plp: int | None = None

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        (data,), done = inputs, 0
        for tag in self.get_tags_in_window(0, 0, len(data), pmt.intern("t2mimo")):
            if (start := tag.offset - self.nitems_read(0)) > done:
                self.checks[self._plp].feed(data[done:start].tobytes())
            self._plp, done = pmt.to_long(tag.value), start
        self.checks[self._plp].feed(data[done:].tobytes())
        return len(data)
