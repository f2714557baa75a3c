# SPDX-License-Identifier: GPL-3.0-or-later
"""What disturbs a channel, as far as samples show it without being decoded.

Powers are given as shares of the signal's, unless they are said to be densities.
"""

import functools
import math
from statistics import NormalDist

import numpy as np

from .._native import sample_rate
from ..modes import Mode
from .outages import Outage
from .survey import OCCUPANCY, ROW, Survey, running_median

# Distances from the centre, as shares of the bandwidth's own sample rate.
_BAND = 0.41
_GAP = (0.44, 0.456)
"""Past extended carriers and short of the next channel: 4.02 to 4.17 MHz at 8 MHz."""
_BEYOND = (0.47, 0.487)
_NEIGHBOUR = (0.47, 1.28)
_FILTER_SLOPE = 1.6
"""A floor that falls by this ratio from the gap to beyond it is shaped by the radio's filter."""
_NARROW_BINS, _STANDS_OUT = 61, 4
"""Two paths raise the spectrum to twice its median at most."""
_BURST, _BURST_POWER = 32, 3.5
"""So many samples of Gaussian noise have this many times their mean power once in 10^12."""


class Symptoms:
    """Of one antenna. `mode` and `carrier_offset` are the receiver's, if it found them."""

    def __init__(
        self, survey: Survey, bandwidth: float, mode: Mode | None, carrier_offset: float
    ) -> None:
        self.survey, self._mode, self._own_rate = survey, mode, sample_rate(bandwidth)
        self._frequencies = survey.distances(survey.spectrum[0], carrier_offset)
        self._distances = abs(self._frequencies) / self._own_rate
        self._inside = self._distances <= max(_BAND, self._distances.min())
        # The median over time leaves bursts out. That of an exponential is ln 2 of its mean.
        self._typical = np.median(survey.row_spectra, axis=0) / math.log(2)

    def _strips(self, near: float, far: float) -> list[np.ndarray]:
        """The bins at these distances, on each side that the capture reaches."""
        within = (near < self._distances) & (self._distances < far)
        sides = (within & (side * self._frequencies > 0) for side in (-1, 1))
        return [strip for strip in sides if strip.any()]

    @functools.cached_property
    def _broad(self) -> np.ndarray:
        """The densities within the channel, without narrow interferers."""
        densities = self.survey.row_spectra.mean(axis=0)[self._inside]
        usual = running_median(densities, _NARROW_BINS)
        return np.where(densities > _STANDS_OUT * usual, usual, densities)

    def _noise_density(self, near: float, far: float) -> float | None:
        """On the quieter side, less the side lobes of the signal's own carriers."""
        if not (strips := self._strips(near, far)):
            return None
        density = min(float(self._typical[strip].mean()) for strip in strips)
        if not self._mode:
            return density
        lobes = 1 / (2 * np.pi**2 * self._mode.fft * ((near + far) / 2 - OCCUPANCY / 2))
        return max(density - lobes * float(self._typical[self._inside].mean()), density / 10)

    @functools.cached_property
    def floor(self) -> float | None:
        """The density of the noise just outside the channel."""
        return self._noise_density(*_GAP)

    @property
    def floor_is_flat(self) -> bool:
        """If not, the noise within the channel may well be higher."""
        beyond = self._noise_density(*_BEYOND)
        return bool(self.floor and beyond and self.floor < _FILTER_SLOPE * beyond)

    @functools.cached_property
    def _signal(self) -> float:
        """Its density."""
        level = float(self._broad.mean())
        return max(level - (self.floor or 0), level / 100, 1e-30)

    @property
    def noise(self) -> float | None:
        return None if self.floor is None else self.floor / self._signal

    @property
    def holds_signal(self) -> bool:
        """Whether the channel stands above the floor by more than a median's own error."""
        if self.survey.silent or self.floor is None:
            return not self.survey.silent
        values = len(self.survey.rows) * min(strip.sum() for strip in self._strips(*_GAP))
        return self._signal > self.floor * max(0.15, 10 / math.sqrt(max(1, values)))

    @property
    def narrowband(self) -> tuple[float, float]:
        """The power of all narrow interferers, and the frequency of the strongest."""
        excess = self.survey.row_spectra.mean(axis=0)[self._inside] - self._broad
        # The receiver takes a radio's DC offset out.
        excess[abs(self.survey.spectrum[0][self._inside]) < 3 * self.survey.rate / ROW] = 0
        frequency = self._frequencies[self._inside][excess.argmax()]
        return float(excess.mean() / self._signal), float(frequency)

    @property
    def neighbour(self) -> tuple[float, str]:
        """The density of the stronger neighbouring channel, and where it is."""
        found = [
            (float(np.percentile(self._typical[strip], 75)) - (self.floor or 0), strip)
            for strip in self._strips(*_NEIGHBOUR)
        ]
        density, strip = max(found, key=lambda one: one[0], default=(0, self._inside))
        return density / self._signal, "above" if self._frequencies[strip][0] > 0 else "below"

    @property
    def impulses(self) -> tuple[float, float]:
        """The mean power of bursts, and the share of the time that they take."""
        if not len(rows := self.survey.rows):
            return 0, 0
        powers = np.mean(abs(rows.reshape(len(rows), -1, _BURST)) ** 2, axis=2)
        usual = np.maximum(running_median(np.median(powers, axis=1), 31), 1e-30)[:, None]
        # A band narrower than the capture has fewer independent samples in each block.
        independent = min(1, OCCUPANCY * self._own_rate / self.survey.rate) / OCCUPANCY
        bursts = powers > usual * (1 + (_BURST_POWER - 1) / independent)
        return float(np.mean((powers / usual - 1) * bursts)), float(bursts.mean())

    @property
    def clipping(self) -> float:
        """The distortion of a Gaussian signal that is clipped so often, by Bussgang's theorem."""
        if not 1e-4 < (share := self.survey.clipped) < 1 or self.survey.steps not in (None, 2):
            return float(share >= 1)
        limit, normal = NormalDist().inv_cdf(1 - share / 2), NormalDist()
        power = 1 - share - 2 * limit * normal.pdf(limit) + limit**2 * share
        return max(0, power / (1 - share) ** 2 - 1) * self._total

    @property
    def _total(self) -> float:
        """What a distortion of the whole capture, spread evenly, becomes within the channel."""
        return max(1, float(self.survey.row_spectra.mean()) / self._signal)

    def silences(self, with_signal: "Symptoms", until: float) -> list[Outage]:
        """When the channel was empty. A lower gain would take the floor down too."""
        if not len(self.survey.rows):
            return []
        level = float(with_signal._broad.mean())
        floor = max(with_signal.floor or 0, level / 100)
        spectra, times = self.survey.row_spectra, self.survey.row_times
        inside, strips = (
            np.median(spectra[:, self._inside], axis=1) / math.log(2),
            self._strips(*_GAP),
        )
        empty = inside < math.sqrt(level * floor)
        if strips and empty.any():
            outside = min(spectra[empty][:, strip].mean() for strip in strips)
            # Samples of zero have no floor.
            empty &= inside[empty].mean() <= 1.3 * outside or inside[empty].mean() < level / 1e4
        edges = np.flatnonzero(np.diff(np.r_[False, empty, False])).reshape(-1, 2)
        ends = np.r_[times[1:], until]
        return [Outage(float(times[first]), float(ends[last - 1])) for first, last in edges]

    def condition(self, other: "Symptoms") -> float | None:
        """The stronger of two streams' powers over the weaker: the median across the band."""
        count = min(len(self.survey.rows), len(other.survey.rows))
        if count < 8 or self.survey.rate != other.survey.rate:
            return None
        rows = np.array([one.survey.rows[:count] for one in (self, other)]) * np.hanning(ROW)
        spectra = np.fft.fftshift(np.fft.fft(rows), axes=2)[..., self._inside]
        weak, strong = np.linalg.eigvalsh(np.einsum("atk,btk->kab", spectra, spectra.conj())).T
        return float(np.median(strong / np.maximum(weak, 1e-6 * strong + 1e-30)))
