# SPDX-License-Identifier: GPL-3.0-or-later
"""The BICM mutual information of rotated constellations in fading with erasures."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.stats import qmc

from . import demapping
from .measures import normalised


class Trials:
    """Vectors, gains and noise drawn once, so that matrices are compared on equal terms.

    Each component of a vector fades and is erased by itself, and the receiver knows its gain.
    Its power gain is drawn from the sorted `powers`, or without them as in Rayleigh fading.
    """

    def __init__(
        self,
        points: ArrayLike,
        dimensions: int,
        erasures: float,
        count: int,
        powers: np.ndarray | None = None,
    ) -> None:
        axes = demapping.alphabets(normalised(points))
        self.square = len(axes) == 2
        if dimensions > 2 and not self.square:
            raise ValueError("rotation matrices need a square QAM with half its bits on each axis")
        self._symbols = axes * (dimensions // 2)
        self.exhaustive = not demapping.needs_sampling(self._symbols)
        draws = qmc.Sobol(4 * dimensions, seed=0).random(count).clip(1e-12)
        erased, fading, noise, sent = np.split(draws, 4, axis=1)
        power = -np.log(fading) if powers is None else powers[(fading * len(powers)).astype(int)]
        self._gains = np.sqrt(power) * (erased >= erasures)
        self._sent, self._noise = sent[:, : len(self._symbols)], special.ndtri(noise)

    def information(self, matrix: np.ndarray, snr: float) -> float:
        """Bits per coded bit at this Es/N0 in dB, which counts the energy of erased cells too."""
        gains = self._gains[..., None] * matrix * np.sqrt(2 * 10 ** (snr / 10))
        carried = demapping.information(
            self._symbols, gains, self._sent, self._noise, sampling=not self.exhaustive
        )
        return float(carried.mean() / self._symbols[0].bits.shape[1])

    def threshold(self, matrix: np.ndarray, rate: float) -> float:
        """The Es/N0 in dB at which the information meets the code rate."""
        snr = demapping.crossing(lambda snr: self.information(matrix, snr) - rate)
        if snr is None:
            raise ValueError(f"no SNR up to 60 dB carries the rate {rate:.3f} with these erasures")
        return snr
