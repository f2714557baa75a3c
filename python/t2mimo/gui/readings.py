# SPDX-License-Identifier: GPL-3.0-or-later
"""What the dashboard knows of a running receiver. It only polls, and needs no Qt."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._native import sample_rate, tap_sink
from ..files import Service
from ..files.programme import ServiceReader
from ..modes import Mode
from ..radios.blocks import radio_source
from ..receiving import receiver as Receiver
from ..reports.causes import find_causes
from ..reports.evidence import Cause
from ..reports.reception import STAGES, Reception, Report
from ..reports.snapshots import Snapshot
from ..reports.survey import ROW, Survey
from .taps import SampleTap

HISTORY, STEP = 60, 0.5
"""Seconds of signal in the plot of errors, and in each of its bars."""
_DIAGNOSED = 3
"""Seconds of signal in which causes are sought: a dozen of the longest frames."""


@dataclass
class Step:
    """One bar of the history."""

    time: float
    margin: float = math.nan
    """The least."""
    lost: int = 0
    has_failed: bool = False


def has_failed(frame: Report) -> bool:
    """A frame that completes no interleaving frame has no blocks, and is no failure."""
    return "blocks" not in frame or bool(frame["blocks_failed"] or frame["packets_lost"])


class Readings:
    def __init__(
        self,
        receiver: Receiver,
        radio: radio_source | None,
        samples: Sequence[SampleTap],
        packets: tap_sink,
    ) -> None:
        self.receiver, self.radio = receiver, radio
        self.rate = sample_rate(receiver.bandwidth)
        self._samples, self._packets = samples, packets
        self.seconds = 0.0
        """How much signal has come in."""
        self.latest: Report = {"stage": "searching"}
        self.good = self.lost = 0
        self.history: deque[Step] = deque(maxlen=round(HISTORY / STEP))
        self.programmes = 0
        """Counts the changes of PLP and of frequency, after which the services are others."""
        self._recent: deque[Report] = deque()
        self._services = ServiceReader()
        self._source: tuple[int | None, float] = None, 0

    def poll(self) -> bytes:
        """Takes in what has happened since the last call, and returns the packets that came."""
        for tap in self._samples:
            tap.poll()
        self.seconds = max(self._samples[0].excerpts, default=0)
        programmes = self.programmes
        for frame in self.receiver.take_reports():
            if frame.get("plp") not in self.receiver.plp_ids[1:]:
                self._add(frame)
        _, packets = self._packets.take()
        if programmes and programmes != self.programmes:
            return b""  # Some are of the stream before.
        self._services.read(packets)
        return packets

    def _add(self, frame: Report) -> None:
        time = frame["time"]
        self._recent.append(frame)
        while self._recent[0]["time"] < time - _DIAGNOSED:
            self._recent.popleft()
        if frame.get("blocks") != 0 or frame["problem"] or not self.latest.get("blocks"):
            self.latest = frame
        self.good += frame.get("packets_good", 0)
        self.lost += frame.get("packets_lost", 0)

        if not self.history or time >= self.history[-1].time + STEP:
            self.history.append(Step(time // STEP * STEP))
        step = self.history[-1]
        step.margin = float(np.fmin(step.margin, frame.get("margin_db", math.nan)))
        step.lost += frame.get("packets_lost", 0)
        step.has_failed |= has_failed(frame)

        plp, tuned_at = self._source
        if self.radio and time >= self.radio.tuned_at():
            tuned_at = self.radio.tuned_at()
        if (source := (frame.get("plp", plp), tuned_at)) != self._source:
            self._source, self._services = source, ServiceReader()
            self.programmes += 1

    def services(self) -> list[Service]:
        return self._services.carried()

    def modes(self) -> list[Mode]:
        """Those on air: the latest, and the latest of each kind that takes turns with it."""
        seen = self.receiver.modes()
        if not seen or STAGES.index(self.latest["stage"]) < STAGES.index("l1_post"):
            return []
        seen += [seen[frame["mode_index"]] for frame in self._recent if "mode_index" in frame]
        sharing = [mode for mode in seen if mode.fef_interval and seen[-1].fef_interval]
        kinds = {(mode.profile, mode.l1_scheme): mode for mode in [*sharing, seen[-1]]}
        return [kinds[kind] for kind in sorted(kinds)]

    def snapshot(self) -> Snapshot | None:
        """Of the latest frame, unless the signal has gone since."""
        values = self.receiver.monitor()
        is_current = values and values["time"] >= self.latest.get("time", 0) - _DIAGNOSED / 3
        return Snapshot.from_monitor(values) if values and is_current else None

    def surveys(self, start: float, end: float = math.inf) -> list[Survey]:
        """Each antenna's samples between these times, which count from `start`."""
        shared = set.intersection(*(set(tap.excerpts) for tap in self._samples))
        if not (times := sorted(time for time in shared if start <= time <= end)):
            return []
        rows = [np.array([tap.excerpts[time] for time in times]) for tap in self._samples]
        starts = np.add.outer(times, np.arange(0, rows[0].shape[1], ROW) / self.rate) - start
        return [Survey(one.ravel(), self.rate, times=starts.ravel()) for one in rows]

    def causes(self) -> list[Cause]:
        """Of what failed in the last seconds, found as for a capture of that length."""
        frames = list(self._recent)
        if not any(map(has_failed, frames)):
            return []
        start, end = frames[0]["time"], frames[-1]["time"]
        modes = self.receiver.modes()[-1:] if any("blocks" in one for one in frames) else []
        modes = self.modes() or modes
        end += modes[0].frame_period if "blocks" in frames[-1] and modes else STEP
        reception = Reception(self.receiver.bandwidth, self.receiver.antennas, modes=modes)
        for frame in frames:
            times = {key: frame[key] - start for key in ("time", "gap_time") if key in frame}
            reception.add(frame | times)
        reception.seconds, reception.from_radio = end - start, self.radio is not None
        reception.lost_seconds = self.radio.lost_seconds() if self.radio else 0
        reception.surveys, reception.snapshot = self.surveys(start, end), self.snapshot()
        reception.totals = {
            "stage": max((frame["stage"] for frame in frames), key=STAGES.index),
            "problem": frames[-1]["problem"],
            "plp": self._source[0],
            "packets_good": reception.total("packets_good"),
            "packets_lost": reception.total("packets_lost"),
        }
        return [cause for cause in find_causes(reception) if cause.name != "too_short"]
