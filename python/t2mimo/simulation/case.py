# SPDX-License-Identifier: GPL-3.0-or-later
"""What one curve measures: a mode, a channel and a receiver."""

import dataclasses
import hashlib
import json
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..channels import Channel
from ..channels.checks import Range
from ..modes import Mode
from . import cell_level, waveform_level
from .counts import Counts
from .limits import bicm_limit

LEVELS = {"cell": "Cell level, ideal channel knowledge", "waveform": "Waveform, blind receiver"}
DETECTORS = ("automatic", "zf", "mmse", "max-log", "app")
RECEIVER_OPTIONS = ("detector", "ldpc_iterations", "passes")
_COUNTS = {"ldpc_iterations": 1000, "passes": 100, "frames": 1000}


@dataclass(frozen=True)
class Case:
    """The mode is anything that Mode takes, and the channel a Channel or a profile's name.

    The mode sets the channel's sample rate, signal power and transmit antennas.
    """

    mode: Any
    channel: Any = "gaussian"
    _: KW_ONLY
    level: str = "cell"
    plp: int = 0  # its index in mode.plps
    receive_antennas: int | None = None  # the channel's, or two for a MIMO PLP
    detector: str = "automatic"
    ldpc_iterations: int = 50
    passes: int = 8
    frames: int = 2  # interleaving frames in each waveform
    label: str = ""

    def __post_init__(self) -> None:
        values = vars(self)
        if not isinstance(self.mode, Mode):
            values["mode"] = Mode(self.mode)
        values["detector"] = str(self.detector).lower().replace("_", "-")
        for name, known in ("level", tuple(LEVELS)), ("detector", DETECTORS):
            if values[name] not in known:
                raise ValueError(f"{name} must be one of {', '.join(known)}, not {values[name]!r}")
        for name, most in _COUNTS.items():
            values[name] = Range(1, most, whole=True).check(name, values[name])
        values["plp"] = Range(0, len(self.mode.plps) - 1, whole=True).check("plp", self.plp)
        values["channel"] = self._fitted_channel()
        values["label"] = str(self.label) or f"{self.mode}; {self.channel.profile}"
        self._level.check(self)

    def _fitted_channel(self) -> Channel:
        mode, channel = self.mode, self.channel
        if not isinstance(channel, Channel):
            channel = Channel(channel)
        if channel.cn is not None:
            raise ValueError("the simulation sets the channel's cn; give it SNRs instead")
        if channel.matrix is not None and channel.transmit_antennas != mode.antennas:
            raise ValueError(f"matrix needs a column for each of {mode.antennas} transmit antennas")
        antennas = self.receive_antennas
        if antennas is None:
            open_count = channel.matrix is None and channel.receive_antennas == 1
            mimo = mode.plps[self.plp].scheme == "mimo"
            antennas = 2 if open_count and mimo else channel.receive_antennas
        if channel.matrix is not None and channel.receive_antennas != antennas:
            raise ValueError(f"matrix needs a row for each of {antennas} receive antennas")
        return dataclasses.replace(
            channel,
            transmit_antennas=mode.antennas,
            receive_antennas=Range(1, 2, whole=True).check("receive_antennas", antennas),
            sample_rate=mode.sample_rate,
            occupied_bandwidth=mode.occupied_bandwidth,
            signal_power=mode.signal_power,
        )

    @property
    def _level(self) -> Any:
        return cell_level if self.level == "cell" else waveform_level

    @property
    def receiver_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RECEIVER_OPTIONS}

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
