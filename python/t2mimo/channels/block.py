# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel as a GNU Radio block."""

from dataclasses import replace
from inspect import signature
from typing import Any

from gnuradio import gr
from numpy.typing import ArrayLike

from .._native import ChannelBlock
from ..spelling import suggests_keywords
from .description import Channel
from .options import Records
from .settings import native_settings

_UNSET: Any = ...  # The given Channel's value, or else Channel's default.
_KEYWORDS = signature(Channel).parameters.keys() - {"profile"}


@suggests_keywords
class channel(gr.hier_block2):
    """A simulated channel with a complex port for each antenna.

    It takes the arguments of Channel, or a Channel and any options that are to differ.
    """

    def __init__(
        self,
        profile: str | Channel = "gaussian",
        *,
        cn: float | None = _UNSET,
        seed: int = _UNSET,
        transmit_antennas: int = _UNSET,
        receive_antennas: int = _UNSET,
        sample_rate: float = _UNSET,
        occupied_bandwidth: float = _UNSET,
        signal_power: float = _UNSET,
        mode: Any = _UNSET,
        echoes: Records = _UNSET,
        doppler: float = _UNSET,
        matrix: ArrayLike | None = _UNSET,
        k_factor: float = _UNSET,
        correlation: float = _UNSET,
        cross_polar: float | None = _UNSET,
        psi: float | None = _UNSET,
        erasures: float = _UNSET,
        clock_offset: float = _UNSET,
        clock_drift: float = _UNSET,
        outages: Records = _UNSET,
        neighbours: Records = _UNSET,
        co_channel: tuple[float, float] | None = _UNSET,
        co_channel_samples: ArrayLike | None = _UNSET,
        carrier_offset: float = _UNSET,
        carrier_drift: float = _UNSET,
        phase_noise: float = _UNSET,
        oscillators: Records = _UNSET,
        tone: tuple[float, float] | None = _UNSET,
        tones: Records = _UNSET,
        impulses: tuple[float, float, float] | None = _UNSET,
        gain_steps: Records = _UNSET,
        iq_gain: float = _UNSET,
        iq_phase: float = _UNSET,
        dc: complex = _UNSET,
        clipping: float | None = _UNSET,
        bits: int | None = _UNSET,
        inverted: bool = _UNSET,
        gain: float = _UNSET,
        drops: Records = _UNSET,
    ) -> None:
        arguments = dict(locals())
        options = {
            name: value
            for name, value in arguments.items()
            if name in _KEYWORDS and value is not _UNSET
        }
        if isinstance(profile, Channel):
            description = replace(profile, **options)
        else:
            description = Channel(profile, **options)
        inputs, outputs = description.transmit_antennas, description.receive_antennas
        ports = [gr.io_signature(n, n, gr.sizeof_gr_complex) for n in (inputs, outputs)]
        super().__init__("channel", *ports)
        self.description = description
        self._native = ChannelBlock(native_settings(description, description.rays))
        for port in range(inputs):
            self.connect((self, port), (self._native.block, port))
        for port in range(outputs):
            self.connect((self._native.block, port), (self, port))

    def set_cn(self, cn: float | None) -> None:
        """Change the C/N in dB, also while running; None turns the noise off."""
        self.change(cn=cn)

    def change(self, **options: Any) -> None:
        """Change any of Channel's options but the numbers of antennas, also while running.

        Time runs on, and so do fading, drift and the oscillators' phases.
        """
        description = replace(self.description, **options)
        if description != self.description:
            self._native.change(native_settings(description, description.rays))
            self.description = description

    def error(self) -> str:
        """Why the block stopped early; empty if it did not."""
        return self._native.block.error()
