# SPDX-License-Identifier: GPL-3.0-or-later
"""From a channel's description to the filters and plain numbers of C++'s ChannelSettings."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .checks import check_antennas
from .interferers import interferers
from .options import ChannelOptions
from .rays import Rays, Tap

Path = tuple[int, int, list[float], list[list[tuple[complex, float]]]]

DEFAULT_HEADROOM = 12  # dB, for `bits` without `clipping`


def _passband(channel: ChannelOptions) -> float:
    return float(np.clip(channel.occupied_bandwidth / channel.sample_rate, 0.86, 0.97))


def _delay_filter(channel: ChannelOptions, seconds: float) -> tuple[int, np.ndarray]:
    """The first tap's delay and the taps of a sinc under a Kaiser window for 65 dB."""
    delay = seconds * channel.sample_rate
    if abs(delay - round(delay)) < 1e-5:
        return round(delay), np.ones(1)
    half = int(np.ceil(1.95 / (1 - _passband(channel))))
    first = int(delay) + 1 - half
    time = first + np.arange(2 * half) - delay
    return first, np.sinc(time) * np.i0(6.2 * np.sqrt(1 - (time / half) ** 2)) / np.i0(6.2)


def _fading_paths(channel: ChannelOptions, tap: Tap) -> Iterator[Path]:
    first, taps = _delay_filter(channel, tap.delay)
    shifts = list(map(float, tap.shifts / channel.sample_rate))
    for tx, rows in enumerate(tap.amplitudes.T):
        gains = [[ray for ray in zip(row, shifts, strict=True) if ray[0]] for row in rows]
        yield tx, first, list(map(float, taps)), gains


def _steady_paths(channel: ChannelOptions, rays: list[Tap], shift: float) -> Iterator[Path]:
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
                    yield tx, int(delays[run[0]]), list(map(float, taps)), gains


def _paths(channel: ChannelOptions, rays: Rays) -> Iterator[Path]:
    steady = rays.steady
    for shift in sorted({tap.shifts[0] for tap in steady}):
        yield from _steady_paths(channel, [t for t in steady if t.shifts[0] == shift], shift)
    for tap in rays.fading:
        yield from _fading_paths(channel, tap)


def _tones(channel: ChannelOptions) -> Iterator[tuple[float, float, float, float]]:
    rate, amplitude = channel.sample_rate, np.sqrt(channel.signal_power)
    for frequency, level, *swing in filter(None, [channel.tone, *channel.tones]):
        deviation, modulation = swing or (0, 1)
        yield (
            frequency / rate,
            amplitude * 10 ** (level / 20),
            deviation / modulation,
            modulation / rate,
        )


def _drops(channel: ChannelOptions, antenna: int) -> Iterator[tuple[int, int]]:
    for time, count, *only in channel.drops:
        if only in ([], [antenna]):
            first = round(time * channel.sample_rate)
            yield first, first + round(count)


def native_settings(channel: ChannelOptions, rays: Rays) -> dict[str, Any]:
    check_antennas(channel)
    rate, level = channel.sample_rate, np.sqrt(channel.signal_power)
    impulse_rate, impulse_duration, impulse_level = channel.impulses or (0, 0, 0)
    headroom = DEFAULT_HEADROOM if channel.clipping is None and channel.bits else channel.clipping
    return {
        "inputs": channel.transmit_antennas,
        "outputs": channel.receive_antennas,
        "seed": channel.seed,
        "paths": list(_paths(channel, rays)),
        "clock_offset": channel.clock_offset * 1e-6,
        "clock_drift": channel.clock_drift * 1e-6 / rate,
        "passband": _passband(channel),
        "carrier_offset": channel.carrier_offset / rate,
        "carrier_drift": channel.carrier_drift / rate**2,
        "phase_noise": channel.phase_noise / rate,
        "outages": [(round(t * rate), round((t + span) * rate)) for t, span in channel.outages],
        "output_drops": [list(_drops(channel, rx)) for rx in range(channel.receive_antennas)],
        "oscillators": [(hertz / rate, ppm * 1e-6) for hertz, ppm in channel.oscillators],
        "interferers": list(interferers(channel)),
        "gain_steps": [(round(t * rate), 10 ** (gain / 20)) for t, gain in channel.gain_steps],
        "erasures": channel.erasures,
        "noise_power": channel.noise_power,
        "tones": list(_tones(channel)),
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
