# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, tried for a moment on one channel."""

import statistics
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple, Protocol

from gnuradio import gr

from ..files.service_blocks import service_lister
from ..flowgraphs import run_until
from ..modes import Mode
from ..receiving import Plps, receiver
from ..reports.reception import STAGES
from .results import FoundPlp, Multiplex, OtherSignal, Signal
from .spectrum import occupied_width

GLANCE = 0.3
"""Seconds that hold a P1 symbol if there is a signal: frames last 0.25 s at most."""
SHORTEST_STAY = 2 * GLANCE
"""It holds a whole frame, however briefly the names are waited for."""
SECONDS = 3.0
"""The longest stay on a multiplex. The SDT, which has the names, may take 2 s to come."""

_HOPELESS_BLOCKS = 100
"""When so many FEC blocks have failed and none has decoded, waiting will bring no names."""

Port = tuple[gr.basic_block, int]


class Tuned(NamedTuple):
    """A flowgraph whose ports carry one channel, for a limited time."""

    graph: gr.top_block
    ports: list[Port]
    blocks: list[Any]
    """Those whose error() ends the scan."""


class Tuner(Protocol):
    centre: float | None

    def tune(
        self, offset: float, bandwidth: float, seconds: float
    ) -> AbstractContextManager[Tuned]: ...


class _Stay:
    """One run of the receiver. It ends early once there is nothing more to learn."""

    def __init__(self, tuner: Tuner, offset: float, bandwidth: float) -> None:
        self._tuner, self._offset, self._bandwidth = tuner, offset, bandwidth
        self._lister = service_lister()
        self._carrier_offsets: dict[int, list[float]] = {}
        """By how far each frame got. P1 alone leaves an error of hundreds of Hz."""
        self._good: Counter[int] = Counter()
        self._failed: Counter[int] = Counter()

    def listen(self, seconds: float, *, for_services: bool, profile: str | None = None) -> "_Stay":
        with self._tuner.tune(self._offset, self._bandwidth, seconds) as (graph, ports, blocks):
            plps: Plps = "all" if for_services else None
            self._receiver = receiver(len(ports), self._bandwidth, plps, profile=profile)
            for index, port in enumerate(ports):
                graph.connect(port, (self._receiver, index))
            graph.connect(self._receiver, self._lister)
            enough: Callable[[], bool] = self._has_modes
            if for_services:
                enough = partial(self._knows_all, profile)
            run_until(graph, [*blocks, self._receiver], enough)
        self._receiver.close()
        self._take_reports()
        return self

    def _take_reports(self) -> None:
        for report in self._receiver.take_reports():
            if "carrier_offset" in report:
                stage = STAGES.index(report["stage"])
                self._carrier_offsets.setdefault(stage, []).append(report["carrier_offset"])
            if "plp" in report:
                self._good[report["plp"]] += report["blocks"] - report["blocks_failed"]
                self._failed[report["plp"]] += report["blocks_failed"]

    def _has_modes(self) -> bool:
        return bool(self._receiver.modes())

    def _knows_all(self, profile: str | None) -> bool:
        self._take_reports()
        modes = self.modes()
        if profile is None and len(modes) > 1:
            return True  # Each profile gets a stay of its own.
        mode = modes.get(profile) if profile else next(iter(modes.values()), None)
        if mode is None or (mode.fef_length and profile is None):  # The FEFs may hold another.
            return False
        return all(map(self._is_settled, _data_plps(mode)))

    def _is_settled(self, plp: Any) -> bool:
        if not self._good[plp.id]:
            return self._failed[plp.id] >= _HOPELESS_BLOCKS
        return plp.payload != "ts" or plp.id in self._lister.complete

    def modes(self) -> dict[str, Mode]:
        """The latest of each profile."""
        return {mode.profile: mode for mode in self._receiver.modes()}

    def exact_offset(self) -> float | None:
        """None if no P1 symbol has shown."""
        if self._receiver.summary()["stage"] == "searching":
            return None
        best = max(self._carrier_offsets, default=0)
        return self._offset + statistics.median(self._carrier_offsets.get(best, [0]))

    def multiplex(self, mode: Mode, offset: float, frequency: float | None) -> Multiplex:
        summary = self._receiver.summary()
        margins = {one["plp"]: one.get("margin_db") for one in summary["plps"]}
        plps = [
            FoundPlp(id, self._good[id] > 0, margins.get(id), self._lister.services.get(id, []))
            for id in (plp.id for plp in _data_plps(mode))
        ]
        return Multiplex(offset, frequency, self._bandwidth, mode, summary.get("snr_db"), plps)


def _data_plps(mode: Mode) -> list[Any]:
    return [plp for plp in mode.plps if plp.type != "common"]


def glance(tuner: Tuner, offset: float, bandwidth: float) -> float | None:
    """The exact offset of the signal near this one, if a P1 symbol shows."""
    return _Stay(tuner, offset, bandwidth).listen(GLANCE, for_services=False).exact_offset()


def identify(tuner: Tuner, offset: float, bandwidth: float, seconds: float) -> list[Signal]:
    """A Multiplex for each profile that shares the channel; nothing without a P1."""
    seconds = max(seconds, SHORTEST_STAY)
    stay = _Stay(tuner, offset, bandwidth).listen(seconds, for_services=True)
    if (exact := stay.exact_offset()) is None:
        return []
    frequency = None if tuner.centre is None else tuner.centre + exact
    if not (modes := stay.modes()):
        return [OtherSignal(exact, frequency, occupied_width(bandwidth), has_p1=True)]
    found: list[Signal] = []
    for profile, mode in sorted(modes.items()):
        if len(modes) > 1:
            stay = _Stay(tuner, offset, bandwidth)
            stay.listen(seconds, for_services=True, profile=profile)
        found.append(stay.multiplex(mode, exact, frequency))
    return found
