# SPDX-License-Identifier: GPL-3.0-or-later
"""Other stations' signals, as stretches of samples that the channel repeats."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .options import ChannelOptions

NOISE_PERIOD = 1 << 20  # samples; 28 of the longest symbols, and no multiple of any


@dataclass(frozen=True)
class Waveform:
    """Complex64 samples that compare, hash and print by their content, as options must."""

    data: bytes

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> np.ndarray:
        return np.frombuffer(self.data, np.complex64).astype(dtype or np.complex64)

    def __repr__(self) -> str:
        return f"<{len(self.data) // 8} samples, SHA-256 {hashlib.sha256(self.data).hexdigest()}>"


def _noise(channel: ChannelOptions, centre: float, rng: np.random.Generator) -> np.ndarray:
    """What the sampled band holds of flat noise of power 1 and of the signal's bandwidth."""
    frequencies = np.fft.fftfreq(NOISE_PERIOD, 1 / channel.sample_rate)
    inside = abs(frequencies - centre) < channel.occupied_bandwidth / 2
    spectrum = np.zeros(NOISE_PERIOD, complex)
    spectrum[inside] = rng.standard_normal(2 * np.count_nonzero(inside)).view(complex)
    bins = NOISE_PERIOD * channel.occupied_bandwidth / channel.sample_rate
    return np.fft.ifft(spectrum, norm="forward") / np.sqrt(2 * bins)


def interferers(channel: ChannelOptions) -> Iterator[tuple[np.ndarray, list[complex]]]:
    """Each one's samples, and its gain to each receive antenna."""

    def gains(level: float, phase_step: float) -> list[complex]:
        phases = np.radians(phase_step) * np.arange(channel.receive_antennas)
        return (np.sqrt(channel.signal_power * 10 ** (level / 10)) * np.exp(1j * phases)).tolist()

    for index, (centre, level) in enumerate(channel.neighbours):
        rng = np.random.default_rng([channel.seed, 2 + index])
        yield _noise(channel, centre, rng), gains(level, 0)
    if channel.co_channel:
        if channel.co_channel_samples is None:
            samples = _noise(channel, 0, np.random.default_rng([channel.seed, 1]))
        else:
            samples = np.asarray(channel.co_channel_samples, complex)
            samples /= np.sqrt(np.mean(abs(samples) ** 2))
        yield samples, gains(*channel.co_channel)
