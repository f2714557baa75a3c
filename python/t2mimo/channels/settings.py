# SPDX-License-Identifier: GPL-3.0-or-later
"""From a channel's description to the filters and plain numbers of C++'s ChannelSettings."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .rays import Tap

if TYPE_CHECKING:
    from .description import Channel

Path = tuple[int, int, list[float], list[list[tuple[complex, float]]]]

DEFAULT_HEADROOM = 12  # dB, for `bits` without `clipping`


def _passband(channel: Channel) -> float:
    return float(np.clip(channel.occupied_bandwidth / channel.sample_rate, 0.86, 0.97))


def _delay_filter(channel: Channel, seconds: float) -> tuple[int, np.ndarray]:
    """The first tap's delay and the taps of a sinc under a Kaiser window for 65 dB."""
    delay = seconds * channel.sample_rate
    if abs(delay - round(delay)) < 1e-5:
        return round(delay), np.ones(1)
    half = int(np.ceil(1.95 / (1 - _passband(channel))))
    first = int(delay) + 1 - half
    time = first + np.arange(2 * half) - delay
    return first, np.sinc(time) * np.i0(6.2 * np.sqrt(1 - (time / half) ** 2)) / np.i0(6.2)


def _fading_paths(channel: Channel, tap: Tap) -> Iterator[Path]:
    first, taps = _delay_filter(channel, tap.delay)
    shifts = tap.shifts / channel.sample_rate
    for tx, rows in enumerate(tap.amplitudes.T):
        gains = [[ray for ray in zip(row, shifts, strict=True) if ray[0]] for row in rows]
        yield tx, first, taps.tolist(), gains


def _steady_paths(channel: Channel, rays: list[Tap], shift: float) -> Iterator[Path]:
    """Merge the rays into one response for each link, and leave out its empty stretches."""
    filters = [_delay_filter(channel, ray.delay) for ray in rays]
    delays = np.unique(np.concatenate([first + np.arange(len(taps)) for first, taps in filters]))
    response = np.zeros((*rays[0].amplitudes.shape[1:], len(delays)), complex)
    for ray, (first, taps) in zip(rays, filters, strict=True):
        start = np.searchsorted(delays, first)
        response[..., start : start + len(taps)] += np.multiply.outer(ray.amplitudes[0], taps)
    for run in np.split(np.arange(len(delays)), np.flatnonzero(np.diff(delays) > 1) + 1):
        for rx, tx in np.ndindex(response.shape[:2]):
            link = response[rx, tx, run]
            for taps, unit in (link.real, 1 + 0j), (link.imag, 1j):
                gain = [(unit, shift / channel.sample_rate)]
                gains = [gain if row == rx else [] for row in range(len(response))]
                if taps.any():
                    yield tx, int(delays[run[0]]), taps.tolist(), gains


def _paths(channel: Channel) -> Iterator[Path]:
    steady = channel.rays.steady
    for shift in sorted({tap.shifts[0] for tap in steady}):
        yield from _steady_paths(channel, [t for t in steady if t.shifts[0] == shift], shift)
    for tap in channel.rays.fading:
        yield from _fading_paths(channel, tap)


def native_settings(channel: Channel) -> dict[str, Any]:
    rate, level = channel.sample_rate, np.sqrt(channel.signal_power)
    tone_frequency, tone_level = channel.tone or (0, -np.inf)
    impulse_rate, impulse_duration, impulse_level = channel.impulses or (0, 0, 0)
    headroom = DEFAULT_HEADROOM if channel.clipping is None and channel.bits else channel.clipping
    return {
        "inputs": channel.transmit_antennas,
        "outputs": channel.receive_antennas,
        "seed": channel.seed,
        "paths": list(_paths(channel)),
        "clock_offset": channel.clock_offset * 1e-6,
        "clock_drift": channel.clock_drift * 1e-6 / rate,
        "passband": _passband(channel),
        "carrier_offset": channel.carrier_offset / rate,
        "carrier_drift": channel.carrier_drift / rate**2,
        "phase_noise": channel.phase_noise / rate,
        "outages": [(round(t * rate), round((t + span) * rate)) for t, span in channel.outages],
        "drops": [(round(t * rate), round(t * rate) + round(n)) for t, n in channel.drops],
        "erasures": channel.erasures,
        "noise_power": channel.noise_power,
        "tone_frequency": tone_frequency / rate,
        "tone_amplitude": level * 10 ** (tone_level / 20),
        "impulse_rate": impulse_rate / rate,
        "impulse_length": max(round(impulse_duration * rate), 1),
        "impulse_power": channel.signal_power * 10 ** (impulse_level / 10),
        "iq": 10 ** (channel.iq_gain / 20) * np.exp(1j * np.radians(channel.iq_phase)),
        "dc": level * channel.dc,
        "full_scale": 0 if headroom is None else level * 10 ** (headroom / 20) / np.sqrt(2),
        "bits": channel.bits or 0,
        "inverted": bool(channel.inverted),
        "gain": 10 ** (channel.gain / 20),
    }
