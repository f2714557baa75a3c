# SPDX-License-Identifier: GPL-3.0-or-later
"""From a mask over a grid of angles to ranges of degrees."""

import numpy as np

Ranges = list[tuple[float, float]]


def runs(kept: np.ndarray) -> list[slice]:
    changes = np.flatnonzero(np.diff(kept, prepend=False, append=False))
    return [slice(start, stop) for start, stop in changes.reshape(-1, 2)]


def edges(degrees: np.ndarray, stretches: list[slice]) -> Ranges:
    return [(float(degrees[run][0]), float(degrees[run][-1])) for run in stretches]
