# SPDX-License-Identifier: GPL-3.0-or-later
"""One SoapySDR device, through gr-soapy."""

from gnuradio import gr, soapy

from .device import Device, driver_errors
from .names import Address
from .planning import Limits, Needs, hackrf_gains, hackrf_limits, soapy_ranges


class SoapyDevice(Device):
    def __init__(self, graph: gr.hier_block2, needs: Needs, address: Address) -> None:
        super().__init__(graph, needs)
        self._address, self.identity = address, str(address)
        if address.is_hackrf:
            hackrf_limits(needs.transmit).check(needs)
        make = soapy.sink if needs.transmit else soapy.source
        try:
            block = self._block = make(
                address.arguments, "fc32", needs.channels, "", "", [""], [""]
            )
        except ValueError as error:
            reason = " ".join(str(error).partition(": ")[2].split())
            raise ValueError(
                f"{address} cannot {needs.verb} on {needs.channels} channels: {reason}"
            ) from error
        self.limits = hackrf_limits(needs.transmit) if address.is_hackrf else self._read_limits()
        self.limits.check(needs)
        if needs.clock_source:
            block.set_clock_source(needs.clock_source)
        for channel in range(needs.channels):
            block.set_sample_rate(channel, self.limits.rate_for(needs))
            # After the rate, which makes a HackRF choose a filter that is too narrow.
            if width := self.limits.filter_for(needs):
                block.set_bandwidth(channel, width)
            if needs.antenna:
                block.set_antenna(channel, needs.antenna)
            if not needs.transmit and block.has_gain_mode(channel):
                block.set_gain_mode(channel, False)
        self.rate = block.get_sample_rate(0)
        self._adopt([block])

    def _read_limits(self) -> Limits:
        block = self._block
        return Limits(
            name=str(self._address),
            channels=self.needs.channels,
            rates=soapy_ranges(block.get_sample_rate_range(0)),
            frequencies=soapy_ranges(block.get_frequency_range(0)),
            gains=soapy_ranges([block.get_gain_range(0)])[0],
            filters=soapy_ranges(block.get_bandwidth_range(0)),
            antennas=block.list_antennas(0),
            clock_sources=block.list_clock_sources(),
        )

    def tune(self, frequency: float) -> None:
        with driver_errors("tune", self._address):
            for block, channel in self.ports:
                block.set_frequency(channel, frequency)

    def set_gain(self, gain: float) -> None:
        with driver_errors("set the gain of", self._address):
            for block, channel in self.ports:
                if self._address.is_hackrf:
                    for stage, share in hackrf_gains(self.needs.transmit, gain).items():
                        block.set_gain(channel, stage, share)
                else:
                    block.set_gain(channel, gain)
