# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR below which no code of a PLP's rate can work without feedback to the demapper."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, special
from scipy.stats import qmc

from .._native import signal_geometry
from ..angles import demapping
from ..channels import Channel
from ..detection import real_form
from ..modes import Mode

_TRIALS = 1 << 15
_FEWEST_TRIALS = 1 << 12
_WORK = 1 << 22  # trials times candidates
_RESPONSES = 256  # of a profile that fades only from one draw to the next


def _cell_gains(channel: Channel, count: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    draws = _RESPONSES if channel.varies_between_calls else 1
    gains = np.concatenate([channel.cell_gains(count // draws, rng) for _ in range(draws)])
    return rng.permutation(gains)


def _linear_maps(plp: Any, geometry: dict, channel: Channel, trials: int) -> np.ndarray:
    """The real (trials, outputs, inputs) gains from the unrotated symbols to what is received."""
    scheme, size = plp.scheme, plp.dimensions
    # Each component of a rotated vector travels in a cell of its own.
    count = trials * size if plp.rotation else trials
    gains = _cell_gains(channel, count)
    if scheme == "siso":
        gains = gains[..., :1]
    else:
        gains = gains * np.sqrt(np.divide(geometry["power"], sum(geometry["power"])))
    if scheme in ("mimo", "diversity"):
        precoders = np.swapaxes(geometry["precoders"], 1, 2)
        gains = real_form(gains) @ precoders[np.arange(count) % len(precoders)]
        if scheme == "mimo":
            return gains @ linalg.block_diag(*np.reshape(geometry["rotations"], (2, 2, 2)))
        gains = gains[..., :1]
    magnitudes = np.linalg.norm(gains, axis=(1, 2)).reshape(trials, -1, 1)
    return magnitudes * np.reshape(geometry["rotations"], (size, size))


def _streams(plp: Any, geometry: dict, turn: int) -> list[list[demapping.Alphabet]]:
    """The symbols of each point in a vector, for the slots that take this set of points."""
    streams = [demapping.alphabets(sets[turn % len(sets)]) for sets in geometry["points"]]
    return streams * (plp.dimensions // 2)


def _shares(
    plp: Any, streams: list[list[demapping.Alphabet]], maps: np.ndarray, turn: int
) -> Callable[[float], list[float]]:
    """From an SNR to the share of each encoder's bits that those slots carry."""
    symbols = [symbol for stream in streams for symbol in stream]
    sampling = demapping.needs_sampling(symbols)
    draws = qmc.Sobol(len(symbols) + maps.shape[1], seed=turn).random(len(maps)).clip(1e-12)
    maps = maps[turn :: plp.point_sets]
    draws = draws[: len(maps)]
    sent, noise = draws[:, : len(symbols)], special.ndtri(draws[:, len(symbols) :])
    bits = np.array([symbol.bits.shape[1] for symbol in symbols])
    encoders = [slice(None)]
    if plp.encoders == 2:
        encoders = [slice(len(streams[0])), slice(len(streams[0]), None)]

    def shares(snr: float) -> list[float]:
        gains = maps * np.sqrt(2 * 10 ** (snr / 10))
        carried = demapping.information(symbols, gains, sent, noise, sampling)
        return [carried[own].sum() / bits[own].sum() for own in encoders]

    return shares


def bicm_limit(mode: Mode, index: int, channel: Channel) -> float | None:
    """Es/N0 in dB, averaged over all fading, by quasi-Monte Carlo.

    None if 60 dB is too little, or if slot_delays tie all the slots of a block together.
    """
    plp, geometry = mode.plps[index], signal_geometry(mode, index)
    if plp.slot_delays:
        return None
    turns = [_streams(plp, geometry, turn) for turn in range(plp.point_sets)]
    candidates = max(math.prod(len(s.values) for each in turn for s in each) for turn in turns)
    trials = min(max(_WORK // candidates, _FEWEST_TRIALS), _TRIALS)
    maps = _linear_maps(plp, geometry, channel, trials)
    shares = [_shares(plp, streams, maps, turn) for turn, streams in enumerate(turns)]

    def excess(snr: float) -> float:
        return float(min(np.mean([each(snr) for each in shares], axis=0) - geometry["rates"]))

    limit = demapping.crossing(excess)
    return None if limit is None else round(limit, 2)
