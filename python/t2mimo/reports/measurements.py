# SPDX-License-Identifier: GPL-3.0-or-later
"""What TR 101 290, clause 11.3, measures on the samples themselves."""

import functools
import math
from typing import Any

import numpy as np

from .._native import sample_rate
from ..modes import Mode
from .survey import OCCUPANCY, ROW, Survey, decibels

MASK_OFFSETS = (3.81e6, 4.2e6, 6e6, 12e6)
MASKS = {"non_critical": (-32.8, -73, -85, -110), "critical": (-32.8, -83, -95, -120)}
"""For 8 MHz: the power in 4 kHz at those offsets, in dB over the mean power."""
MASK_BANDWIDTH = 4e3
_SHOULDER = (300e3, 700e3)
_NARROW_SHOULDER = 150e3
"""From the outermost normal carrier: for channels from 5 MHz up, and for 1.7 MHz."""
_KAISER = 16
"""Its side lobes lie 122 dB down, below the critical mask."""
_BINS = 512
"""Across the channel. Finer ones would show the roughness of a short input, and not the signal."""
_CCDF_STEPS = np.arange(0, 201) / 10
_LINE_STANDS_OUT = 14
"""Times the mean power of the noise, which the search's few hundred bins reach once in 1000."""
_LINE_SEARCH = 10
"""Hz either side of the frequency that the receiver measured."""


