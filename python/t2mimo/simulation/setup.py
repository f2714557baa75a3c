# SPDX-License-Identifier: GPL-3.0-or-later
"""A mode, a channel and a receiver, checked and fitted to each other."""

import dataclasses
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any

from ..channels import Channel
from ..channels.checks import Range
from ..modes import Mode
from ..modes.plp_choice import chosen_index
from ..options import DECODER_OPTIONS, DEFAULT, decoder_options, read_options
from ..spelling import read_choice

LEVELS = {"cell": "Cell level, ideal channel knowledge", "waveform": "Waveform, blind receiver"}
RECEIVER_OPTIONS = tuple(name for name in DECODER_OPTIONS if name != "threads")
"""The simulator shares out the cores itself."""


@dataclass(frozen=True)
class Setup:
    """The fields of a Case, which is all that the two levels of simulation need of it."""

    mode: Any
    channel: Any = "gaussian"
    _: KW_ONLY
    level: str = "cell"
    plp: int = 0  # its index in mode.plps
    receive_antennas: int | None = None  # the channel's, or two for a MIMO PLP
    detector: str = DEFAULT["detector"]
    ldpc_iterations: int = DEFAULT["ldpc_iterations"]
    passes: int = DEFAULT["passes"]
    frames: int = 2  # interleaving frames in each waveform
    label: str = ""
    plp_index: InitVar[int | None] = None  # another name for plp

    def __post_init__(self, plp_index: int | None) -> None:
        values = vars(self)
        if not isinstance(self.mode, Mode):
            values["mode"] = Mode(self.mode)
        values["level"] = read_choice("level", self.level, LEVELS)
        values |= {name: DEFAULT[name] for name in RECEIVER_OPTIONS} | read_options(
            self.receiver_options
        )
        decoder_options(self.receiver_options)
        values["frames"] = Range(1, 1000, whole=True).check("frames", self.frames)
        index = chosen_index(self.plp or None, plp_index)
        values["plp"] = Range(0, len(self.mode.plps) - 1, whole=True).check("plp", index)
        values["channel"] = self._fitted_channel()
        values["label"] = str(self.label) or f"{self.mode}; {self.channel.profile}"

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
    def receiver_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RECEIVER_OPTIONS}
