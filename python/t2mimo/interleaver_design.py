# SPDX-License-Identifier: GPL-3.0-or-later
"""Judging the permutation codes of the frequency interleaver."""

from collections.abc import Sequence

import numpy as np

from . import _native
from .spelling import suggests_keywords


@suggests_keywords
def interleaver_addresses(fft: int, code: Sequence[int], cells: int) -> np.ndarray:
    """The frequency interleaver's H(q) for a permutation code."""
    return _native.interleaver_addresses(fft, code, cells)


@suggests_keywords
def interleaver_quality(fft: int, code: Sequence[int], cells: int, reach: int = 5) -> float:
    """The criterion C of EP 2421164; smaller is better.

    It counts the pairs of cells that are within `reach` of each other both before and after
    interleaving, under the even and the odd rule, each weighted by one over its distance after.
    """
    if not 1 <= reach <= 1000:
        raise ValueError(f"reach must be from 1 to 1000, not {reach}")
    addresses = interleaver_addresses(fft, code, cells).astype(int)
    total = 0.0
    for places in (addresses, np.argsort(addresses)):
        for apart in range(1, reach + 1):
            distances = abs(places[apart:] - places[:-apart])
            total += np.sum(1 / distances[distances <= reach])
    return total
