# SPDX-License-Identifier: GPL-3.0-or-later
"""What one curve measures: a mode, a channel and a receiver."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..spelling import suggests_keywords
from . import cell_level, waveform_level
from .counts import Counts
from .limits import bicm_limit
from .setup import Setup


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
    def limit(self) -> float | None:
        """The Es/N0 in dB at which the BICM mutual information meets the code rate, if any does."""
        return bicm_limit(self.mode, self.plp, self.channel)

    def description(self) -> dict[str, Any]:
        """Everything that the results depend on, in JSON's types."""
        channel = {
            field.name: value
            for field in dataclasses.fields(self.channel)
            if (value := getattr(self.channel, field.name)) != field.default
        }
        return {
            "level": self.level,
            "mode": self.mode.to_dict(),
            "plp": self.plp,
            "channel": json.loads(json.dumps({"profile": "gaussian", **channel}, default=str)),
            "receiver": self.receiver_options,
            "frames": self.frames,
        }

    @cached_property
    def fingerprint(self) -> str:
        text = json.dumps(self.description(), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def batch(self, snr: float, seed: int, index: int) -> Counts:
        # Every SNR sees the same data, fading and noise, which makes curves smoother.
        return self._level.run(self, snr, np.random.default_rng([seed, self.channel.seed, index]))
