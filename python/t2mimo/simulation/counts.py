# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation counts, and how sure the resulting rates are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    uncoded_bits: int = 0
    uncoded_errors: int = 0
    """Among the detector's first decisions, ahead of the decoder. Only if the case asks."""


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


def _rate(errors: np.ndarray, sizes: np.ndarray, trials: float) -> Rate:
    rate = float(errors.sum() / sizes.sum())
    return Rate(rate, *_clopper_pearson(rate, trials))


def _rate_by_batches(errors: np.ndarray, sizes: np.ndarray, alone: float) -> Rate:
    """As sure as the spread of the batches shows; a single one counts as `alone` trials."""
    if len(sizes) < 2:
        return _rate(errors, sizes, alone)
    # The spread of a few batches is itself uncertain, by Student's t.
    doubt = (special.stdtrit(len(sizes) - 1, 0.975) / special.ndtri(0.975)) ** 2
    return _rate(errors, sizes, max(alone, _independent_trials(errors, sizes) / doubt))


def _within_blocks(
    errors: np.ndarray, sizes: np.ndarray, batches: Any, blocks: Rate, worst: float
) -> Rate | None:
    """Such errors come a failed block at a time: their rate is that of the blocks, times the
    share of a failed block that is wrong. Both are uncertain."""
    if not sizes.sum():
        return None
    rate = float(errors.sum() / sizes.sum())
    if not (rate and blocks.value):
        return Rate(rate, 0.0, max(rate, blocks.high * worst))
    hit = batches.block_errors > 0
    exposed = np.maximum(errors, sizes * batches.block_errors / batches.blocks)
    share = _rate_by_batches(errors[hit], exposed[hit], np.sum(batches.block_errors))

    def reach(end: str) -> float:
        ratios = (max(getattr(each, end), 1e-300) / each.value for each in (blocks, share))
        return math.exp(math.hypot(*map(math.log, ratios)))

    return Rate(rate, rate / reach("low"), min(1.0, rate * reach("high")))


@dataclass(frozen=True)
class Point:
    """The measurement at one SNR in dB. A rate that its level does not count is None."""

    snr: float
    counts: Counts
    block_error_rate: Rate
    bit_error_rate: Rate | None = None
    packet_error_rate: Rate | None = None
    uncoded_error_rate: Rate | None = None

    @classmethod
    def of(cls, snr: float, batches: Sequence[Counts]) -> "Point":
        table = np.array(batches)
        each: Any = Counts(*table.T)
        counts = Counts(*table.sum(axis=0).tolist())
        trials = _independent_trials(each.block_errors, each.blocks)
        blocks = _rate(each.block_errors, each.blocks, trials)
        return cls(
            snr,
            counts,
            blocks,
            _within_blocks(each.bit_errors, each.bits, each, blocks, worst=0.5),
            _within_blocks(each.packet_errors, each.packets, each, blocks, worst=1),
            _rate_by_batches(each.uncoded_errors, each.uncoded_bits, counts.blocks)
            if counts.uncoded_bits
            else None,
        )
