# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a signal's bandwidth: roughly from its spectrum, exactly from its guard intervals, and
for certain by receiving its L1. Widths are handled as the signal's own sample rate, in Hz."""

import math
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from . import _native
from .flowgraphs import run_until
from .modes import Mode
from .receiving import receiver
from .spelling import suggests_keywords

_USUAL = (8, 7, 6, 5, 1.7, 10)
"""MHz. They are tried even where no edges show, as in a capture that the signal fills."""
_AMATEUR = (2, 1, 0.5, 0.333)
"""These are tried where the edges fit, even if too few symbols came to show the rate."""
_LEAST, _MOST = 0.1, 10
_FFT_SIZES = [1024 << power for power in range(6)]
_LONGEST_FFT = 1 << 21

# Shares of the signal's own sample rate.
_OCCUPIED = 0.84
_STRIP = 0.04
"""The gap between neighbouring channels, and so the most that can be compared across an edge."""
_RECEIVER_RANGE = 0.06
_PASSBAND = 0.95

_LEAST_CONTRAST = 1.0
"""dB across an edge. A signal 3 dB below the noise has 1.8."""
_WIDTH_ERROR = 0.06
"""Edges are rough, and extended carriers add 2 %."""
_SPUR = 8
"""Times the median power. Stronger bins are cut down, or they would cover the guard's peak."""
_LEAST_PEAK = 3.5
"""Of an autocorrelation over its RMS value; noise passes it at one lag in 200000."""
_CLOCK_ERROR = 150e-6
_PEAK_WIDTH = 64
"""Lags within which a lower peak is a side lobe of a higher one."""
_MOST_BANDS, _MOST_PEAKS = 6, 5


class FoundBandwidth(NamedTuple):
    bandwidth: float
    """In MHz."""
    offset: float
    """The signal's centre, in Hz above that of the samples."""
    mode: Mode


@suggests_keywords
def find_bandwidth(samples: ArrayLike, rate: float, offset: float = 0) -> FoundBandwidth | None:
    """The DVB-T2 signal near `offset`, or None if no L1 decodes.

    `samples` is [sample], or [antenna, sample] to try each in turn. Half a second of them holds a
    whole frame of most signals. `rate` and `offset` are in Hz.
    """
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    if rows.ndim != 2:
        raise ValueError("the samples must be [sample] or [antenna, sample]")
    if not (0 < rate < math.inf and abs(offset) <= rate / 2):
        raise ValueError(f"the rate must be positive and hold the offset, not {rate} and {offset}")
    return next(filter(None, (_search(row, rate, offset) for row in rows)), None)


def _search(values: np.ndarray, rate: float, offset: float) -> FoundBandwidth | None:
    if len(values) < 8 * _FFT_SIZES[0]:
        return None
    values = np.where(np.isfinite(values), values, 0)
    with tempfile.TemporaryFile() as file:
        values.tofile(file)
        for bandwidth, centre in _candidates(_spectrum(values), rate, offset):
            file.seek(0)
            if found := _receive(file.fileno(), rate, bandwidth, centre):
                return found
    return None


def _spectrum(samples: np.ndarray) -> np.ndarray:
    """Powers in the FFT's order, so fine that their transform shows the longest symbols."""
    size = min(_LONGEST_FFT, 1 << (len(samples) - 1).bit_length())
    from scipy import fft  # Slow to import, but unlike NumPy's it keeps single precision.

    samples = samples / max(float(abs(samples).max()), 1e-30)
    starts = range(0, len(samples), size)
    return sum(abs(fft.fft(samples[at : at + size], size)).astype(float) ** 2 for at in starts)


def _candidates(powers: np.ndarray, rate: float, offset: float) -> Iterator[tuple[float, float]]:
    """Bandwidths in MHz with their centres, likeliest first."""
    bands = _bands(powers, rate, offset)
    found = [
        (_roundest(exact), centre)
        for own_rate, centre in bands
        for exact in _exact_rates(powers, rate, own_rate, centre)
    ]
    found += [
        (bandwidth, centre)
        for own_rate, centre in bands
        for bandwidth in _AMATEUR
        if abs(own_rate / _native.sample_rate(bandwidth) - 1) < _WIDTH_ERROR
    ]
    found += [(bandwidth, offset) for bandwidth in _USUAL]
    for bandwidth, centre in dict.fromkeys(found):
        if (
            _LEAST <= bandwidth <= _MOST
            and _OCCUPIED <= rate / _native.sample_rate(bandwidth) <= 500
        ):
            yield bandwidth, centre


