# SPDX-License-Identifier: GPL-3.0-or-later
"""A mode, a channel and a receiver, checked and fitted to each other."""

import dataclasses
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any

import numpy as np

from ..channels import Channel
from ..channels.checks import Range
from ..detection import Detector
from ..grid import Estimator
from ..modes import Mode
from ..modes.fields import Field, read_item
from ..modes.plp_choice import chosen_index
from ..options import DECODER_OPTIONS, DEFAULT, decoder_options, read_options
from ..spelling import read_choice

LEVELS = {
    "cell": "Cell level, ideal channel knowledge",
    "waveform": "Waveform, blind receiver",
    "waveform-ideal": "Waveform, ideal channel knowledge",
}
SWITCHES = "random_psi", "uncoded", "ebn0"
RECEIVER_OPTIONS = tuple(name for name in DECODER_OPTIONS if name != "threads")
"""The simulator shares out the cores itself."""
_SWITCH = Field("switch", [], False, 0, False)


@dataclass(frozen=True)
class Setup:
    """The fields of a Case, which is all that the levels of simulation need of it."""

    mode: Any
    channel: Any = "gaussian"
    _: KW_ONLY
    level: str = "cell"
    plp: int = 0  # its index in mode.plps
    receive_antennas: int | None = None  # the channel's, or two for a MIMO PLP
    detector: str | Detector = DEFAULT["detector"]
    ldpc_iterations: int = DEFAULT["ldpc_iterations"]
    passes: int = DEFAULT["passes"]
    frames: int = 2  # interleaving frames in each waveform
    estimator: Estimator | None = None  # your own, at waveform level
    random_psi: bool = False  # draws the channel's psi for each codeword
    uncoded: bool = False  # also counts the errors ahead of the decoder
    ebn0: bool = False  # every SNR is Eb/N0
    label: str = ""
    plp_index: InitVar[int | None] = None  # another name for plp

    def __post_init__(self, plp_index: int | None) -> None:
        values = vars(self)
        if not isinstance(self.mode, Mode):
            values["mode"] = Mode(self.mode)
        values["level"] = read_choice("level", self.level, LEVELS)
        named = self.receiver_options
        if callable(self.detector):
            del named["detector"]
        values |= {name: DEFAULT[name] for name in named} | read_options(named)
        decoder_options(named)
        values |= {name: bool(read_item(name, _SWITCH, values[name])) for name in SWITCHES}
        values["frames"] = Range(1, 1000, whole=True).check("frames", self.frames)
        index = chosen_index(self.plp or None, plp_index)
        values["plp"] = Range(0, len(self.mode.plps) - 1, whole=True).check("plp", index)
        values["channel"] = self._fitted_channel()
        profile = getattr(self.channel.profile, "name", self.channel.profile)
        values["label"] = str(self.label) or f"{self.mode}; {profile}"

    def _fitted_channel(self) -> Channel:
        mode, channel = self.mode, self.channel
        if not isinstance(channel, Channel):
            channel = Channel(channel)
        if channel.cn is not None:
            raise ValueError("the simulation sets the channel's cn; give it SNRs instead")
        if channel.matrix is not None and channel.transmit_antennas != mode.antennas:
            raise ValueError(f"matrix needs a column for each of {mode.antennas} transmit antennas")
        if self.random_psi and channel.psi is not None:
            raise ValueError("random_psi and the channel's psi exclude each other")
        if self.random_psi:
            dataclasses.replace(channel, psi=0)  # Refuses a profile on which psi has no effect.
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

    def drawn_channel(self, rng: np.random.Generator) -> Channel:
        """The channel of one batch."""
        if not self.random_psi:
            return self.channel
        return dataclasses.replace(self.channel, psi=rng.uniform(0, 360))

    @property
    def receiver_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RECEIVER_OPTIONS}
