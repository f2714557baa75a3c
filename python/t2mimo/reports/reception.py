# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that is known about one run of the receiver."""

import math
import statistics
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..modes import Mode
from .outages import Outage, Silences, Timeline, joined
from .snapshots import Snapshot
from .survey import OCCUPANCY as OCCUPANCY
from .survey import Survey

if TYPE_CHECKING:
    from .trials import Trials

STAGES = ("searching", "p1", "l1_pre", "l1_post", "data", "locked")
"""How far the receiver got, from worst to best."""

STATES = {
    "searching": "searching",
    "p1": "P1 found",
    "l1_pre": "L1-pre read",
    "l1_post": "L1 read",
    "data": "errors",
    "locked": "locked",
}
"""What a status line calls them."""

Report = dict[str, Any]

QUALITY = ("mer_db", "weighted_mer_db", "margin_db")
"""The figures of a PLP that a summary repeats."""

_MOST_FRAMES = 1024
_COUNTS = ("blocks", "blocks_failed", "packets_good", "packets_lost", "effort_cut")


def _merged(*reports: Report) -> Report:
    """The sums of the counts, and the other values of the frame that tells most."""

    def interest(report: Report) -> tuple[bool, int]:
        return bool(report.get("blocks_failed")), STAGES.index(report["stage"])

    sums = {key: sum(report.get(key) or 0 for report in reports) for key in _COUNTS}
    return max(reports, key=interest) | sums


@dataclass
class Reception:
    bandwidth: float
    """In MHz."""
    antennas: int
    frames: list[Report] = field(default_factory=list)
    """The receiver's reports. In a long run each stands for several, to keep the memory flat."""
    latest: Report = field(default_factory=lambda: {"stage": "searching"})
    totals: dict[str, Any] = field(default_factory=dict)
    """The receiver's summary."""
    modes: list[Mode] = field(default_factory=list)
    surveys: list[Survey] = field(default_factory=list)
    seconds: float = 0
    """How much signal came in."""
    cpu_seconds: float = 0
    from_radio: bool = False
    lost_seconds: float = 0
    """How much signal the radio dropped. Where it tells the time, zeros stand in for that."""
    snapshot: Snapshot | None = None
    """Of one frame, if the receiver was monitored."""
    trials: "Trials | None" = None
    """If the input can be decoded again."""
    silences: Silences = field(default_factory=Silences)
    diagnosed: dict[Any, Any] = field(default_factory=dict)
    _timelines: dict[int | None, Timeline] = field(default_factory=dict)
    _counts: dict[int | None, Counter[str]] = field(default_factory=dict)
    _sums: dict[tuple[int | None, str], tuple[float, int]] = field(default_factory=dict)
    _added: int = 0
    _stride: int = 1

    def add(self, frame: Report) -> None:
        self.silences.add(frame)
        if "blocks" in frame:
            plp = frame.get("plp")
            self._timelines.setdefault(plp, Timeline()).add(frame)
            self._counts.setdefault(plp, Counter()).update(
                {key: frame.get(key, 0) for key in _COUNTS}
            )
            for key in frame.keys() & QUALITY:
                total, count = self._sums.get((plp, key), (0, 0))
                self._sums[plp, key] = total + frame[key], count + 1
        if self._added == _MOST_FRAMES * self._stride:
            self.frames = list(map(_merged, self.frames[::2], self.frames[1::2]))
            self._stride *= 2
        self.frames.append(
            _merged(self.frames.pop(), frame) if self._added % self._stride else frame
        )
        self._added += 1
        self.latest = frame

    def forget_all_but(self, plp: int) -> None:
        """Drops the other PLPs' records, whose end would look like an outage."""
        self._timelines = {id: line for id, line in self._timelines.items() if id == plp}
        self._counts = {id: counts for id, counts in self._counts.items() if id == plp}

    @property
    def stage(self) -> str:
        return self.totals["stage"]

    def reached(self, stage: str) -> bool:
        return STAGES.index(self.stage) >= STAGES.index(stage)

    @property
    def decoded(self) -> bool:
        """Whether any block came through, whatever it carries."""
        return self.totals["packets_good"] > 0 or self.total("blocks") > self.total("blocks_failed")

    @property
    def plp(self) -> Any:
        """The fields of the PLP that was being decoded, or None."""
        return self.find_plp(self.totals.get("plp"))

    def find_plp(self, id: int | None) -> Any:
        plps = (plp for mode in reversed(self.modes) for plp in mode.plps)
        return next((plp for plp in plps if plp.id == id), None)

    @property
    def plps(self) -> list[Any]:
        """The fields of each PLP that was received."""
        return [plp for id in self._counts if (plp := self.find_plp(id))]

    @property
    def interleaving_time(self) -> float:
        """The seconds over which the slowest of those PLPs spreads a block."""
        frames = (
            p.ti_frames * p.frame_interval * p.frame_units * p.unit_spacing for p in self.plps
        )
        return max(frames, default=1) * max((mode.frame_period for mode in self.modes), default=0)

    @property
    def dead_plps(self) -> list[int | None]:
        """Those of which blocks came, but none decoded."""
        return [id for id, one in self._counts.items() if one["blocks"] == one["blocks_failed"] > 0]

    @property
    def breaks(self) -> list[Outage]:
        """The outages of the PLPs that decode at other times."""
        living = (line for id, line in self._timelines.items() if id not in self.dead_plps)
        return joined(one for line in living for one in line.outages(self.modes, self.seconds))

    @property
    def outages(self) -> list[Outage]:
        """When any PLP failed."""
        return self.breaks if self.decoded and not self.dead_plps else [Outage(0, self.seconds)]

    @property
    def whole(self) -> bool:
        """Whether every PLP decoded from the start of the input to its end."""
        return not self.outages and not self.totals["packets_lost"]

    def plp_summary(self, id: int | None) -> Report:
        """Empty for one that was not received."""
        if id not in self._counts:
            return {}
        sums = ((key, *self._sums.get((id, key), (0, 0))) for key in QUALITY)
        figures = {key: total / count if count else None for key, total, count in sums}
        return {key: self._counts[id][key] for key in _COUNTS[:4]} | figures

    def quality(self) -> Report:
        """Each figure's mean over the frames, for the PLP where it is worst."""
        plps = [self.plp_summary(id) for id in self._counts]
        known = {key: [plp[key] for plp in plps if plp[key] is not None] for key in QUALITY}
        return {key: min(values, default=None) for key, values in known.items()}

    def typical(self, key: str, failed: bool = False) -> float | None:
        """The median over the frames that got as far as data, or else as far as any did.

        With `failed`, only those count that lost blocks.
        """
        best = max((STAGES.index(frame["stage"]) for frame in self.frames), default=0)
        values = [
            value
            for frame in self.frames
            if STAGES.index(frame["stage"]) >= min(best, STAGES.index("data"))
            and (frame.get("blocks_failed") or not failed)
            and (value := frame.get(key)) is not None
            and math.isfinite(value)
        ]
        return statistics.median(values) if values else None

    def total(self, key: str) -> int:
        return sum(frame.get(key) or 0 for frame in self.frames)
