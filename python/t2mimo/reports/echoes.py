# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths of a channel estimate, as a table."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..modes import Mode
from .snapshots import Snapshot
from .survey import decibels

Echo = dict[str, Any]

_LIGHT = 299_792_458
_RANGE = 40
"""dB below the strongest path to which echoes are listed. The window's side lobes lie 58 down."""
_MOST = 32
_NOISE_MARGIN = 12 * 1.73 * 14
"""From the noise on a carrier, over the number of carriers, to the highest peak that noise makes:
pilots on as few as one carrier in 12, the window's noise bandwidth, and the largest of many."""


class Path(NamedTuple):
    """The delay and the level are relative to the strongest path."""

    delay: float
    level: float
    transmitter: int
    change: complex | None
    """Of its logarithm in a second: its fading, and the radians that it gains on the strongest."""


def guard_interval(mode: Mode) -> float:
    """In seconds."""
    return float(mode.fft * Fraction(mode.guard) / mode.sample_rate)


def impulse_response(snapshot: Snapshot) -> tuple[np.ndarray, np.ndarray]:
    """Seconds after the strongest path, and [tx, delay] in dB over it, at all antennas."""
    delays, powers = snapshot.impulse_response()
    powers = powers.sum(axis=0)
    return delays - delays[powers.max(axis=0).argmax()], decibels(powers) - decibels(powers.max())


def find_echoes(snapshot: Snapshot) -> list[Echo]:
    """By rising delay. docs/reference/reports.md lists the keys."""
    return [
        {
            "delay": path.delay,
            "level_db": path.level,
            "distance": _LIGHT * path.delay,
            "frequency_offset": None if path.change is None else path.change.imag / (2 * np.pi),
            "transmitter": path.transmitter + 1,
        }
        for path in sorted(find_paths(snapshot), key=lambda path: path.delay)
    ]


def find_paths(snapshot: Snapshot) -> list[Path]:
    """The strongest first."""
    delays, powers = snapshot.impulse_response()
    levels = decibels(powers.sum(axis=0))
    noise = np.median(snapshot.noise, axis=-1).sum() / snapshot.channel.shape[-1]
    least = max(levels.max() - _RANGE, float(decibels(_NOISE_MARGIN * noise)))
    before, after = np.roll(levels, 1, axis=1), np.roll(levels, -1, axis=1)
    peaks = (levels > before) & (levels >= after) & (levels >= min(least, levels.max()))
    transmitters, places = np.nonzero(peaks)
    if not len(places):
        return []
    # A parabola through three points finds the top between them.
    slope, bend = (after - before)[peaks] / 2, (after + before - 2 * levels)[peaks]
    times = delays[places] - slope / bend * (delays[1] - delays[0])
    heights = levels[peaks] - slope**2 / bend / 2
    chosen = np.argsort(-heights)[:_MOST]
    transmitters, times, heights = transmitters[chosen], times[chosen], heights[chosen]
    changes = _changes(snapshot, transmitters, times)
    columns = map(float, times - times[0]), map(float, heights - heights[0]), map(int, transmitters)
    return list(map(Path, *columns, changes))


def _changes(snapshot: Snapshot, transmitters: np.ndarray, delays: np.ndarray) -> list[Any]:
    if snapshot.next_channel is None or snapshot.next_channel.shape != snapshot.channel.shape:
        return [None] * len(delays)
    frequencies = snapshot.frequencies
    probes = np.blackman(len(frequencies)) * np.exp(2j * np.pi * np.outer(delays, frequencies))
    now, later = (
        np.einsum("rpk,pk->rp", channel[:, transmitters], probes)
        for channel in (snapshot.channel, snapshot.next_channel)
    )
    steps = np.sum(later * now.conj(), axis=0) / np.sum(abs(now) ** 2, axis=0)
    if not np.all(abs(steps) > 0):
        return [None] * len(delays)
    return (np.log(steps / steps[0] * abs(steps[0])) / snapshot.symbol_period).tolist()


def guard_window(echoes: list[Echo], mode: Mode) -> tuple[float, float]:
    """The delays that a guard interval spans, from the path that lets it take in most power."""
    guard = guard_interval(mode)

    def power_within(start: float) -> float:
        inside = (echo for echo in echoes if 0 <= echo["delay"] - start <= guard)
        return sum(10 ** (echo["level_db"] / 10) for echo in inside)

    start = max((echo["delay"] for echo in echoes), key=power_within)
    return start, start + guard
