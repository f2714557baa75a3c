# SPDX-License-Identifier: GPL-3.0-or-later
"""The times at which a PLP did not decode."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..modes import Mode

_MOST_STEPS = 2000
SLACK = 2e-3
"""Seconds of padding or filter delay that any input may have."""


class Outage(NamedTuple):
    start: float
    end: float


class Timeline:
    """Keeps, of the steps from one good frame to the next, those most likely to be outages."""

    def __init__(self) -> None:
        self._steps: list[tuple[bool, float, float | None]] = []
        """Whether blocks failed on the way, its length, and its start unless it is the first."""
        self._last_good: float | None = None
        self._damaged = False

    def add(self, frame: dict[str, Any]) -> None:
        self._damaged |= bool(frame.get("blocks_failed"))
        # A frame that completes no interleaving frame has no blocks, and changes nothing.
        if "blocks" not in frame or frame.get("blocks_failed"):
            return
        if frame["blocks"] or not self._damaged:
            self._steps.append(self._step_to(frame["time"]))
            self._last_good, self._damaged = frame["time"], False
        if len(self._steps) > _MOST_STEPS:
            self._steps = sorted(self._steps, key=lambda step: step[:2])[_MOST_STEPS // 2 :]

    def _step_to(self, time: float) -> tuple[bool, float, float | None]:
        return self._damaged, time - (self._last_good or 0), self._last_good

    def outages(self, modes: list[Mode], seconds: float) -> list[Outage]:
        """An input may begin and end within a frame."""
        if self._last_good is None or not modes:
            return [Outage(0, seconds)]
        frame = min(mode.frame_samples / mode.sample_rate for mode in modes)
        longest = max(map(_longest_step, modes))
        found = []
        for damaged, length, start in [*self._steps, last := self._step_to(seconds)]:
            at_an_end = start is None or start == last[2]
            if damaged or length > (2 * longest + SLACK if at_an_end else longest + frame / 2):
                end = (start or 0) + length
                found.append(Outage(0 if start is None else min(start + frame, end), end))
        return found


class Silences:
    """The times in which the receiver found no P1, and the level had fallen towards the noise.

    The excerpts of a long input lie too far apart to show those.
    """

    def __init__(self) -> None:
        self.times: deque[Outage] = deque(maxlen=_MOST_STEPS)
        self._limit = -math.inf
        """In dB, halfway from the level of the last good frame to that of its noise."""
        self._was_silent = False

    def add(self, frame: dict[str, Any]) -> None:
        level = frame.get("level_db", math.inf)
        is_silent = frame["stage"] == "searching" and level <= self._limit
        if self._was_silent:
            self.times[-1] = self.times[-1]._replace(end=frame["time"])
        elif is_silent:
            self.times.append(Outage(frame["time"], frame["time"]))
        self._was_silent = is_silent
        if frame["stage"] == "locked" and frame.keys() >= {"level_db", "snr_db"}:
            self._limit = level - 5 * math.log10(1 + 10 ** (frame["snr_db"] / 10))


def _longest_step(mode: Mode) -> float:
    """From one frame to the next, with a FEF between them."""
    frame = mode.frame_samples / mode.sample_rate
    return frame + (mode.frame_period - frame) * max(1, mode.fef_interval or 1)


def joined(outages: Iterable[Outage]) -> list[Outage]:
    """In order, with those that overlap made one."""
    result: list[Outage] = []
    for outage in sorted(outages):
        if result and outage.start <= result[-1].end:
            result[-1] = Outage(result[-1].start, max(result[-1].end, outage.end))
        else:
            result.append(outage)
    return result
