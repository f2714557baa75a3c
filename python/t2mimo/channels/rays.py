# SPDX-License-Identifier: GPL-3.0-or-later
"""The rays between the antennas that a channel's description implies."""

from typing import NamedTuple

import numpy as np

from .measured import Measured, measured_taps
from .options import ChannelOptions
from .profiles import PROFILES

SINUSOIDS = 32  # for each fading process


class Tap(NamedTuple):
    """The rays that arrive with one delay, in seconds."""

    delay: float
    amplitudes: np.ndarray  # (rays, rx, tx)
    shifts: np.ndarray  # (rays,) in Hz

    def gain(self, time: float | np.ndarray) -> np.ndarray:
        turns = np.multiply.outer(time, self.shifts)
        return np.tensordot(np.exp(2j * np.pi * turns), self.amplitudes, 1)


class Rays:
    """Steady taps, and fading taps that are sums of sinusoids with Clarke's spectrum."""

    def __init__(self, channel: ChannelOptions) -> None:
        self._channel = channel
        self._shape = (channel.receive_antennas, channel.transmit_antennas)
        self._rng = np.random.default_rng(channel.seed)
        self.steady: list[Tap] = []
        #: Each fading tap's delay, the (process, rx, tx) weights of its independent processes,
        #: and the frequency offset of them all.
        self.scatter: list[tuple[float, np.ndarray, float]] = []
        if isinstance(channel.profile, Measured):
            self._replay(channel.profile)
        else:
            self._model()
        self.fading = [self._fade(*tap) for tap in self.scatter]

    def _replay(self, measured: Measured) -> None:
        frame = self._channel.seed % len(measured.gains)
        taps = measured_taps(measured, frame, *self._shape, self._channel.occupied_bandwidth)
        self.steady = [Tap(lag, ray[None], np.zeros(1)) for lag, ray in zip(*taps, strict=True)]

    def _model(self) -> None:
        steady, scatter = self._with_echoes(*self._profile())

        scattered = sum(power for _, power, _ in scatter)
        scale = 1 / np.sqrt(self._band_power(steady) + scattered)
        if np.any(scale > 1e4):
            raise ValueError("the echoes cancel the direct path")
        fixed = scale * self._fixed_matrix() * self._polarisation()
        self.steady = [tap._replace(amplitudes=tap.amplitudes * fixed) for tap in steady]
        mixing = self._mixing() * scale * self._polarisation()
        self.scatter = [(delay, np.sqrt(power) * mixing, shift) for delay, power, shift in scatter]

    def _profile(self) -> tuple[list[tuple[float, np.ndarray]], list[tuple[float, float]]]:
        profile, k = PROFILES[self._channel.profile], 10 ** (self._channel.k_factor / 10)
        steady = []
        for amplitude, delay, lag in profile.reflections:
            # The standard describes one link; the others get the same rays with other phases.
            lags = self._rng.uniform(0, 2 * np.pi, self._shape)
            lags[0, 0] = lag
            steady.append((delay, amplitude * np.exp(-1j * lags)))
        scatter = [(delay, 10 ** (power / 10)) for delay, power in profile.scatter]
        if profile.direct:
            power = k * sum(ray[0] ** 2 for ray in profile.reflections) or 1
            if scatter:
                power, scatter[0] = k / (k + 1), (0, 1 / (k + 1))
            steady.append((0, np.full(self._shape, np.sqrt(power), complex)))
        return steady, scatter

    def _with_echoes(
        self, steady: list[tuple[float, np.ndarray]], scatter: list[tuple[float, float]]
    ) -> tuple[list[Tap], list[tuple[float, float, float]]]:
        """Repeat the whole profile for each echo, as another transmitter of a network would."""
        copies = [(*echo, 0.0)[:4] for echo in [(0.0, 0.0, 0.0), *self._channel.echoes]]
        earliest = min(delay for delay, *_ in copies)
        doppler = 0 if scatter else self._channel.doppler
        taps, powers = [], []
        for index, (delay, gain, phase, offset) in enumerate(copies):
            start, factor = delay - earliest, 10 ** (gain / 20) * np.exp(1j * np.radians(phase))
            shift = np.array([offset + doppler if index else -doppler])  # TR 101 290 table K.5
            taps += [Tap((start + lag) * 1e-6, factor * ray[None], shift) for lag, ray in steady]
            powers += [
                ((start + lag) * 1e-6, abs(factor) ** 2 * power, offset) for lag, power in scatter
            ]
        return taps, powers

    def _band_power(self, taps: list[Tap]) -> np.ndarray:
        """Each link's power gain, averaged over time and the occupied band."""
        delays, shifts = np.array([(t.delay, t.shifts[0]) for t in taps]).reshape(-1, 2).T
        rays = np.array([tap.amplitudes for tap in taps]).reshape(-1, *self._shape)
        overlap = np.sinc(np.subtract.outer(delays, delays) * self._channel.occupied_bandwidth)
        overlap *= np.equal.outer(shifts, shifts)
        return np.einsum("art,ab,brt->rt", rays, overlap, rays.conj()).real.clip(1e-30)

    def _fixed_matrix(self) -> np.ndarray:
        channel, (rx, tx) = self._channel, np.indices(self._shape)
        if channel.matrix is not None:
            return np.array(channel.matrix)
        if channel.psi is not None or channel.profile in ("los", "rice", "ra6"):
            return np.exp(1j * np.radians(channel.psi or 0) * tx)
        return np.exp(-2j * np.pi * rx * tx / max(self._shape)).round(15)

    def _polarisation(self) -> np.ndarray:
        """Antennas alternate between two polarisations; the mean power of a link stays 1."""
        crossed = np.indices(self._shape).sum(axis=0) % 2
        power = 10 ** (-(self._channel.cross_polar or 0) * crossed / 10)
        return np.sqrt(power / power.mean())

    def _mixing(self) -> np.ndarray:
        """The Kronecker model, in which antennas i and j correlate by rho^|i - j|."""
        rho = self._channel.correlation

        def cholesky(size: int) -> np.ndarray:
            row, column = np.indices((size, size))
            return np.tril(rho ** abs(row - column) * np.where(column, np.sqrt(1 - rho**2), 1))

        return np.kron(*map(cholesky, self._shape)).T.reshape(-1, *self._shape)

    def _fade(self, delay: float, weights: np.ndarray, offset: float) -> Tap:
        # Evenly spread angles of arrival give J0 closely; the random offset and phases keep the
        # processes independent of each other.
        angles = np.pi * (np.arange(SINUSOIDS) + self._rng.random((len(weights), 1))) / SINUSOIDS
        rays = np.exp(2j * np.pi * self._rng.random(angles.shape)) / np.sqrt(SINUSOIDS)
        amplitudes = np.einsum("ps,prt->psrt", rays, weights).reshape(-1, *self._shape)
        return Tap(delay, amplitudes, offset + self._channel.doppler * np.cos(angles).ravel())
