# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's carriers and pilots as arrays; docs/guide/own-receiver.md is the guide."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from .modes import Mode
from .modes.mode import ModeSource


@dataclass(frozen=True)
class Layout:
    """What each carrier of a frame holds. Symbols count from the first P2, carriers upwards."""

    pilots: np.ndarray
    """(tx, symbol, carrier): what each antenna sends as a pilot, and 0 where there is none"""
    data: np.ndarray
    """(symbol, carrier): whether it holds a cell"""
    antennas: np.ndarray
    """(symbol,): how many antennas send signals of their own"""
    power: np.ndarray
    """(2, symbol): of each antenna"""
    centres: np.ndarray
    """(symbol,): the middle of each, guard interval included, in samples from the start of P1"""


def layout(mode: ModeSource) -> Layout:
    """The pilot map of a mode's frames."""
    return Layout(**_native.frame_layout(mode))


@dataclass(frozen=True)
class FrameGrid:
    """One received frame, after synchronisation and the FFT, on the scale of the input's samples.

    A carrier is the sum over tx of channel times what that antenna sent, plus noise. The channel
    includes the antenna's power, and any phase that synchronisation has left.
    """

    mode: Mode
    """As L1 gave it."""
    layout: Layout
    carriers: np.ndarray
    """(rx, symbol, carrier)"""
    channel: np.ndarray
    """(rx, tx, symbol, carrier): the receiver's own estimate"""
    noise: np.ndarray
    """(rx, symbol, carrier): its estimate of the power; infinite in a symbol that it lost"""
    positions: np.ndarray
    """(rx, symbol): the place in the input that it took for the middle of each symbol"""
    phases: np.ndarray
    """(rx, symbol): the radians that its frequency correction took out there"""


Estimator = Callable[[FrameGrid], tuple[ArrayLike, ArrayLike] | None]
"""Returns a channel and a noise power that broadcast to the grid's, or None to keep those."""


def _fitted(name: str, given: ArrayLike, own: np.ndarray) -> np.ndarray:
    try:
        return np.broadcast_to(given, own.shape).astype(own.dtype, casting="same_kind")
    except (ValueError, TypeError):
        kind = "complex" if np.iscomplexobj(own) else "real"
        raise ValueError(
            f"the estimator's {name} must be {kind} and broadcast to {own.shape}"
        ) from None


def call_estimator(
    estimator: Estimator, mode: Mode, arrays: dict[str, Any]
) -> tuple[np.ndarray, np.ndarray] | None:
    """Stands between the C++ receiver and an Estimator."""
    grid = FrameGrid(mode, layout(mode), **arrays)
    if (estimate := estimator(grid)) is None:
        return None
    if not isinstance(estimate, tuple | list) or len(estimate) != 2:
        raise ValueError("an estimator must return (channel, noise) or None")
    channel = _fitted("channel", estimate[0], grid.channel)
    noise = _fitted("noise", estimate[1], grid.noise)
    if not (np.isfinite(channel).all() and (noise > 0).all()):
        raise ValueError("the estimator's channel must be finite, and its noise power above 0")
    return channel, noise
