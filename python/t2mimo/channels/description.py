# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's description, and what NumPy users do with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import ChannelStream
from ..modes import Mode
from ..spelling import suggests_keywords
from . import checks
from .measured import Measured
from .options import ChannelOptions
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


@suggests_keywords
@dataclass(frozen=True)
class Channel(ChannelOptions):
    """A seeded channel and receiving radio; docs/reference/channels.md defines each option.

    `profile` is a name, or the path of a file from `inspect --export`.
    `mode` supplies the sample rate, occupied bandwidth, transmit antennas and signal power,
    where those are left at their defaults. Levels are relative to `signal_power`, which is
    stated and never measured.
    """

    def __post_init__(self, mode: Any) -> None:
        values = vars(self)
        if isinstance(mode, str | PathLike | Mapping):
            mode = Mode(mode)
        for ours, theirs in _FROM_MODE.items():
            if mode is not None and values[ours] == getattr(Channel, ours):
                if not hasattr(mode, theirs):
                    raise ValueError(f"mode must be a t2mimo.Mode, not {mode!r}")
                values[ours] = getattr(mode, theirs)
        values["profile"] = checks.checked_profile(self.profile)
        values.update(checks.checked_matrix(self))
        values.update(checks.checked_numbers(self))
        values.update(checks.checked_samples(self))
        checks.check_combination(self)

    @cached_property
    def rays(self) -> Rays:
        return Rays(self)

    @property
    def varies_between_calls(self) -> bool:
        """Whether cell_gains draws one response for all the cells of a call."""
        return isinstance(self.profile, Measured) or len(PROFILES[self.profile].scatter) > 1

    def stream(self) -> ChannelStream:
        """The channel from time 0, for a signal in pieces: process((tx, n) samples), flush()."""
        return ChannelStream(native_settings(self, self.rays))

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
        for each cell, `tu6` and `ra6` once for each call, and a measured channel gives one frame.
        """
        rng = np.random.default_rng(rng)
        cells = checks.Range(0, 2**31, whole=True).check("cells", cells)
        measured = isinstance(self.profile, Measured)
        gains = (self._measured_gains if measured else self._modelled_gains)(cells, rng)
        if self.erasures:
            gains[rng.random(cells) < self.erasures] = 0
        return gains

    @cached_property
    def _links(self) -> np.ndarray:
        antennas = self.receive_antennas, self.transmit_antennas
        return self.profile.links(*antennas, self.occupied_bandwidth)

    def _measured_gains(self, cells: int, rng: np.random.Generator) -> np.ndarray:
        places = (rng.permutation(cells) + rng.random()) / max(cells, 1) - 0.5
        carriers = self.profile.carriers_at(places * self.occupied_bandwidth)
        return self._links[rng.integers(len(self._links)), carriers]

    def _modelled_gains(self, cells: int, rng: np.random.Generator) -> np.ndarray:
        flat = len(PROFILES[self.profile].scatter) == 1
        taps = [(tap.delay, tap.gain(0)) for tap in self.rays.steady]
        for delay, weights, _ in self.rays.scatter:
            draws = rng.standard_normal((cells if flat else 1, 2 * len(weights))).view(complex)
            taps.append((delay, np.einsum("cp,prt->crt", draws, weights / np.sqrt(2))))
        if not any(delay for delay, _ in taps):
            gains = _spectrum(np.zeros(cells), taps).astype(np.complex64)
        else:
            carriers = cells if flat and self.rays.scatter else min(cells, _CARRIERS)
            places = (np.arange(carriers) + 0.5) / carriers - 0.5
            gains = _spectrum(places * self.occupied_bandwidth, taps).astype(np.complex64)
            gains = gains[rng.permutation(cells) * carriers // max(cells, 1)]
        return gains


def _spectrum(frequencies: ArrayLike, taps: list[tuple[float, np.ndarray]]) -> np.ndarray:
    column = np.reshape(frequencies, (-1, 1, 1))
    total = np.zeros((len(column), *taps[0][1].shape[-2:]), complex)
    for delay, gain in taps:
        total += gain * np.exp(-2j * np.pi * delay * column) if delay else gain
    return total