def _bands(powers: np.ndarray, rate: float, offset: float) -> list[tuple[float, float]]:
    """The own rates and centres of signals that would explain a pair of edges, clearest first."""
    bins = min(1 << 14, len(powers) // 32)
    levels = 10 * np.log10(powers.reshape(bins, -1).mean(axis=1) + 1e-30)
    sums = np.cumsum(np.tile(levels, 5))  # The sampled band wraps round.

    def strip(start: np.ndarray, width: float) -> np.ndarray:
        low, high = np.round(np.array([start, start + width]) / rate * bins).astype(int) + 2 * bins
        return (sums[high] - sums[low]) / np.maximum(high - low, 1)

    lowest, highest = _native.sample_rate(_LEAST), _native.sample_rate(_MOST)
    scored = []
    for own_rate in np.geomspace(lowest, highest * 1.02, 500):
        half, width = _OCCUPIED * own_rate / 2, _STRIP * own_rate
        if 2 * half > rate or width < rate / bins:
            continue
        reach = max(_native.afc_range(own_rate), _RECEIVER_RANGE * own_rate)
        centres = offset + np.arange(-reach, reach, width / 8)
        rise = strip(centres - half, width) - strip(centres - half - width, width)
        fall = strip(centres + half - width, width) - strip(centres + half, width)
        contrast = np.minimum(rise, fall)
        scored.append((contrast.max(), own_rate, centres[contrast.argmax()]))
    bands: list[tuple[float, float]] = []
    for contrast, own_rate, centre in sorted(scored, reverse=True):
        distinct = all(abs(own_rate / other - 1) > _WIDTH_ERROR for other, _ in bands)
        if distinct and contrast > _LEAST_CONTRAST:
            bands.append((own_rate, (centre + rate / 2) % rate - rate / 2))
    return bands[:_MOST_BANDS]


def _exact_rates(powers: np.ndarray, rate: float, own_rate: float, centre: float) -> list[float]:
    """A guard interval repeats its symbol one FFT size later, which shows the sample rate."""
    spacing = rate / len(powers)
    half = round(_OCCUPIED * own_rate / 2 / spacing)
    band = powers.take(round(centre / spacing) + np.arange(-half, half), mode="wrap")
    size = 4 << len(band).bit_length()
    band = np.minimum(band, _SPUR * np.median(band))
    likeness = abs(np.fft.rfft(band - band.mean(), size))
    lag_rate, peaks = size * spacing, []
    for fft in _FFT_SIZES:
        low, high = (round(fft * lag_rate / own_rate * (1 + way * _WIDTH_ERROR)) for way in (-1, 1))
        if high + 1 >= len(likeness):
            break
        # Scattered pilots give peaks too, which may be higher than that of a short guard interval.
        near = likeness[low - 1 : high + 1]
        before, top, after = near[:-2], near[1:-1], near[2:]
        heights = top / np.sqrt(np.mean(top**2) + 1e-30)
        for at in np.flatnonzero((heights > _LEAST_PEAK) & (top > np.maximum(before, after))):
            if top[at] == top[max(0, at - _PEAK_WIDTH) : at + _PEAK_WIDTH].max():
                between = (after[at] - before[at]) / (2 * (2 * top[at] - before[at] - after[at]))
                peaks.append((heights[at], fft * lag_rate / (low + at + between)))
    return [exact for _, exact in sorted(peaks, reverse=True)[:_MOST_PEAKS]]


def _roundest(own_rate: float) -> float:
    """The bandwidth with the fewest digits that a radio's clock error could turn into this rate."""
    if abs(own_rate / _native.sample_rate(1.7) - 1) < _CLOCK_ERROR:
        return 1.7
    exact = float(own_rate) * 7 / 8e6
    rounded = (round(exact, digits) for digits in range(7))
    return next(one for one in rounded if abs(one / exact - 1) < _CLOCK_ERROR)


def _receive(fd: int, rate: float, bandwidth: float, centre: float) -> FoundBandwidth | None:
    """Runs the receiver until it has read L1."""
    own_rate, graph = _native.sample_rate(bandwidth), gr.top_block()
    listener = receiver(1, bandwidth, threads=1)
    resampler = _native.resampler(rate, own_rate, _PASSBAND * own_rate, centre)
    graph.connect(_native.sample_source(fd, "cf32"), resampler, listener, blocks.null_sink(1))
    run_until(graph, [listener], listener.modes)
    listener.close()
    if not (modes := listener.modes()):
        return None
    errors = [
        each["carrier_offset"] for each in listener.take_reports() if "carrier_offset" in each
    ]
    return FoundBandwidth(bandwidth, float(centre + sum(errors[-1:])), modes[0])
