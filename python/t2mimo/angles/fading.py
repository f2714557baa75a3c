# SPDX-License-Identifier: GPL-3.0-or-later
"""How strongly a channel passes its cells, which is all that the choice of a rotation needs."""

import os
from pathlib import Path

import numpy as np

from ..channels import Channel
from ..files.channel_export import read_channel_export

Fading = Channel | str | os.PathLike[str] | np.ndarray

_DRAWS, _CELLS = 256, 256  # Some profiles fade only from one draw to the next.


def _measured(path: str | os.PathLike[str]) -> np.ndarray:
    """The SNR of each carrier in each frame, with all antennas combined, relative to its mean."""
    export = read_channel_export(path)
    with np.errstate(all="ignore"):
        snr = np.nansum(np.sum(abs(export.channel) ** 2, axis=2) / export.noise, axis=1)
        return snr / snr.mean()


def _modelled(channel: Channel) -> np.ndarray:
    """From the first transmit antenna, with the receive antennas combined."""
    rng = np.random.default_rng(0)
    gains = np.concatenate([channel.cell_gains(_CELLS, rng) for _ in range(_DRAWS)])
    return np.sum(abs(gains[..., 0]) ** 2, axis=1)


def cell_powers(fading: Fading) -> np.ndarray:
    """A sample of the cells' power gains, in rising order.

    Takes a Channel, a profile's name, a file from `inspect --export`, or the cells' gains.
    """
    if not isinstance(fading, Channel | str | os.PathLike):
        powers = abs(np.asarray(fading, complex)) ** 2
    elif isinstance(fading, Channel):
        powers = _modelled(fading)
    elif not isinstance(fading, str) or Path(fading).suffix or Path(fading).is_file():
        powers = _measured(fading)
    else:
        powers = _modelled(Channel(fading))
    if not (np.all(np.isfinite(powers) & (powers >= 0)) and powers.any()):
        raise ValueError("the channel's gains must be finite, and not all zero")
    return np.sort(powers, axis=None)
