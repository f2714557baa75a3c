# SPDX-License-Identifier: GPL-3.0-or-later
"""The BICM mutual information of any linear channel, measured by an ideal demapper."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .measures import square_levels

MOST_CANDIDATES = 4096  # for the exhaustive demapper, where the sampling one can stand in
PARTICLES = 128  # for the sampling one


class Alphabet(NamedTuple):
    """What one symbol can be: an axis of a square QAM, or a whole constellation."""

    values: np.ndarray  # (size, 1 or 2 real dimensions)
    bits: np.ndarray  # (size, bits of the label)


def alphabets(points: np.ndarray) -> list[Alphabet]:
    """The independent symbols in a cell whose points, indexed by label, have unit mean energy."""
    bits = np.arange(len(points))[:, None] >> np.arange(len(points).bit_length() - 1) & 1
    if (levels := square_levels(points)) is not None:
        axes = []
        for axis in points.real, points.imag:
            lines = bits[axis.argsort().reshape(len(levels), -1)]
            carried = np.all(lines == lines[:, :1], axis=(0, 1))
            axes.append(Alphabet(levels[:, None], lines[:, 0, carried]))
        if all(2 ** axis.bits.shape[1] == len(levels) for axis in axes):
            return axes
    return [Alphabet(np.c_[points.real, points.imag], bits)]


def needs_sampling(symbols: Sequence[Alphabet]) -> bool:
    alike = all(np.array_equal(symbol.values, symbols[0].values) for symbol in symbols)
    candidates = len(symbols[0].values) ** len(symbols)
    return alike and symbols[0].values.shape[1] == 1 and candidates > MOST_CANDIDATES


def information(
    symbols: Sequence[Alphabet],
    gains: np.ndarray,
    draws: np.ndarray,
    noise: np.ndarray,
    sampling: bool,
) -> np.ndarray:
    """The bits that each symbol of x carries when gains @ x + noise is received.

    `gains` is real, (trials, outputs, inputs). `noise` is (trials, outputs) with the variance 1.
    `draws` is (trials, symbols) and uniform in [0, 1); it chooses what is sent.
    """
    sent = (draws * [len(symbol.values) for symbol in symbols]).astype(int).T
    values = np.hstack([symbol.values[index] for symbol, index in zip(symbols, sent, strict=True)])
    matched = np.einsum("noi,no->ni", gains, np.einsum("noi,ni->no", gains, values) + noise)
    gram = gains.transpose(0, 2, 1) @ gains
    posteriors = (_sampled if sampling else _exhaustive)(symbols, matched, gram)
    carried = []
    for (_, bits), index, posterior in zip(symbols, sent, posteriors, strict=True):
        right = np.where(bits[index], posterior @ bits, posterior @ (1 - bits))
        carried.append(np.sum(1 + np.log2(right).mean(axis=0)))
    return np.array(carried)


def _normalise(logarithms: np.ndarray) -> np.ndarray:
    relative = np.maximum(logarithms - logarithms.max(axis=-1, keepdims=True), -60)
    weights = np.exp(relative.astype(np.float32))
    return weights / weights.sum(axis=-1, keepdims=True)


def _pieces(size: int, *arrays: np.ndarray) -> zip:
    return zip(*(np.array_split(a, len(a) // size or 1) for a in arrays), strict=True)


def _exhaustive(
    symbols: Sequence[Alphabet], matched: np.ndarray, gram: np.ndarray
) -> Sequence[np.ndarray]:
    """For each symbol the probability of each (trial, value), summed over all candidates."""
    sizes = [len(symbol.values) for symbol in symbols]
    indices = np.indices(sizes).reshape(len(sizes), -1)
    values = np.hstack([symbol.values[i] for symbol, i in zip(symbols, indices, strict=True)]).T
    members = np.hstack(
        [np.eye(size, dtype=np.float32)[i] for size, i in zip(sizes, indices, strict=True)]
    )
    row, column = np.triu_indices(len(values))
    squares = values[row] * values[column] * np.where(row == column, 0.5, 1)[:, None]
    terms, factors = np.r_[values, -squares], np.c_[matched, gram[:, row, column]]
    at_once = max(1, (1 << 17) // len(members))
    sums = np.vstack([_normalise(part @ terms) @ members for (part,) in _pieces(at_once, factors)])
    return np.split(sums, np.cumsum(sizes)[:-1], axis=1)


def _sampled(
    symbols: Sequence[Alphabet], matched: np.ndarray, gram: np.ndarray
) -> Sequence[np.ndarray]:
    levels = symbols[0].values[:, 0]
    votes = [_particles(levels, *piece) for piece in _pieces(128, matched, gram)]
    return list(np.concatenate(votes).swapaxes(0, 1))


def _particles(levels: np.ndarray, matched: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """The probability of each (trial, symbol, level), by sequential Monte Carlo.

    Candidates grow by one symbol at a time, the most certain first. Until it is drawn, a symbol
    counts as Gaussian.
    """
    count, dimensions = matched.shape
    rng = np.random.default_rng(0)
    rows = np.arange(count)[:, None]
    prior = 1 / np.mean(levels**2)
    covariance = np.linalg.inv(gram + prior * np.eye(dimensions))
    order = np.einsum("nii->ni", covariance).argsort()
    means = np.einsum("nij,nj->ni", covariance, matched)[rows, order][:, None]
    factor = np.linalg.cholesky(covariance[rows[..., None], order[..., None], order[:, None]])
    drawn = np.zeros((count, 1, 0), np.int8)
    for k in range(dimensions):
        surprise = (levels[:, None] - means[:, None, :, 0]) / factor[:, k, k, None, None]
        metrics = (prior * levels[:, None] ** 2 - surprise**2).astype(np.float32) / 2
        ladder = _normalise(metrics.reshape(count, -1)).cumsum(axis=1, dtype=float)
        places = (np.arange(PARTICLES) + rng.random((count, PARTICLES))) / PARTICLES
        # One search serves all rows, each lifted above the one before.
        found = np.searchsorted((ladder / ladder[:, -1:] + rows).ravel(), places + rows)
        level, parent = np.divmod(found % ladder.shape[1], means.shape[1])
        pull = surprise[rows, level, parent, None] * factor[:, None, k + 1 :, k]
        means, drawn = means[rows, parent, 1:] + pull, np.dstack([drawn[rows, parent], level])
    slots = (rows[..., None] * dimensions + order[:, None]) * len(levels) + drawn
    votes = np.bincount(slots.ravel(), minlength=matched.size * len(levels))
    # A little doubt keeps a level that no particle found from costing infinitely much.
    return (votes.reshape(count, dimensions, -1) + 0.1 / len(levels)) / (PARTICLES + 0.1)


def crossing(excess: Callable[[float], float]) -> float | None:
    """The SNR in dB at which a rising function passes 0; None if it has not by 60 dB."""
    excess, low = functools.cache(excess), -40
    if excess(low) > 0:
        return None
    for high in range(0, 61, 10):
        if excess(high) > 0:
            return optimize.brentq(excess, low, high, xtol=0.01)
        low = high
    return None
