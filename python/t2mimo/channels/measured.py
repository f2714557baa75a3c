# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that `inspect --export` measured, in the place of a profile."""

import functools
import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..files.channel_export import read_channel_export

_WIDER = 1.03  # Extended carriers widen the band by up to 2.1 %.
_WEAKEST_PATH = 1e-5  # of the strongest
_SKIRT = 16  # taps on each side of a path, which lies between samples
_MOST_TAPS = 2048
_RIDGE = 1e-3  # Keeps the response small outside the band, where nothing was measured.


@dataclass(frozen=True)
class Measured:
    """Two are equal if their content is."""

    digest: str
    name: str = field(compare=False)
    gains: np.ndarray = field(compare=False, repr=False)
    """(frame, carrier, rx, tx), over the mean noise of that frame and receive antenna"""
    first_carrier: int = field(compare=False, repr=False)
    spacing: float = field(compare=False, repr=False)

    def __str__(self) -> str:
        return f"measured {self.digest}"

    def links(self, receive: int, transmit: int, bandwidth: float) -> np.ndarray:
        """The gains between the first so many antennas, with a mean power of 1."""
        _, carriers, *counts = self.gains.shape
        for kind, needed, count in zip(
            ("receive", "transmit"), (receive, transmit), counts, strict=True
        ):
            if needed > count:
                raise ValueError(
                    f"{needed} {kind} antennas are needed, and {self.name} has {count}"
                )
        half = min(-self.first_carrier, self.first_carrier + carriers - 1) * self.spacing
        if bandwidth > _WIDER * 2 * half:
            raise ValueError(
                f"{self.name} was measured over {max(2 * half, 0) / 1e6:.3g} MHz, and the signal "
                f"occupies {bandwidth / 1e6:.3g} MHz"
            )
        gains = self.gains[..., :receive, :transmit]
        in_band = self.carriers_at(np.array([-0.5, 0.5]) * bandwidth)
        power = np.mean(abs(gains[:, in_band[0] : in_band[1] + 1]) ** 2)
        if not power:
            raise ValueError(f"{self.name} holds no signal between these antennas")
        return gains / np.sqrt(power)

    def carriers_at(self, frequencies: np.ndarray) -> np.ndarray:
        """The index of the nearest to each."""
        nearest = np.rint(frequencies / self.spacing).astype(int) - self.first_carrier
        return nearest.clip(0, self.gains.shape[1] - 1)


def read_measured(path: str | os.PathLike[str]) -> Measured:
    export = read_channel_export(Path(path).expanduser())
    frequency, carriers = export.frequency.real, export.channel.shape[-1]
    with np.errstate(all="ignore"):
        even = frequency.shape == (carriers,) and carriers > 1
        if even:
            spacing = float(frequency[-1] - frequency[0]) / (carriers - 1)
            numbers = np.rint(frequency[0] / spacing) + np.arange(carriers)
            even = spacing > 0 and np.allclose(frequency / spacing, numbers, 0, 0.01)
        if not even:
            raise ValueError(
                f"the frequencies of {path} must be successive multiples of one spacing"
            )
        noise = export.noise.real.mean(axis=-1, dtype=float)[..., None, None]
        gains = np.where(export.channel == 0, 0, export.channel / np.sqrt(noise))
        gains = np.ascontiguousarray(gains.transpose(0, 3, 1, 2), np.complex64)
    if not np.isfinite(gains).all():
        raise ValueError(f"{path} must hold finite gains, and noise powers above 0")
    first = int(numbers[0])
    digest = hashlib.sha256(gains.tobytes() + repr((gains.shape, first, spacing)).encode())
    return Measured(digest.hexdigest()[:16], os.fspath(path), gains, first, spacing)


def _delays_with_paths(gains: np.ndarray, size: int) -> np.ndarray:
    """In samples of an FFT of this size, from -size/2 on."""
    window = np.kaiser(len(gains), 10)[:, None]
    powers = np.sum(abs(np.fft.ifft(gains * window, size, axis=0)) ** 2, axis=1)
    nearby = np.max([np.roll(powers, step) for step in range(-_SKIRT, _SKIRT + 1)], axis=0)
    strongest = np.argsort(-nearby, kind="stable")[:_MOST_TAPS]
    kept = strongest[nearby[strongest] > _WEAKEST_PATH * powers.max()]
    return np.sort((kept + size // 2) % size - size // 2) if len(kept) else np.zeros(1, int)


@functools.lru_cache(maxsize=256)
def measured_taps(
    measured: Measured, frame: int, receive: int, transmit: int, bandwidth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Delays in seconds from the first, and (delay, rx, tx) amplitudes that fit one frame's gains.

    An inverse FFT would spread the edges of the band over all delays, beyond any guard interval.
    Least squares on the delays that hold paths does not.
    """
    gains = measured.links(receive, transmit, bandwidth)[frame].reshape(-1, receive * transmit)
    size = 1 << (len(gains) - 1).bit_length()
    delays = _delays_with_paths(gains, size)
    spectrum = np.zeros((size, 1 + receive * transmit), complex)
    spectrum[(measured.first_carrier + np.arange(len(gains))) % size] = np.insert(gains, 0, 1, 1)
    responses = np.fft.ifft(spectrum, axis=0)
    overlaps = responses[np.subtract.outer(delays, delays), 0] + _RIDGE * np.eye(len(delays))
    amplitudes = np.linalg.solve(overlaps, responses[delays, 1:])
    seconds = (delays - delays[0]) / (size * measured.spacing)
    return seconds, amplitudes.reshape(-1, receive, transmit)
