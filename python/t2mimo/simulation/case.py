# SPDX-License-Identifier: GPL-3.0-or-later
"""What one curve measures: a mode, a channel and a receiver."""

import dataclasses
import json
import uuid
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..spelling import suggests_keywords
from . import cell_level, waveform_level
from .counts import Counts
from .fingerprint import fingerprint
from .limits import bicm_limit
from .setup import SWITCHES, Setup


def _name(option: Any) -> Any:
    """A function of the user's stands for itself by its name."""
    return getattr(option, "__name__", type(option).__name__) if callable(option) else option


@suggests_keywords
@dataclass(frozen=True)
class Case(Setup):
    """The mode is anything that Mode takes, and the channel a Channel or a profile's name.

    The mode sets the channel's sample rate, signal power and transmit antennas.
    """

    def __post_init__(self, plp_index: int | None) -> None:
        super().__post_init__(plp_index)
        self._level.check(self)

    @property
    def _level(self) -> Any:
        return cell_level if self.level == "cell" else waveform_level

    @cached_property
    def _snr_offset(self) -> float:
        """The dB from the case's SNRs to its level's own Es/N0 or C/N."""
        return float(10 * np.log10(self._level.efficiency(self))) if self.ebn0 else 0

    @cached_property
    def limit(self) -> float | None:
        """The SNR in dB at which the BICM mutual information meets the code rate, if one does."""
        limit = None if self.random_psi else bicm_limit(self.mode, self.plp, self.channel)
        if limit is None or not self.ebn0:
            return limit
        return round(limit - float(10 * np.log10(cell_level.efficiency(self))), 2)

    def description(self) -> dict[str, Any]:
        """Everything that the results depend on, in JSON's types."""
        channel = {
            field.name: value
            for field in dataclasses.fields(self.channel)
            if (value := getattr(self.channel, field.name)) != field.default
        }
        own = {"estimator": self.estimator} if self.estimator else {}
        return {
            "level": self.level,
            "mode": self.mode.to_dict(),
            "plp": self.plp,
            "channel": json.loads(json.dumps({"profile": "gaussian", **channel}, default=str)),
            "receiver": {key: _name(each) for key, each in (self.receiver_options | own).items()},
            "frames": self.frames,
            **{name: True for name in SWITCHES if getattr(self, name)},
        }

    @cached_property
    def fingerprint(self) -> str:
        if callable(self.detector) or self.estimator:
            # Nothing tells whether a function still does what it did, so it shares no batches.
            return uuid.uuid4().hex
        return fingerprint(self.description())

    def batch(self, snr: float, seed: int, index: int) -> Counts:
        # Every SNR sees the same data, fading and noise, which makes curves smoother.
        rng = np.random.default_rng([seed, self.channel.seed, index])
        return self._level.run(self, snr + self._snr_offset, rng)
