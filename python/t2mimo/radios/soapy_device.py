# SPDX-License-Identifier: GPL-3.0-or-later
"""One SoapySDR device, through gr-soapy."""

import math
import re
from collections.abc import Iterable
from typing import Any

from gnuradio import soapy

from .device import Device, driver_errors
from .gains import OVERALL, Stages
from .names import Address
from .planning import (
    B200_FASTEST_DUAL_CLOCK,
    HACKRF_TRANSFERS,
    QUEUE,
    USB_BUFFER,
    Limits,
    Needs,
    Ranges,
    b200_clock,
    b200_transport,
    hackrf_limits,
)

_USRPS = "uhd", "b210"
_HACKRF_BUFFERS = 15  # SoapyHackRF's own queue.
_PLUTO_HELD = 1 << 20  # libiio's four buffers, of up to 2 ** 18 samples.
_PLUTO_LINK = 4 * 7e6  # Bytes per second. Its maker says that 6 to 7 MS/s can be streamed.
_PLUTO_USB_HOSTS = ("192.168.2.1", "pluto.local")  # Its USB link, as a network.


def _ranges(ranges: Iterable[Any]) -> Ranges:
    return [(span.minimum(), span.maximum()) for span in ranges]


class SoapyDevice(Device):
    def __init__(self, needs: Needs, address: Address) -> None:
        super().__init__(needs, [address])
        self._address, self.identity = address, str(address)
        if address.is_hackrf:
            hackrf_limits(needs.transmit).check(needs)
        self._stream = self._stream_arguments()
        block = self._block = self._open()
        self.drivers = [block]
        self.limits = hackrf_limits(needs.transmit) if address.is_hackrf else self._read_limits()
        self.limits.check(needs)
        if needs.clock_source:
            block.set_clock_source(needs.clock_source)
        self._set_up_channels()
        # A B210's own choice of clock suits one channel, and would be refused as the stream starts.
        is_dual_usrp = address.names(*_USRPS) and needs.channels == 2
        if is_dual_usrp and 1 < block.get_master_clock_rate() / B200_FASTEST_DUAL_CLOCK <= 2:
            block.set_master_clock_rate(b200_clock(needs.rate))
            self.limits = self._read_limits()
            self._set_up_channels()
        self.rate = block.get_sample_rate(0)
        self._note_buffers()

    def _shorter_queue(self) -> dict[str, int]:
        """Stream arguments that keep the driver's queue no longer than ours."""
        queued = self.needs.queued(self.needs.rate)
        if self._address.is_hackrf and self.needs.queue:
            return {"buffers": min(max(math.ceil(queued / USB_BUFFER), 2), _HACKRF_BUFFERS)}
        return {"bufferLength": queued} if self._address.names("lime") and queued < QUEUE else {}

    def _stream_arguments(self) -> Address:
        needs = self.needs
        defaults: dict[str, object] = {**self._shorter_queue()} if needs.transmit else {}
        if needs.wire and self._address.names("lime"):
            defaults["linkFormat"] = needs.wire.replace("sc", "CS")
        elif needs.wire:
            defaults["WIRE"] = needs.wire
        return Address("soapy", Address("soapy", needs.stream_args).with_defaults(defaults))

    def _open(self) -> Any:
        needs, address, stream = self.needs, self._address, self._stream.arguments
        arguments = address.with_defaults(b200_transport(needs) if address.names(*_USRPS) else {})
        make = soapy.sink if needs.transmit else soapy.source
        try:
            return make(arguments, "fc32", needs.channels, "", stream, [""], [""])
        except ValueError as error:
            reason = " ".join(str(error).partition(": ")[2].split())
            if offered := re.search(r"Only (\d+) channels", reason):
                verb, wanted = needs.verb, needs.channels
                reason = f"can {verb} on {offered[1]} and cannot {verb} on {wanted} channels"
            else:
                reason = f"cannot {needs.verb} with {stream}: {reason}"
            raise ValueError(f"{address} {reason}") from error

    def _set_up_channels(self) -> None:
        block, needs = self._block, self.needs
        for channel in range(needs.channels):
            block.set_sample_rate(channel, self.limits.rate_for(needs))
            # After the rate, which makes a HackRF choose a filter that is too narrow.
            if width := self.limits.filter_for(needs):
                block.set_bandwidth(channel, width)
            if needs.antenna:
                block.set_antenna(channel, needs.antenna)
            if not needs.transmit and block.has_gain_mode(channel):
                block.set_gain_mode(channel, False)

    def _read_limits(self) -> Limits:
        block = self._block
        stages = {name: block.get_gain_range(0, name) for name in block.list_gains(0)}
        return Limits(
            name=str(self._address),
            channels=self.needs.channels,
            rates=_ranges(block.get_sample_rate_range(0)),
            frequencies=_ranges(block.get_frequency_range(0)),
            gains=_ranges([block.get_gain_range(0)])[0],
            filters=_ranges(block.get_bandwidth_range(0)),
            antennas=block.list_antennas(0),
            clock_sources=block.list_clock_sources(),
            stages={name: (r.minimum(), r.maximum(), r.step()) for name, r in stages.items()},
            link=_PLUTO_LINK if self._is_usb_pluto() else math.inf,
        )

    def _is_usb_pluto(self) -> bool:
        """Some boards that pass for a Pluto have Ethernet."""
        uri = self._address.get("uri") or ""
        host = uri[3:] if uri.startswith("ip:") else self._address.get("hostname")
        return self._address.names("pluto") and host in (None, *_PLUTO_USB_HOSTS)

    def _note_buffers(self) -> None:
        """A HackRF and a LimeSDR never send what they hold when their stream is closed."""
        if self._address.is_hackrf:
            buffers = int(self._stream.get("buffers") or _HACKRF_BUFFERS)
            self.held = (buffers + HACKRF_TRANSFERS) * USB_BUFFER
            self.least_lead_in = (HACKRF_TRANSFERS + 1) * USB_BUFFER
            self.least_tail = self.held + USB_BUFFER
            return
        self.is_silent = not self._address.names(*_USRPS, "airspy", "rtlsdr", "sdrplay")
        if self._address.names("pluto"):
            self.held = _PLUTO_HELD
        elif self._address.names("lime"):
            self.held = int(self._stream.get("bufferLength") or 0) or QUEUE
            self.least_tail = self.held + USB_BUFFER

    def tune(self, frequency: float) -> None:
        with driver_errors("tune", self._address):
            for block, channel in self.channels(self.drivers):
                block.set_frequency(channel, frequency)

    def set_gain(self, stages: Stages) -> None:
        with driver_errors("set the gain of", self._address):
            for block, channel in self.channels(self.drivers):
                for name, gain in stages.items():
                    block.set_gain(channel, *([] if name == OVERALL else [name]), gain)

    def error(self) -> str:
        reason = super().error()
        if self._address.is_hackrf and reason.endswith(" no samples"):
            reason += (
                "\nIf it was the second of a pair that was killed, it still waits for a trigger: "
                "press its reset button."
            )
        return reason
