# SPDX-License-Identifier: GPL-3.0-or-later
"""Rotations in 2, 4 and 8 dimensions that have one parameter, and the search for its best value."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._native import hadamard_rotation
from .fading import Fading, cell_powers
from .information import Trials
from .measures import normalised
from .ranges import Ranges, edges, runs
from .search import span_of

DIMENSIONS = (2, 4, 8)
ROUGH_STEP = 3  # degrees


def rotation_matrix(dimensions: int, degrees: float) -> np.ndarray:
    """cos(t) I + sin(t) (H - I) / sqrt(D - 1), for a skew Hadamard matrix H.

    Each component keeps cos(t) of itself and takes an equal share of every other.
    """
    if dimensions not in DIMENSIONS:
        raise ValueError(f"dimensions must be 2, 4 or 8, not {dimensions!r}")
    return np.reshape(hadamard_rotation(int(dimensions), degrees), (-1, int(dimensions)))


@dataclass(frozen=True)
class Rotation:
    """The outcome of a search. Angles are in degrees, and SNRs are Es/N0 in dB."""

    angle: float
    matrix: np.ndarray
    ranges: Ranges
    """The angles that lose less than 0.05 dB against the best."""
    threshold: float
    unrotated_threshold: float
    exhaustive: bool
    """If not, the demapper drew a sample of the candidates."""
    degrees: np.ndarray
    information: np.ndarray
    """At each of `degrees`, near the threshold."""


def best_rotation(
    points: ArrayLike,
    dimensions: int,
    *,
    rate: float = 2 / 3,
    channel: Fading | None = None,
    erasures: float | None = None,
    vectors: int = 1 << 13,
) -> Rotation:
    """The angle with the most BICM mutual information, at the SNR where that meets `rate`.

    `channel` is a Channel, a profile's name, a file from `inspect --export` or an array of cells'
    gains. Without one, the fading is Rayleigh's and `erasures` is 0.15 unless given.
    """
    if erasures is None:
        erasures = 0.15 if channel is None else 0
    unrotated = rotation_matrix(dimensions, 0)
    if not (erasures >= 0 and 0.05 <= rate < 1 - erasures):
        raise ValueError(
            "the erased fraction must be at least 0, and the code rate from 0.05 to below the "
            f"fraction that is left; they are {erasures:g} and {rate:.3g}"
        )
    if vectors.bit_count() != 1 or not 128 <= vectors <= 1 << 20:
        raise ValueError(f"vectors must be a power of two from 128 to {1 << 20}, not {vectors}")
    powers = None if channel is None else cell_powers(channel)
    trials = Trials(points, dimensions, erasures, vectors, powers)

    def scan(degrees: np.ndarray, snr: float) -> np.ndarray:
        return np.array([trials.information(rotation_matrix(dimensions, t), snr) for t in degrees])

    # The best angle depends on the SNR and the reverse, so a rough scan sets the SNR of a fine one.
    if trials.square:
        last = 45 if dimensions == 2 else 90
        rough = np.r_[0, np.geomspace(1, last, 14)]
    else:  # Other points may have peaks anywhere.
        last = span_of(normalised(points))
        rough = np.arange(0, last + 1, ROUGH_STEP)
    plain = trials.threshold(unrotated, rate)
    start = rough[scan(rough, plain).argmax()]
    snr = trials.threshold(rotation_matrix(dimensions, start), rate)
    low, high = (
        (0.6 * start, 1.4 * start + 1) if trials.square else start + ROUGH_STEP * np.r_[-1, 1]
    )
    fine = np.linspace(max(low, 0), min(high, last), 9)
    outer = rough[(rough < fine[0]) | (rough > fine[-1])]

    # The peak is flat, so a fitted curve places it better than the best single trial does.
    degrees = np.arange(10 * last + 1) / 10
    inner = degrees[(degrees >= fine[0]) & (degrees <= fine[-1])]
    curve = np.polynomial.Polynomial.fit(fine, scan(fine, snr), 3)
    known, values = np.r_[outer, inner], np.r_[scan(outer, snr), curve(inner)]
    information = np.interp(degrees, np.sort(known), values[known.argsort()])

    angle = float(degrees[information.argmax()])
    matrix = rotation_matrix(dimensions, angle)
    slope = trials.information(matrix, snr + 0.5) - trials.information(matrix, snr - 0.5)
    ranges = edges(degrees, runs(information >= information.max() - 0.05 * slope))
    threshold = trials.threshold(matrix, rate)
    return Rotation(
        angle, matrix, ranges, threshold, plain, trials.exhaustive, degrees, information
    )
