# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a spectrum signals seem to lie. Only the receiver can say whether one is DVB-T2."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._native import sample_rate
from ..figures import figure
from ..reports.reception import OCCUPANCY
from ..reports.survey import Survey, decibels

RESOLUTION = 12e3
"""Hz. Two neighbours with extended carriers and opposite offsets can be just 60 kHz apart."""

EXCERPTS = 512
"""Averaging so many spectra leaves each level good to 0.2 dB."""

_SPUR_BINS = 5  # A median of so many removes steady carriers and the DC spike.
_LEAST_WIDTH, _MOST_WIDTH = 90e3, 10.5e6  # Of one signal, in a channel of 0.1 to 10 MHz.
_WIDEST_NOTCH = 100e3  # That an echo cuts; channels are further apart, and lie on their own levels.
_EDGE_SHARE = 0.01
_STEP = 3.0
"""dB within _EDGE_SHARE of a band. An OFDM signal's edge is steeper, a radio's filter gentler."""
_FAINTEST_EDGE = 1.0
"""dB. A signal 3 dB below the noise, which two antennas can decode, raises it by 1.8."""
_SKIRT = 10  # dB below a band's median, where its shoulders begin.


class Band(NamedTuple):
    offset: float
    """Of its middle, in Hz above the centre of the spectrum."""
    width: float
    """In Hz."""

    def overlaps(self, other: "Band") -> bool:
        """By more than the tenth by which a guess can be off."""
        slack = 0.1 * min(self.width, other.width)
        return abs(self.offset - other.offset) < (self.width + other.width) / 2 - slack


def occupied_width(bandwidth: float) -> float:
    return OCCUPANCY * sample_rate(bandwidth)


def fft_size(rate: float) -> int:
    return 1 << min(16, max(10, math.ceil(math.log2(rate / RESOLUTION))))


class Spectrum:
    def __init__(self, antennas: Sequence[np.ndarray], rate: float, size: int) -> None:
        """Each antenna's samples are excerpts of `size`, or one long stretch."""
        samples = np.concatenate([one[: len(one) // size * size] for one in antennas])
        rows = np.where(np.isfinite(samples), samples, 0)
        window = np.hanning(size)
        powers = abs(np.fft.fft(rows.reshape(-1, size) * window)) ** 2
        levels = np.fft.fftshift(decibels(powers.sum(axis=0) / max(1, len(powers))))
        self.rate, self._spacing = rate, rate / size
        self._levels = np.median(self._around(levels, _SPUR_BINS // 2), axis=1)
        self._roughness = 10 / math.sqrt(max(1, len(powers)))
        """dB by which noise alone can make two levels differ."""

    @staticmethod
    def _around(values: np.ndarray, reach: int) -> np.ndarray:
        return sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1)

    def _bins(self, hertz: float) -> int:
        return max(1, round(hertz / self._spacing))

    def _offset(self, index: float) -> float:
        return float((index - len(self._levels) // 2) * self._spacing)

    def bands(self) -> list[Band]:
        """Those that stand out with a steep edge on both sides, by frequency."""
        found: list[Band] = []
        # A rising threshold parts neighbours whose shoulders fill the gap between them.
        for threshold in np.arange(self._levels.min(), self._levels.max(), _STEP / 2):
            for first, end in self._runs(self._levels > threshold):
                band = self._band(first, end)
                if band and not any(map(band.overlaps, found)):
                    found.append(band)
        return sorted(found)

    def _runs(self, above: np.ndarray) -> Iterator[tuple[int, int]]:
        (indices,) = np.nonzero(above)
        breaks = np.flatnonzero(np.diff(indices) > 1 + _WIDEST_NOTCH / self._spacing) + 1
        return ((run[0], run[-1] + 1) for run in np.split(indices, breaks) if len(run))

    def _band(self, first: int, end: int) -> Band | None:
        levels, reach = self._levels, max(2, round(_EDGE_SHARE * (end - first)))
        if first == 0 or end == len(levels):
            return None
        (body,) = np.nonzero(levels[first:end] > np.median(levels[first:end]) - _SKIRT)
        first, end = first + body[0], first + body[-1] + 1
        steps = (
            np.median(levels[first:end][:reach]) - np.median(levels[:first][-reach:]),
            np.median(levels[first:end][-reach:]) - np.median(levels[end:][:reach]),
        )
        width = float((end - first) * self._spacing)
        resolved = end - first > _SPUR_BINS and _LEAST_WIDTH <= width <= _MOST_WIDTH
        if min(steps) < _STEP + self._roughness or not resolved:
            return None
        return Band(self._offset((first + end - 1) / 2), width)

    def guesses(self, bandwidth: float) -> list[float]:
        """Offsets at which a signal of this bandwidth would explain two edges, likeliest first.

        Beside a stronger neighbour the level rises at the edge, so that counts too, for less.
        """
        half = self._bins(occupied_width(bandwidth) / 2)
        reach = max(2, half // 20)
        windows = self._around(self._levels, reach)
        typical, least, most = np.median(windows, axis=1), windows.min(axis=1), windows.max(axis=1)
        centres = np.arange(half, len(self._levels) - half)
        edges = []
        for side in -1, 1:
            inside = typical[centres + side * (half - reach)]
            beyond = np.clip(centres + side * (half + reach), 0, len(typical) - 1)
            drop, rise = inside - least[beyond], most[beyond] - inside
            seen = np.maximum(drop, rise) > _FAINTEST_EDGE + self._roughness
            edges.append(np.where(seen, np.maximum(drop, np.minimum(rise, _FAINTEST_EDGE)), np.nan))
        scores = np.sum(np.log(edges), axis=0)
        chosen: list[int] = []
        for index in np.argsort(-scores)[: np.count_nonzero(~np.isnan(scores))]:
            # The receiver finds a carrier that is a sixteenth of the bandwidth off.
            if all(abs(centres[index] - other) > half / 8 for other in chosen):
                chosen.append(centres[index])
        return [self._offset(centre) for centre in chosen]


def other_signals(survey: Survey, bandwidth: float) -> list[str]:
    """A sentence on the bands of a wide capture that lie outside the channel, if there are any."""
    own = Band(survey.offset, 1e6 * bandwidth)
    size = min(fft_size(survey.rate), survey.length)
    bands = Spectrum([survey.samples], survey.rate, size).bands()
    places = [
        f"{figure('{:+.2f}', band.offset / 1e6)} MHz ({band.width / 1e6:.2g} MHz wide)"
        for band in bands
        if not band.overlaps(own)
    ]
    if not places:
        return []
    what = "Other signals lie" if len(places) > 1 else "Another signal lies"
    return [f"{what} at {', '.join(places)} from the centre; `t2mimo scan` tells what they are."]
