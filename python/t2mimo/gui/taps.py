# SPDX-License-Identifier: GPL-3.0-or-later
"""Sinks from which a window can fetch samples and packets, however late it comes."""

import numpy as np
from gnuradio import gr

from .._native import tap_sink
from ..files.sections import PACKET_SIZE
from ..reports.survey import ROW

_EXCERPT, _INTERVAL = 2 * ROW, 0.05
"""Samples, and seconds from one excerpt to the next."""
_EXCERPTS = 100
"""Five seconds: those that are diagnosed, and those by which a live receiver can lag."""
_PACKETS = 90_000
"""Almost two seconds in the fastest mode."""


class SampleTap:
    """Regular excerpts. Those of two antennas are of the same moments, so they can be compared."""

    def __init__(self, rate: float) -> None:
        period = round(_INTERVAL * rate)
        self.sink = tap_sink(gr.sizeof_gr_complex, _EXCERPT, period, _EXCERPTS)
        self._interval = period / rate
        self.excerpts: dict[float, np.ndarray] = {}
        """The latest, by their first sample's time."""

    def poll(self) -> None:
        first, data = self.sink.take()
        for number, samples in enumerate(np.frombuffer(data, np.complex64).reshape(-1, _EXCERPT)):
            self.excerpts[(first + number) * self._interval] = samples
        for time in list(self.excerpts)[:-_EXCERPTS]:
            del self.excerpts[time]


def packet_tap() -> tap_sink:
    return tap_sink(1, PACKET_SIZE, PACKET_SIZE, _PACKETS)
