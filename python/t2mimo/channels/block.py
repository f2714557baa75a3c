# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel as a GNU Radio block."""

from dataclasses import replace
from typing import Any

from gnuradio import gr

from .._native import ChannelBlock
from .description import Channel
from .settings import native_settings


class channel(gr.hier_block2):
    """A simulated channel with a complex port for each antenna.

    It takes the arguments of Channel, or a Channel and any options that are to differ.
    """

    def __init__(self, profile: str | Channel = "gaussian", **options: Any) -> None:
        if isinstance(profile, Channel):
            description = replace(profile, **options)
        else:
            description = Channel(profile, **options)
        inputs, outputs = description.transmit_antennas, description.receive_antennas
        ports = [gr.io_signature(n, n, gr.sizeof_gr_complex) for n in (inputs, outputs)]
        super().__init__("channel", *ports)
        self.description = description
        self._native = ChannelBlock(native_settings(description))
        for port in range(inputs):
            self.connect((self, port), (self._native.block, port))
        for port in range(outputs):
            self.connect((self._native.block, port), (self, port))

    def set_cn(self, cn: float | None) -> None:
        """Change the C/N in dB, also while running; None turns the noise off."""
        self.description = replace(self.description, cn=cn)
        self._native.set_noise_power(self.description.noise_power)

    def error(self) -> str:
        """Why the block stopped early; empty if it did not."""
        return self._native.block.error()