class Measurements:
    """Of one antenna. `mode` and `carrier_offset` are the receiver's, if it found them."""

    def __init__(
        self, survey: Survey, bandwidth: float, mode: Mode | None = None, carrier_offset: float = 0
    ) -> None:
        self.survey, self._bandwidth, self._mode = survey, bandwidth, mode
        self._carrier_offset = carrier_offset
        self.scale = sample_rate(bandwidth) / sample_rate(8)
        """Of the channel's width, to that of 8 MHz."""
        self._edge = OCCUPANCY * sample_rate(bandwidth) / 2
        self._width = mode.occupied_bandwidth if mode else 2 * self._edge

    def as_dict(self) -> dict[str, Any]:
        """docs/reference/analyser.md lists the keys."""
        if self.survey.silent or len(self.survey.rows) < 2 or not self._channel_power:
            return {}
        levels = {
            "level_db": self.survey.level,
            "channel_level_db": float(decibels(self._channel_power)),
            "clipped": self.survey.clipped,
        }
        spectrum = {"shoulders_db": self._shoulders(), "mask": self._mask()}
        return levels | spectrum | self._peaks() | self._residual_carrier() | self._iq_errors()

    @functools.cached_property
    def density(self) -> tuple[np.ndarray, np.ndarray]:
        """Distances in Hz from the signal's centre, rising, and the power in each Hz."""
        survey = self.survey
        length = survey.length if len(survey.finite) >= 16 * survey.length else ROW
        excerpts = survey.finite[: len(survey.finite) // length * length].reshape(-1, length)
        window = np.kaiser(length, _KAISER)
        powers = np.mean(abs(np.fft.fft(excerpts * window)) ** 2, axis=0) / np.sum(window**2)
        frequencies = np.fft.fftfreq(length, 1 / survey.rate)
        order = np.argsort(frequencies)
        return frequencies[order] - survey.offset - self._carrier_offset, powers[
            order
        ] / survey.rate

    @functools.cached_property
    def smooth(self) -> tuple[np.ndarray, np.ndarray]:
        """The same over about ten carriers, in the units of the mask."""
        distances, density = self.density
        spacing = sample_rate(self._bandwidth) / self._mode.fft if self._mode else 0
        width = max(10 * spacing, self._width / _BINS) / (distances[1] - distances[0])
        box = np.ones(max(1, round(width))) / max(1, round(width))
        distances, density = (np.convolve(one, box, "valid") for one in (distances, density))
        return distances, decibels(density * MASK_BANDWIDTH * self.scale / self._channel_power)

    def limits(self, name: str, distances: np.ndarray) -> np.ndarray:
        return np.interp(abs(distances) / self.scale, MASK_OFFSETS, MASKS[name])

    @functools.cached_property
    def _channel_power(self) -> float:
        """Clause 11.3.5."""
        frequencies, levels = self.survey.spectrum
        inside = abs(self.survey.distances(frequencies, self._carrier_offset)) < self._width / 2
        return float(np.sum(10 ** (levels[inside] / 10)) / ROW)

    def _shoulders(self) -> dict[str, float | None]:
        """Clause 11.3.10. None on a side where the capture is too narrow."""
        distances, levels = self.smooth
        near, far = _SHOULDER
        if self._bandwidth < 5:
            near = far = _NARROW_SHOULDER * sample_rate(self._bandwidth) / sample_rate(1.7)
        top = levels[abs(distances) < self._edge].max()

        def attenuation(beyond: np.ndarray, levels: np.ndarray) -> float | None:
            if beyond[-1] < far:
                return None
            ends = np.interp([near, far], beyond, levels)
            within = (near < beyond) & (beyond < far)
            excess = levels[within] - np.interp(beyond[within], [near, far], ends)
            return float(top - ends.mean() - excess.max(initial=0))

        return {
            "lower": attenuation(-distances[::-1] - self._edge, levels[::-1]),
            "upper": attenuation(distances - self._edge, levels),
        }

    def _mask(self) -> dict[str, float] | None:
        """From the channel's edge, beyond extended carriers, to where the capture ends."""
        distances, levels = self.smooth
        judged = (abs(distances) >= 4e6 * self.scale) & (abs(distances) <= 12e6 * self.scale)
        if not judged.any():
            return None
        margins = {
            f"{name}_margin_db": float((self.limits(name, distances) - levels)[judged].min())
            for name in MASKS
        }
        return margins | {"reach": float(abs(distances[judged]).max())}

    @functools.cached_property
    def _on_air(self) -> np.ndarray:
        """Which rows hold the signal, for silence would lower the mean under the peaks."""
        powers = np.mean(abs(self.survey.rows) ** 2, axis=1)
        return powers >= np.percentile(powers, 90) / 10

    def _peaks(self) -> dict[str, Any]:
        """Clause 11.3.12."""
        powers = np.sort(abs(self.survey.rows[self._on_air].ravel()) ** 2)
        powers /= powers.mean()
        above = 1 - np.searchsorted(powers, 10 ** (_CCDF_STEPS / 10), "right") / len(powers)
        ccdf = {"db": _CCDF_STEPS[above > 0].tolist(), "probability": above[above > 0].tolist()}
        return {"papr_db": float(decibels(powers[-1])), "ccdf": ccdf | {"samples": len(powers)}}

    def _residual_carrier(self) -> dict[str, float | None]:
        """Clause 11.3.19.4 sets it against the power of one carrier, and not of them all."""
        rows = self.survey.rows[self._on_air]
        line, least = self._line(rows, self.survey.offset + self._carrier_offset)
        power = self._channel_power - line
        one = (
            power * sample_rate(self._bandwidth) / self._mode.fft / self._width if self._mode else 0
        )
        return {
            "carrier_suppression_db": float(decibels(one / line)) if one and line > least else None,
            "carrier_suppression_limit_db": float(decibels(one / least)) if one and least else None,
            "dc_db": float(decibels(abs(rows.mean()) ** 2 / self._channel_power)),
        }

    def _line(self, rows: np.ndarray, frequency: float) -> tuple[float, float]:
        """The power of a steady tone near this frequency, and the least that would stand out."""
        times = self.survey.row_times[self._on_air]
        turns = -2j * np.pi * frequency
        means = (
            rows @ np.exp(turns * np.arange(ROW) / self.survey.rate) * np.exp(turns * times) / ROW
        )
        step = 0.25 / (np.ptp(times) + ROW / self.survey.rate)
        shifts = step * np.arange(-256, 257)
        sums = np.exp(-2j * np.pi * np.outer(shifts, times)) @ means / len(means)
        best = np.argmax(abs(sums) * (abs(shifts) <= _LINE_SEARCH))
        rest = means - sums[best] * np.exp(2j * np.pi * shifts[best] * times)
        noise = np.mean(abs(np.exp(-2j * np.pi * np.outer(shifts, times)) @ rest / len(rest)) ** 2)
        return float(abs(sums[best]) ** 2), float(_LINE_STANDS_OUT * noise)

    def _iq_errors(self) -> dict[str, float]:
        """Clauses 11.3.19.6 and 11.3.19.7, from the powers of I and Q and their correlation."""
        samples = self.survey.rows[self._on_air].ravel()
        (i, both), (_, q) = np.cov(samples.real, samples.imag)
        if not (i and q):
            return {}
        ratio = math.sqrt(i / q)
        return {
            "amplitude_imbalance": 100 * (ratio - 1 if ratio >= 1 else 1 - 1 / ratio),
            "quadrature_error": -math.degrees(math.asin(np.clip(both / math.sqrt(i * q), -1, 1))),
        }
