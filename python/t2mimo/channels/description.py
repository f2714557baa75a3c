# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's description, and what NumPy users do with it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import ChannelStream
from ..modes import Mode
from . import checks
from .profiles import PROFILES
from .rays import Rays
from .settings import native_settings

_CHUNK = 1 << 14  # samples; small enough to stay in the cache
_CARRIERS = 6817  # As in 8K; more cells than this share their gains.
_FROM_MODE = {
    "sample_rate": "sample_rate",
    "occupied_bandwidth": "occupied_bandwidth",
    "transmit_antennas": "antennas",
    "signal_power": "signal_power",
}


@dataclass(frozen=True)
class Channel:
    """A seeded channel and receiving radio; docs/reference/channels.md defines each option.

    `mode` supplies the sample rate, occupied bandwidth, transmit antennas and signal power,
    where those are left at their defaults. Levels are relative to `signal_power`, which is
    stated and never measured.
    """

    profile: str = "gaussian"
    _: KW_ONLY
    cn: float | None = None  # dB, in the occupied band
    seed: int = 0
    transmit_antennas: int = 1
    receive_antennas: int = 1
    sample_rate: float = 64e6 / 7
    occupied_bandwidth: float = 7.61e6
    signal_power: float = 1.0  # of all transmit antennas together
    mode: InitVar[Any] = None

    echoes: Sequence[tuple[float, float, float]] = ()  # microseconds, dB, degrees
    doppler: float = 0  # Hz
    matrix: ArrayLike | None = None
    k_factor: float = 10  # dB
    correlation: float = 0
    cross_polar: float | None = None  # dB
    psi: float | None = None  # degrees
    erasures: float = 0

    clock_offset: float = 0  # ppm
    clock_drift: float = 0  # ppm/s
    outages: Sequence[tuple[float, float]] = ()  # seconds, seconds
    carrier_offset: float = 0  # Hz
    carrier_drift: float = 0  # Hz/s
    phase_noise: float = 0  # Hz of linewidth
    tone: tuple[float, float] | None = None  # Hz, dB
    impulses: tuple[float, float, float] | None = None  # per second, seconds, dB
    iq_gain: float = 0  # dB
    iq_phase: float = 0  # degrees
    dc: complex = 0  # times the signal's RMS amplitude
    clipping: float | None = None  # dB above the RMS of I and of Q
    bits: int | None = None
    inverted: bool = False
    gain: float = 0  # dB
    drops: Sequence[tuple[float, int]] = ()  # seconds, samples

    def __post_init__(self, mode: Any) -> None:
        values = vars(self)
        if isinstance(mode, str | PathLike | Mapping):
            mode = Mode(mode)
        for ours, theirs in _FROM_MODE.items():
            if mode is not None and values[ours] == getattr(Channel, ours):
                if not hasattr(mode, theirs):
                    raise ValueError(f"mode must be a t2mimo.Mode, not {mode!r}")
                values[ours] = getattr(mode, theirs)
        values.update(checks.checked_matrix(self))
        values.update(checks.checked_numbers(self))
        checks.check_combination(self)

    @cached_property
    def rays(self) -> Rays:
        return Rays(self)

    @property
    def noise_power(self) -> float:
        """Of one sample at one receive antenna, before `gain`."""
        if self.cn is None:
            return 0
        return self.signal_power / 10 ** (self.cn / 10) * self.sample_rate / self.occupied_bandwidth

    def stream(self) -> ChannelStream:
        """The channel from time 0, for a signal in pieces: process((tx, n) samples), flush()."""
        return ChannelStream(native_settings(self))

    def apply(self, samples: ArrayLike) -> np.ndarray:
        """Send (n,) or (tx, n) samples, and return complex64 (rx, n') up to the last echo."""
        rows = np.atleast_2d(samples)
        if rows.ndim != 2 or len(rows) != self.transmit_antennas or rows.dtype.kind not in "iufc":
            raise ValueError(
                f"samples must be numbers of shape ({self.transmit_antennas}, n), a row for each "
                f"transmit antenna, not {rows.dtype} of shape {rows.shape}"
            )
        stream = self.stream()
        pieces = [stream.process(rows[:, i : i + _CHUNK]) for i in range(0, rows.shape[1], _CHUNK)]
        return np.concatenate([*pieces, stream.flush()], axis=1)

    def response(self, frequencies: ArrayLike, time: float = 0) -> np.ndarray:
        """The (frequencies, rx, tx) gains that apply() has at this time, radio faults aside."""
        taps = self.rays.steady + self.rays.fading
        return _spectrum(frequencies, [(tap.delay, tap.gain(time)) for tap in taps])

    def cell_gains(self, cells: int, rng: np.random.Generator) -> np.ndarray:
        """Complex64 (cells, rx, tx) gains, as they reach the demapper after ideal interleaving.

        The cells lie in random order across the occupied band. `rayleigh` and `rice` fade anew
        for each cell, `tu6` and `ra6` once for each call.
        """
        rng = np.random.default_rng(rng)
        cells = checks.Range(0, 2**31, whole=True).check("cells", cells)
        flat = len(PROFILES[self.profile].scatter) == 1
        taps = [(tap.delay, tap.gain(0)) for tap in self.rays.steady]
        for delay, weights in self.rays.scatter:
            draws = rng.standard_normal((cells if flat else 1, 2 * len(weights))).view(complex)
            taps.append((delay, np.einsum("cp,prt->crt", draws, weights / np.sqrt(2))))
        if not any(delay for delay, _ in taps):
            gains = _spectrum(np.zeros(cells), taps).astype(np.complex64)
        else:
            carriers = cells if flat and self.rays.scatter else min(cells, _CARRIERS)
            places = (np.arange(carriers) + 0.5) / carriers - 0.5
            gains = _spectrum(places * self.occupied_bandwidth, taps).astype(np.complex64)
            gains = gains[rng.permutation(cells) * carriers // max(cells, 1)]
        if self.erasures:
            gains[rng.random(cells) < self.erasures] = 0
        return gains


def _spectrum(frequencies: ArrayLike, taps: list[tuple[float, np.ndarray]]) -> np.ndarray:
    column = np.reshape(frequencies, (-1, 1, 1))
    total = np.zeros((len(column), *taps[0][1].shape[-2:]), complex)
    for delay, gain in taps:
        total += gain * np.exp(-2j * np.pi * delay * column) if delay else gain
    return total
