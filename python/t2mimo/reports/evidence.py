# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver and the samples show of certain times of an input."""

import functools
import math
import statistics
from typing import Any, NamedTuple

from .outages import Outage
from .reception import Reception, Report
from .symptoms import Symptoms
from .thresholds import needed_cn

FAST_FADING = 0.02
"""Of the carrier spacing. A smaller Doppler shift leaves the interference 32 dB down."""
_FEWEST_ROWS = 16


class Cause(NamedTuple):
    name: str
    evidence: str
    """Sentences for the user: what was measured, and what may help."""


def db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def ratio(decibels: float) -> float:
    return 10 ** (decibels / 10)


class Evidence:
    def __init__(
        self, reception: Reception, spans: list[Outage], prefer_failed: bool = True
    ) -> None:
        self.reception, self.spans, self._prefer_failed = reception, spans, prefer_failed
        self.mode = reception.modes[-1] if reception.modes else None

    @functools.cached_property
    def frames(self) -> list[Report]:
        """The reports from these times."""
        return [
            frame
            for frame in self.reception.frames
            if any(start - 1e-4 <= frame.get("time", 0) < end - 1e-4 for start, end in self.spans)
        ]

    @functools.cached_property
    def failed(self) -> list[Report]:
        return [frame for frame in self.frames if frame.get("blocks_failed")]

    def typical(self, key: str) -> float | None:
        """The median over the frames that lost blocks, or else over those of these times."""
        for frames in self.failed if self._prefer_failed else [], self.frames:
            if values := [frame[key] for frame in frames if frame.get(key) is not None]:
                return statistics.median(values)
        return None

    def lasting(self, key: str) -> float | None:
        """The same, or over the whole input where these frames could not measure it."""
        return self.reception.typical(key) if (value := self.typical(key)) is None else value

    @property
    def doppler(self) -> float:
        """In Hz."""
        return self.lasting("doppler") or 0

    @property
    def swing_by_fading(self) -> float:
        """The dB of a change in level that fading could explain. TU6 was seen to give 5."""
        mode = self.mode
        return 6 if mode and self.doppler > FAST_FADING * mode.sample_rate / mode.fft else 0

    def share(self, key: str) -> float:
        """A figure in dB as a ratio; 0 if it is not known."""
        return 0 if (value := self.typical(key)) is None else ratio(value)

    @functools.cached_property
    def plp(self) -> Any:
        """The fields of the PLP that lost most, or None."""
        ids = [frame["plp"] for frame in self.failed if "plp" in frame]
        return self.reception.find_plp(statistics.mode(ids)) if ids else self.reception.plp

    @functools.cached_property
    def antennas(self) -> list[Symptoms]:
        """A long input has few excerpts from a short outage, and all must then stand in."""
        reception, found = self.reception, []
        offset = reception.typical("carrier_offset") if reception.reached("l1_pre") else 0
        for survey in reception.surveys:
            part = survey.during(self.spans)
            enough = part if len(part.rows) >= _FEWEST_ROWS else survey
            found.append(Symptoms(enough, reception.bandwidth, self.mode, offset or 0))
        return found

    @functools.cached_property
    def live(self) -> list[Symptoms]:
        return [antenna for antenna in self.antennas if antenna.holds_signal]

    @property
    def need(self) -> float | None:
        """The SNR in dB that the PLP needs in Gaussian noise, at each live antenna."""
        return needed_cn(self.plp, len(self.live) or 1) if self.plp else None
