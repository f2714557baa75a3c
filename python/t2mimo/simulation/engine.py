# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs plans on workers, with results that depend neither on their number nor on their timing.

A point is made of batches 0, 1, 2 ... up to the first at which the stopping rule holds. Idle
workers run batches ahead, and those beyond the stop are ignored.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from typing import NamedTuple

from .case import Case
from .counts import Counts, Point
from .journal import Journal, Key
from .plans import Plan


class Stop(NamedTuple):
    """A point ends at this many failed blocks, or else at this many blocks."""

    errors: int
    blocks: int


@dataclass
class _Measurement:
    case: Case
    snr: float
    batches: list[Counts] = field(default_factory=list)
    blocks: int = 0
    errors: int = 0

    def progress(self, stop: Stop) -> float:
        return min(1, max(self.errors / stop.errors, self.blocks / stop.blocks))


@dataclass
class _Sweep:
    case: Case
    plan: Plan
    current: list[_Measurement] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)

    def advance(self) -> None:
        """Hand the plan the points that it asked for, and take on the next."""
        points = [Point.of(each.snr, each.batches) for each in self.current]
        self.points += points
        try:
            snrs = self.plan.send(points) if points else next(self.plan)
        except StopIteration:
            snrs = []
        self.current = [_Measurement(self.case, snr) for snr in snrs]


class Engine:
    def __init__(
        self, executor: Executor, slots: int, journal: Journal, stop: Stop, seed: int
    ) -> None:
        self._executor, self._slots, self._journal = executor, slots, journal
        self._stop, self._seed = stop, seed
        self._running: dict[Future, Key] = {}

    def run(
        self, jobs: Sequence[tuple[Case, Plan]], show: Callable[[float, str], None]
    ) -> list[list[Point]]:
        """Each job's points in order of SNR. `show` gets the points done so far, and a status."""
        sweeps = [_Sweep(*job) for job in jobs]
        for sweep in sweeps:
            sweep.advance()
        try:
            while unfinished := [each for sweep in sweeps for each in self._catch_up(sweep)]:
                done = sum(len(sweep.points) for sweep in sweeps)
                part = sum(each.progress(self._stop) for sweep in sweeps for each in sweep.current)
                now = unfinished[0]
                show(done + part, f"{now.snr:g} dB: {now.errors} of {now.blocks} blocks failed")
                self._submit(unfinished)
                for future in wait(self._running, return_when=FIRST_COMPLETED).done:
                    self._journal.add(self._running.pop(future), future.result())
        finally:
            for future in self._running:
                future.cancel()
        show(sum(len(sweep.points) for sweep in sweeps), "")
        return [sorted(sweep.points, key=lambda point: point.snr) for sweep in sweeps]

    def _key(self, measurement: _Measurement, ahead: int = 0) -> Key:
        batch = len(measurement.batches) + ahead
        return measurement.case.fingerprint, self._seed, measurement.snr, batch

    def _catch_up(self, sweep: _Sweep) -> list[_Measurement]:
        """Take in the batches that are known, and return the measurements that need more."""
        while sweep.current:
            if unfinished := [each for each in sweep.current if not self._complete(each)]:
                return unfinished
            sweep.advance()
        return []

    def _complete(self, measurement: _Measurement) -> bool:
        while measurement.progress(self._stop) < 1:
            if (counts := self._journal.get(self._key(measurement))) is None:
                return False
            measurement.batches.append(counts)
            measurement.blocks += counts.blocks
            measurement.errors += counts.block_errors
        return True

    def _wanted(self, measurements: list[_Measurement]) -> Iterator[tuple[Case, Key]]:
        """Batches that are certain to count come first."""
        for ahead in range(4 * self._slots):
            for each in measurements:
                size = each.batches[0].blocks if each.batches else 1
                if each.blocks + ahead * size < self._stop.blocks:
                    yield each.case, self._key(each, ahead)

    def _submit(self, measurements: list[_Measurement]) -> None:
        for case, key in self._wanted(measurements):
            if len(self._running) >= self._slots:
                return
            if self._journal.get(key) is None and key not in self._running.values():
                _, seed, snr, batch = key
                self._running[self._executor.submit(case.batch, snr, seed, batch)] = key
