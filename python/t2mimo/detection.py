# SPDX-License-Identifier: GPL-3.0-or-later
"""What a detector of your own is given; docs/guide/own-receiver.md is the guide."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import received_cells
from ._native import signal_geometry
from .modes import Mode

_MOST_CANDIDATES = 1 << 16


@dataclass(frozen=True)
class Vectors:
    """One FEC block as values = gains @ x + noise, all real, with noise of the variance 1/2.

    x is I and Q of each of a vector's points in turn: one point, the 2 or 4 that are rotated
    together, or those of two MIMO streams. The gains include the rotation and the precoder.
    """

    values: np.ndarray
    """(vectors, dimensions)"""
    gains: np.ndarray
    """(vectors, dimensions, dimensions)"""
    points: tuple[np.ndarray, ...]
    """The constellation of each point of a vector, by label; y0 is a label's highest bit."""

    def candidates(self) -> tuple[np.ndarray, np.ndarray]:
        """Every x, as (candidates, dimensions), and its bits, as (candidates, bits)."""
        sizes = [len(points) for points in self.points]
        if (count := math.prod(sizes)) > _MOST_CANDIDATES:
            raise ValueError(f"{count} candidates are too many to list")
        labels = np.indices(sizes).reshape(len(sizes), -1)
        chosen = np.stack([each[own] for each, own in zip(self.points, labels, strict=True)], 1)
        bits = np.arange(count)[:, None] >> np.arange(count.bit_length() - 1)[::-1] & 1
        return chosen.astype(np.complex64).view(np.float32), bits


Detector = Callable[[Vectors, np.ndarray], ArrayLike]
"""From a block and its priors to soft bits that leave each bit's own prior out. Both are
ln P(0)/P(1), shaped (vectors, bits). The priors of the first pass are 0."""


def real_form(gains: np.ndarray) -> np.ndarray:
    """The matrices that do to I and Q what these do to complex numbers."""
    return np.kron(gains.real, np.eye(2)) + np.kron(gains.imag, [[0, -1], [1, 0]])


class DetectorAdapter:
    """Stands between the C++ decoder, which has received cells, and a Detector."""

    def __init__(self, detector: Detector, mode: Mode, index: int) -> None:
        geometry, plp = signal_geometry(mode, index), mode.plps[index]
        if plp.slot_delays or plp.point_sets > 1:
            raise ValueError("a detector of your own cannot be given slot_delays or point_sets")
        self._detector, self._is_mimo = detector, plp.scheme == "mimo"
        self._cells_per_vector = plp.dimensions // 2
        self._points = tuple(sets[0] for sets in geometry["points"]) * self._cells_per_vector
        rotations = np.reshape(geometry["rotations"], (-1, plp.dimensions, plp.dimensions))
        if self._is_mimo:
            both = np.einsum("ab,aij->aibj", np.eye(2), rotations).reshape(4, 4)
            self._mixing = np.swapaxes(geometry["precoders"], 1, 2) @ both
        else:
            self._mixing = rotations[0]

    def _vectors(self, items: np.ndarray, phases: np.ndarray) -> Vectors:
        if self._is_mimo:
            values, gains = received_cells.unpack_slots(items)
            values = np.ascontiguousarray(values).view(np.float32)
            gains = real_form(gains) @ self._mixing[phases]
        else:
            values, scales = (self._grouped(each) for each in received_cells.unpack(items))
            gains = scales[..., None] * self._mixing
            if len(phases) % self._cells_per_vector:  # The cells left over are not rotated.
                gains[-1] = np.diag(scales[-1])
        return Vectors(values, gains.astype(np.float32), self._points)

    def _grouped(self, rows: np.ndarray) -> np.ndarray:
        """A row for each vector from one for each cell; zeros fill the last."""
        filled = np.pad(rows, [(0, -len(rows) % self._cells_per_vector), (0, 0)])
        return filled.reshape(-1, self._cells_per_vector * rows.shape[1])

    def __call__(self, items: np.ndarray, phases: np.ndarray, priors: np.ndarray) -> np.ndarray:
        grouped = self._grouped(priors)
        soft_bits = np.asarray(self._detector(self._vectors(items, phases), grouped))
        if soft_bits.shape != grouped.shape or soft_bits.dtype.kind not in "iuf":
            raise ValueError(
                f"the detector must return real soft bits of the shape {grouped.shape}, not "
                f"{soft_bits.dtype} of the shape {soft_bits.shape}"
            )
        return soft_bits.reshape(-1, priors.shape[1])[: len(priors)]
