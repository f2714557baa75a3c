# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a rotated constellation survives the loss of one axis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..spelling import suggests_keywords

MOST_POINTS = 256
_ONES = np.array([label.bit_count() for label in range(MOST_POINTS)])


class Measures(NamedTuple):
    """One value for each angle, at unit mean energy."""

    product: np.ndarray
    """d_pi: the least |dI| |dQ| of two points."""
    projected: np.ndarray
    """d_1D: the least distance of two points on one axis."""
    mean_hamming: np.ndarray
    """d_H,avg: the mean Hamming distance of neighbours on the I axis."""
    closest_hamming: np.ndarray
    """d_H,min: the Hamming distance of the pair that sets d_1D; of equal pairs, the worst."""


def normalised(points: ArrayLike) -> np.ndarray:
    """The points, indexed by label, at unit mean energy."""
    array = np.asarray(points, complex)
    if array.ndim != 1 or array.size.bit_count() != 1 or not 2 <= array.size <= MOST_POINTS:
        raise ValueError(f"a constellation has 2, 4, 8 ... {MOST_POINTS} points, not {array.size}")
    if not np.isfinite(array).all():
        raise ValueError("the points must be finite")
    same = np.argwhere(np.triu(np.equal.outer(array, array), 1))
    if len(same):
        raise ValueError(f"the points numbered {same[0, 0]} and {same[0, 1]} are the same")
    array = array / abs(array).max()
    return array / np.sqrt(np.mean(abs(array) ** 2))


def square_levels(points: np.ndarray) -> np.ndarray | None:
    """The levels of either axis, if the normalised points are a square QAM."""
    side = round(np.sqrt(len(points)))
    levels = np.arange(1 - side, side, 2) * np.sqrt(1.5 / (len(points) - 1))
    grid = np.add.outer(levels, 1j * levels).ravel()
    matches = abs(np.subtract.outer(grid, points)).min(axis=1) < 1e-3
    return levels if len(grid) == len(points) and matches.all() else None


def _neighbours(projections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gaps and Hamming distances between successive points of each row."""
    labels = projections.argsort(axis=1)
    gaps = np.diff(np.take_along_axis(projections, labels, axis=1))
    return gaps, _ONES[labels[:, 1:] ^ labels[:, :-1]]


def _measure(points: np.ndarray, squares: np.ndarray, turns: np.ndarray) -> Measures:
    # dI dQ is half the imaginary part of the rotated difference's square.
    doubled = turns**2
    products = np.c_[doubled.imag, doubled.real] @ [squares.real, squares.imag]
    rotated = np.outer(turns, points)
    (i_gaps, i_bits), (q_gaps, q_bits) = _neighbours(rotated.real), _neighbours(rotated.imag)
    gaps, bits = np.c_[i_gaps, q_gaps], np.c_[i_bits, q_bits]
    least = gaps.min(axis=1)
    closest = np.max(bits * (gaps < least[:, None] + 1e-6), axis=1)
    return Measures(abs(products).min(axis=1) / 2, least, i_bits.mean(axis=1), closest)


@suggests_keywords
def measure(points: ArrayLike, degrees: ArrayLike) -> Measures:
    """The measures of points, indexed by label, when turned anticlockwise by each angle."""
    points = normalised(points)
    differences = np.subtract.outer(points, points)[np.triu_indices(len(points), 1)]
    squares = np.unique((differences**2).round(12))
    turns = np.exp(1j * np.radians(np.ravel(degrees)))
    pieces = np.array_split(turns, 1 + len(turns) * len(squares) // 200_000)
    return Measures(
        *map(np.concatenate, zip(*(_measure(points, squares, t) for t in pieces), strict=True))
    )
