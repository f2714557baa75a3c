# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx does about its inputs' timing: the mode that keeps it, and warnings where it is lost."""

import time
from collections.abc import Callable, Sequence

from ..files import ts_source
from ..modes import Mode
from ..transmitting import transmitter
from .console import say

_SETTLING = 3
"""Seconds. A live stream seems to have no PCR until its second one, which may take two."""


def keeping_time(mode: Mode) -> Mode:
    """Gives a ts_rate to each PLP that deletes null packets, which would else take no time."""
    rates = {
        f"plp{index}": {"ts_rate": int(mode.bit_rate(index))}
        for index, plp in enumerate(mode.plps)
        if plp.null_deletion and not plp.ts_rate
    }
    return mode.replace(**rates) if rates else mode


class PacingWatch:
    """Gives each warning once. Those about a file are in its notes from the start."""

    def __init__(self, sources: Sequence[ts_source], modulator: transmitter) -> None:
        def crowding() -> list[str]:
            late = modulator.counts().get("late_packets")
            return ["the PLPs are given more than their frames hold"] if late else []

        questions = [*(source.warnings for source in sources), crowding]
        self._troubled_since: dict[Callable[[], list[str]], float | None] = {
            ask: None for ask in questions if not ask()
        }

    def check(self, *, ended: bool = False) -> None:
        now = time.monotonic()
        for ask, since in list(self._troubled_since.items()):
            if not (warnings := ask()):
                self._troubled_since[ask] = None
            elif ended or (since is not None and now - since >= _SETTLING):
                say(*(f"warning: {warning}" for warning in warnings))
                del self._troubled_since[ask]
            elif since is None:
                self._troubled_since[ask] = now
