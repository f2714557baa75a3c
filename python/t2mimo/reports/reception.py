# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that is known about one run of the receiver."""

import math
import statistics
from dataclasses import dataclass, field
from typing import Any

from ..modes import Mode
from .survey import Survey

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

OCCUPANCY = 0.8325
"""The share of its native sample rate that a signal without extended carriers fills."""

Report = dict[str, Any]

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
    _added: int = 0
    _stride: int = 1

    def add(self, frame: Report) -> None:
        if self._added == _MOST_FRAMES * self._stride:
            self.frames = list(map(_merged, self.frames[::2], self.frames[1::2]))
            self._stride *= 2
        self.frames.append(
            _merged(self.frames.pop(), frame) if self._added % self._stride else frame
        )
        self._added += 1
        self.latest = frame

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
        plps = (plp for mode in reversed(self.modes) for plp in mode.plps)
        return next((plp for plp in plps if plp.id == self.totals.get("plp")), None)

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
