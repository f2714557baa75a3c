# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation counts, and how sure the resulting rates are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special


class Counts(NamedTuple):
    """Of one batch, or of several. The cell level counts bits, the waveform level packets."""

    blocks: int = 0
    block_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    packets: int = 0
    packet_errors: int = 0
    undetected: int = 0
    """Wrong blocks or packets that the receiver took for good."""


class Rate(NamedTuple):
    """An error rate and its 95 % confidence interval."""

    value: float
    low: float
    high: float


def _clopper_pearson(rate: float, trials: float) -> tuple[float, float]:
    errors, rest = rate * trials, (1 - rate) * trials
    low = special.betaincinv(errors, rest + 1, 0.025) if errors else 0
    high = special.betaincinv(errors + 1, rest, 0.975) if rest else 1
    return float(low), float(high)


def _independent_trials(errors: np.ndarray, sizes: np.ndarray) -> float:
    """The blocks of a batch may fail together, and then count as fewer (Korn and Graubard)."""
    total, rate = sizes.sum(), errors.sum() / sizes.sum()
    spread = np.sum((errors - rate * sizes) ** 2) / total**2
    if len(sizes) < 2 or not spread:
        return total
    return min(total, rate * (1 - rate) / spread * (len(sizes) - 1) / len(sizes))


@dataclass(frozen=True)
class Point:
    """The measurement at one SNR in dB."""

    snr: float
    counts: Counts
    block_error_rate: Rate

    @classmethod
    def of(cls, snr: float, batches: Sequence[Counts]) -> "Point":
        table = np.array(batches)
        counts = Counts(*table.sum(axis=0).tolist())
        rate = counts.block_errors / counts.blocks
        trials = _independent_trials(table[:, 1], table[:, 0])
        return cls(snr, counts, Rate(rate, *_clopper_pearson(rate, trials)))

    @property
    def bit_error_rate(self) -> Rate | None:
        return self._within_blocks(self.counts.bit_errors, self.counts.bits, worst=0.5)

    @property
    def packet_error_rate(self) -> Rate | None:
        return self._within_blocks(self.counts.packet_errors, self.counts.packets, worst=1)

    def _within_blocks(self, errors: int, total: int, worst: float) -> Rate | None:
        """Such errors come a failed block at a time, so their rate is as sure as that of blocks."""
        if not total:
            return None
        blocks, rate = self.block_error_rate, errors / total
        share = rate / blocks.value if rate and blocks.value else worst
        return Rate(rate, min(rate, blocks.low * share), min(1, max(rate, blocks.high * share)))
