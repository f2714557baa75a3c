# SPDX-License-Identifier: GPL-3.0-or-later
"""The rule by which the automatic control finds a gain and holds it.

More gain lifts a signal above the converter's noise, until its peaks clip. OFDM is Gaussian, so
its mean level tells where that begins, even before anything decodes. Levels are in dB relative
to a tone at full scale.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

TARGET = -10.0
"""The most that is aimed for. One value in 100,000 clips, and eight bits are within 1 dB of the
best MER that they allow, which is 40.6 dB."""
_FOUND = TARGET - 2.3, TARGET + 0.3  # Wider than a step of 2 dB and the error of a level.
_HELD = TARGET - 7, TARGET + 2  # At the top, clipping still leaves a MER of 41 dB.
_CLIPPING = 1e-3  # A share of values that bursts must reach to count.
_SATURATED = 0.05  # Beyond this share, the level no longer tells how much too loud it is.
_LONGEST_STEP = 20.0
_LOUD_SECONDS, _WEAK_SECONDS = 0.15, 1.0  # A gain that has been found outlasts shorter changes.


class Level(NamedTuple):
    seconds: float
    power: float
    clipped: float

    @property
    def db(self) -> float:
        return 10 * math.log10(self.power + 1e-12)

    def exceeds(self, limit: float) -> bool:
        # Clipping at a low mean level is due to impulses, which less gain would not cure.
        return self.db > limit or (self.clipped > _CLIPPING and self.db > _FOUND[0])


class GainSearch:
    """Chooses a rung of a ladder of rising gains in dB. They need be only roughly true."""

    def __init__(self, ladder: Sequence[float], gain: float) -> None:
        self._ladder = ladder
        self.rung = self._rung_below(gain)
        self.restart()

    def restart(self) -> None:
        self.settled = False
        self._ceiling = len(self._ladder) - 1  # Higher rungs have proved too loud.
        self._loud_for = self._weak_for = 0.0

    def hear(self, level: Level) -> None:
        """Takes the level at the present rung, and may move to another."""
        if self.settled:
            self._loud_for = self._loud_for + level.seconds if level.exceeds(_HELD[1]) else 0
            self._weak_for = self._weak_for + level.seconds if level.db < _HELD[0] else 0
            if self._loud_for < _LOUD_SECONDS and self._weak_for < _WEAK_SECONDS:
                return
            self.restart()
        change = -_LONGEST_STEP if level.clipped > _SATURATED else TARGET - level.db
        wanted = self._rung_below(self._ladder[self.rung] + min(change, _LONGEST_STEP))
        if level.exceeds(_FOUND[1]):
            self._ceiling = max(self.rung - 1, 0)
        elif level.db < _FOUND[0]:
            wanted = max(wanted, self.rung + 1)
        else:
            wanted = self.rung
        wanted = min(wanted, self._ceiling)
        self.settled, self.rung = wanted == self.rung, wanted

    def _rung_below(self, gain: float) -> int:
        return max(bisect_right(self._ladder, gain) - 1, 0)
