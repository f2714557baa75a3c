# SPDX-License-Identifier: GPL-3.0-or-later
"""What samples show without being decoded: level, clipping and the band that stands out."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from gnuradio import gr

from .._native import excerpt_sink

_LENGTH, _EXCERPTS = 1024, 256
_FULL_SCALE = 0.99
"""The largest signed byte is 127/128."""
_SMOOTHING, _WIDEST_NOTCH = 9, 48
"""In bins of the spectrum."""


def survey_sink() -> excerpt_sink:
    """A block that keeps enough of one antenna's samples for a Survey."""
    return excerpt_sink(gr.sizeof_gr_complex, _LENGTH, _EXCERPTS)


def decibels(power: np.ndarray | float) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


@dataclass
class Survey:
    samples: np.ndarray
    """Excerpts from all over the input, at the file's or the radio's own rate."""
    rate: float
    offset: float = 0
    """Where the signal was said to be, in Hz above the centre."""

    @functools.cached_property
    def _finite(self) -> np.ndarray:
        return np.where(np.isfinite(self.samples), self.samples, 0).astype(np.complex128)

    @property
    def invalid(self) -> float:
        """The share of samples that are NaN or infinite."""
        return np.count_nonzero(~np.isfinite(self.samples)) / max(1, len(self.samples))

    @property
    def silent(self) -> bool:
        return bool(np.all(self._finite == self._finite[:1]))

    @property
    def level(self) -> float:
        """The mean power in dB over that of a full-scale tone."""
        return float(decibels(np.sum(abs(self._finite) ** 2) / max(1, len(self.samples))))

    @property
    def clipped(self) -> float:
        """The share of I and Q values at full scale; 0 for floats that have no such limit."""
        values = abs(self._finite.view(float))
        return float(np.mean(values > _FULL_SCALE)) if len(values) and values.max() < 1.01 else 0

    @functools.cached_property
    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies in Hz, and dB on a scale where white noise shows its level."""
        count = max(1, len(self._finite) // _LENGTH)
        rows = np.resize(self._finite, (count, _LENGTH))
        window = np.hanning(_LENGTH)
        power = np.mean(abs(np.fft.fft(rows * window)) ** 2, axis=0) / np.sum(window**2)
        frequencies = np.fft.fftfreq(_LENGTH, 1 / self.rate)
        return np.fft.fftshift(frequencies), np.fft.fftshift(decibels(power))

    def band(self) -> tuple[float, float] | None:
        """The centre and width in Hz of the widest band above the noise, if there is one."""
        frequencies, levels = self.spectrum
        padded = np.pad(levels, _SMOOTHING // 2, "edge")
        smooth = np.median(np.lib.stride_tricks.sliding_window_view(padded, _SMOOTHING), axis=1)
        floor, top = np.percentile(smooth, [2, 95])
        # Few excerpts give a rough spectrum, in which noise alone has hills.
        excerpts = len(self.samples) // _LENGTH
        if not excerpts or top - floor < 1.5 + 10 / math.sqrt(excerpts):
            return None
        (above,) = np.nonzero(smooth > top - min(10, (top - floor) / 2))
        run = max(np.split(above, np.nonzero(np.diff(above) > _WIDEST_NOTCH)[0] + 1), key=len)
        return float(frequencies[run[[0, -1]]].mean()), (run[-1] - run[0] + 1) * self.rate / _LENGTH
