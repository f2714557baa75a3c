# SPDX-License-Identifier: GPL-3.0-or-later
"""One PID's programme clock references: their errors, and the time that they give to packets."""

import numpy as np

LONGEST_INTERVAL = 0.1
"""Seconds (TR 101 290, table 5.0b)."""
_TOLERANCE = 500e-9
_TICKS, _WRAP = 27e6, 300 << 33
_JUMP = 5
"""A step that packets at the usual rate would take this many times too long or short to fill."""


class PcrTrack:
    def __init__(self) -> None:
        self.jumps = self.inaccurate = 0
        """Steps outside 0 to 100 ms with no discontinuity flag, and values more than 500 ns off."""
        self.worst_error = 0.0
        self._steady_steps = self._steps = 0
        self._seconds, self._packets = 0.0, 0
        self._last: tuple[int, int] | None = None
        self._knots = np.empty(0), np.empty(0)

    @property
    def packet_time(self) -> float | None:
        """The mean so far, in seconds."""
        return self._seconds / self._packets if self._seconds else None

    @property
    def constant_rate(self) -> bool:
        """Accuracy is defined only for such a stream."""
        return self._steady_steps > 0.9 * self._steps > 0

    def add(self, places: np.ndarray, values: np.ndarray, flagged: np.ndarray) -> None:
        """The packets' numbers in the stream, their PCRs, and their discontinuity flags."""
        if self._last:
            places, values = np.r_[self._last[0], places], np.r_[self._last[1], values]
        else:
            flagged = flagged[1:]
        self._last = places[-1], values[-1]
        packets = np.diff(places)
        seconds = ((np.diff(values) + _WRAP // 2) % _WRAP - _WRAP // 2) / _TICKS
        self.jumps += int(np.sum(~flagged & ((seconds < 0) | (seconds > LONGEST_INTERVAL))))
        if not (forward := ~flagged & (seconds > 0)).any():
            return
        usual = float(np.median(seconds[forward] / packets[forward]))
        # A PCR that is merely late still tells the time; one that leaps does not.
        timely = forward & ((seconds <= LONGEST_INTERVAL) | (seconds < _JUMP * usual * packets))
        self._seconds += seconds[timely].sum()
        self._packets += packets[timely].sum()
        began = self.times(places[:1])[0] if len(self._knots[0]) else places[0] * usual
        self._knots = places, began + np.r_[0, np.where(timely, seconds, usual * packets).cumsum()]

        steady = timely & (abs(seconds - usual * packets) < usual / 2)
        self._steps += int(timely.sum())
        self._steady_steps += int(steady.sum())
        self.inaccurate += int(np.sum(timely & ~steady))
        for run in np.split(np.arange(len(places)), np.flatnonzero(~steady) + 1):
            if len(run) > 2:
                errors = _departures(places[run], self._knots[1][run])[1:]
                self.inaccurate += int(np.sum(errors > _TOLERANCE))
                self.worst_error = max(self.worst_error, float(errors.max()))

    def times(self, places: np.ndarray) -> np.ndarray:
        """Seconds since the stream began, of packets near those last added."""
        known, seconds = self._knots
        beyond = places - np.clip(places, known[0], known[-1])
        return np.interp(places, known, seconds) + beyond * (self.packet_time or 0)


def _departures(places: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """From the line that fits them, which a few wild values must not pull aside."""
    places, seconds = places - places[0], seconds - seconds[0]
    kept: np.ndarray = np.ones(len(places), bool)
    for _ in range(2):
        errors = abs(seconds - np.polyval(np.polyfit(places[kept], seconds[kept], 1), places))
        kept = errors <= max(3 * float(np.median(errors)), _TOLERANCE)
    return errors
