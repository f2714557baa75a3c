# SPDX-License-Identifier: GPL-3.0-or-later
"""What samples show without being decoded: level, clipping and the band that stands out."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from gnuradio import gr

from .._native import excerpt_sink

OCCUPANCY = 0.8325
"""The share of its native sample rate that a signal without extended carriers fills."""
ROW = 1024
"""Samples that give one spectrum, or one level in time."""
_EXCERPTS = 256
_LONG_EXCERPT = 8 * ROW
_AT_THE_LIMIT = 0.99
"""Of the largest value. The largest signed byte is 127/128 of the smallest."""
_FEWEST_STEPS = 8
_ABSURD_LEVEL = 250
"""dBFS. Integers read as floats come out far above it, and no recorder writes as much."""
_SMOOTHING, _WIDEST_NOTCH = 9, 48
"""In bins of the spectrum."""


def excerpt_length(thorough: bool) -> int:
    return _LONG_EXCERPT if thorough else ROW


def survey_sink(thorough: bool = False) -> excerpt_sink:
    """A block that keeps enough of one antenna's samples for a Survey, or for measurements too."""
    return excerpt_sink(gr.sizeof_gr_complex, excerpt_length(thorough), _EXCERPTS)


def decibels(power: np.ndarray | float) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def running_median(values: np.ndarray, width: int) -> np.ndarray:
    padded = np.pad(values, width // 2, "reflect")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, width), axis=1)


@dataclass
class Survey:
    samples: np.ndarray
    """Excerpts from all over the input, at the file's or the radio's own rate."""
    rate: float
    offset: float = 0
    """Where the signal was said to be, in Hz above the centre."""

    length: int = ROW
    """Of an excerpt."""
    times: np.ndarray | None = None
    """When each row of samples began, in seconds. Without it they follow each other from 0."""

    @classmethod
    def from_sink(
        cls, sink: excerpt_sink, rate: float, offset: float = 0, thorough: bool = False
    ) -> "Survey":
        samples, length = np.frombuffer(sink.data(), np.complex64), excerpt_length(thorough)
        # The sink doubles the distance between its excerpts whenever it is full.
        spread = 1 << max(0, (sink.items() - 1) // (length * _EXCERPTS)).bit_length()
        excerpts, within = np.divmod(np.arange(len(samples) // ROW) * ROW, length)
        return cls(samples, rate, offset, length, (excerpts * length * spread + within) / rate)

    @functools.cached_property
    def finite(self) -> np.ndarray:
        return np.where(np.isfinite(self.samples), self.samples, 0).astype(np.complex128)

    @property
    def rows(self) -> np.ndarray:
        return self.finite[: len(self.finite) // ROW * ROW].reshape(-1, ROW)

    @property
    def row_times(self) -> np.ndarray:
        return np.arange(len(self.rows)) * ROW / self.rate if self.times is None else self.times

    def during(self, spans: Iterable[tuple[float, float]]) -> "Survey":
        """Of the rows that lie wholly within these times."""
        times, kept = self.row_times, np.zeros(len(self.rows), bool)
        for start, end in spans:
            kept |= (start <= times) & (times + ROW / self.rate <= end)
        return replace(self, samples=self.rows[kept].ravel(), length=ROW, times=times[kept])

    @property
    def invalid(self) -> float:
        """The share of samples that are NaN or infinite."""
        return np.count_nonzero(~np.isfinite(self.samples)) / max(1, len(self.samples))

    @property
    def silent(self) -> bool:
        return bool(np.all(self.finite == self.finite[:1]))

    @property
    def level(self) -> float:
        """The mean power in dB over that of a full-scale tone."""
        return float(decibels(np.sum(abs(self.finite) ** 2) / max(1, len(self.samples))))

    @property
    def absurd(self) -> bool:
        return self.level > _ABSURD_LEVEL

    @property
    def steps(self) -> int | None:
        """How many values I and Q take, if so few that the converter's rounding matters."""
        values = self.finite.view(float)
        count = len(np.unique(values[:: len(values) // ROW | 1]))
        return count if count <= _FEWEST_STEPS else None

    @property
    def clipped(self) -> float:
        """The share of I and Q values piled up at the ends of their range, whatever its scale."""
        values = self.finite.view(float)
        if self.silent or not values.min() < 0 < values.max():
            return 0
        ends = (values < _AT_THE_LIMIT * values.min()) | (values > _AT_THE_LIMIT * values.max())
        return max(0, np.count_nonzero(ends) - _FEWEST_STEPS) / len(values)

    @functools.cached_property
    def row_spectra(self) -> np.ndarray:
        """[row, frequency]: powers on a scale where white noise shows its level."""
        window = np.blackman(ROW)
        rows = self.rows if len(self.rows) else np.resize(self.finite, (1, ROW))
        return np.fft.fftshift(abs(np.fft.fft(rows * window)) ** 2, axes=1) / np.sum(window**2)

    @functools.cached_property
    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies in Hz, and the mean of the rows' spectra in dB."""
        frequencies = np.fft.fftshift(np.fft.fftfreq(ROW, 1 / self.rate))
        return frequencies, decibels(self.row_spectra.mean(axis=0))

    def distances(self, frequencies: np.ndarray, carrier_offset: float = 0) -> np.ndarray:
        """From the signal's centre, in Hz. The sampled band wraps round."""
        half = self.rate / 2
        return (frequencies - self.offset - carrier_offset + half) % self.rate - half

    @functools.cached_property
    def _smooth(self) -> np.ndarray:
        return running_median(self.spectrum[1], _SMOOTHING)

    @property
    def contrast(self) -> float:
        """dB from the spectrum's valleys to its plateau, beyond what noise alone would show."""
        if self.silent or not len(self.rows):
            return 0
        floor, top = np.percentile(self._smooth, [2, 95])
        # Few rows give a rough spectrum, in which noise has hills.
        return max(0, float(top - floor) - 10 / math.sqrt(len(self.rows)))

    def band(self) -> tuple[float, float] | None:
        """The centre and width in Hz of the widest band above the noise, if there is one."""
        if self.contrast < 1.5:
            return None
        top = np.percentile(self._smooth, 95)
        (above,) = np.nonzero(self._smooth > top - min(10, self.contrast / 2))
        run = max(np.split(above, np.nonzero(np.diff(above) > _WIDEST_NOTCH)[0] + 1), key=len)
        centre = self.spectrum[0][run[[0, -1]]].mean()
        return float(centre), float(run[-1] - run[0] + 1) * self.rate / ROW
