# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR below which no code of a PLP's rate can work without feedback to the demapper."""

from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from .._native import constellation_points, signal_geometry
from ..angles import demapping
from ..channels import PROFILES, Channel
from ..modes import Mode

_TRIALS = 1 << 15
_FEWEST_TRIALS = 1 << 12
_WORK = 1 << 22  # trials times candidates
_RESPONSES = 256  # of a profile that fades only from one draw to the next


def _cell_gains(channel: Channel, count: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    draws = _RESPONSES if len(PROFILES[channel.profile].scatter) > 1 else 1
    gains = np.concatenate([channel.cell_gains(count // draws, rng) for _ in range(draws)])
    return rng.permutation(gains)


def _real_form(gains: np.ndarray) -> np.ndarray:
    return np.kron(gains.real, np.eye(2)) + np.kron(gains.imag, [[0, -1], [1, 0]])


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
        gains = _real_form(gains) @ precoders[np.arange(count) % len(precoders)]
        if scheme == "mimo":
            return gains
        gains = gains[..., :1]
    magnitudes = np.linalg.norm(gains, axis=(1, 2)).reshape(trials, -1, 1)
    return magnitudes * np.reshape(geometry["rotation"], (size, size))


def bicm_limit(mode: Mode, index: int, channel: Channel) -> float | None:
    """Es/N0 in dB, averaged over all fading, by quasi-Monte Carlo; None if 60 dB is too little."""
    plp, geometry = mode.plps[index], signal_geometry(mode, index)
    streams = [demapping.alphabets(constellation_points(plp.constellation, plp.rate))]
    if plp.scheme == "mimo":
        second = plp.second_constellation or plp.constellation, plp.second_rate or plp.rate
        streams.append(demapping.alphabets(constellation_points(*second)))
    elif plp.rotation:
        streams *= plp.dimensions // 2
    symbols = [symbol for stream in streams for symbol in stream]
    sampling = demapping.needs_sampling(symbols)
    candidates = int(
        np.prod([len(symbol.values) for symbol in symbols], dtype=float).clip(0, _WORK)
    )
    trials = min(max(_WORK // candidates, _FEWEST_TRIALS), _TRIALS)

    maps = _linear_maps(plp, geometry, channel, trials)
    draws = qmc.Sobol(len(symbols) + maps.shape[1], seed=0).random(trials).clip(1e-12)
    sent, noise = draws[:, : len(symbols)], special.ndtri(draws[:, len(symbols) :])
    bits = np.array([symbol.bits.shape[1] for symbol in symbols])
    encoders = [slice(None)]
    if plp.encoders == 2:
        encoders = [slice(len(streams[0])), slice(len(streams[0]), None)]

    def excess(snr: float) -> float:
        gains = maps * np.sqrt(2 * 10 ** (snr / 10))
        carried = demapping.information(symbols, gains, sent, noise, sampling)
        shares = zip(encoders, geometry["rates"], strict=True)
        return min(carried[own].sum() / bits[own].sum() - rate for own, rate in shares)

    limit = demapping.crossing(excess)
    return None if limit is None else round(limit, 2)
