# SPDX-License-Identifier: GPL-3.0-or-later
"""The hier blocks radio_sink and radio_source."""

import gc
import math
from collections.abc import Sequence
from numbers import Real
from typing import ClassVar, Protocol, runtime_checkable

from gnuradio import gr

from .. import _native
from ..modes.mode import Mode, ModeSource
from .device import QUEUE, Device, driver_errors
from .names import Address, parse_radio
from .planning import USB_BUFFER, Needs, is_b200
from .watcher import Watcher

# A HackRF loses its first four buffers, and 19 more may be waiting when its stream is closed.
# The lead-in also gives the transmitter time for its first frame.
LEAD_IN, TAIL = 16 * USB_BUFFER, 20 * USB_BUFFER
DEFAULT_BACKOFF = 12.0


@runtime_checkable
class Signal(Protocol):
    """The part of a Mode that concerns a radio."""

    @property
    def sample_rate(self) -> float: ...

    @property
    def antennas(self) -> int: ...


def _signal_of(mode: Signal | ModeSource) -> Signal:
    if mode is None:
        raise TypeError("a radio block needs a mode")
    return mode if isinstance(mode, Signal) else Mode(mode)


def native_rate(mode_or_bandwidth: Signal | ModeSource | float) -> float:
    if isinstance(mode_or_bandwidth, Real | float):
        return _native.sample_rate(mode_or_bandwidth)
    return _signal_of(mode_or_bandwidth).sample_rate


def _ports(count: int) -> gr.io_signature:
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


def _open(graph: gr.hier_block2, needs: Needs, addresses: Sequence[Address]) -> Device:
    # Each library is slow to load and may be absent, so only the one in use is imported.
    with driver_errors("open", *addresses):
        if addresses[0].library == "uhd":
            from .usrp import Usrp

            return Usrp(graph, needs, addresses)
        if len(addresses) == 2:
            from .hackrf_pair import HackrfPair

            return HackrfPair(graph, needs, addresses)
        from .soapy_device import SoapyDevice

        return SoapyDevice(graph, needs, addresses[0])


def _check_duplex(one: Device, other: Device) -> None:
    """Drivers find these faults only when streams start, which would abort the program."""
    if one.identity != other.identity or one.needs.transmit == other.needs.transmit:
        return
    if one.limits.name == "HackRF":
        raise ValueError("a HackRF cannot transmit and receive at once")
    if is_b200(one.limits.name) and one.needs.channels != other.needs.channels:
        raise ValueError("a B210 needs as many channels each way: give both blocks channels=2")


class _Radio(gr.hier_block2):
    """What the two directions share."""

    # A flowgraph does not keep Python objects alive, and its watchers would crash without them.
    _kept: ClassVar[list["_Radio"]] = []
    _finished = False
    _device: Device
    _frequency: float
    _gain: float

    def _set_up(
        self,
        needs: Needs,
        antennas: int,
        radio: str | Sequence[str],
        frequency: float,
        gain: float | None,
    ) -> None:
        addresses = parse_radio(radio)
        if not 1 <= antennas <= needs.channels <= 2:
            raise ValueError(
                f"a radio block has one or two antennas and at least as many channels, "
                f"not {antennas} and {needs.channels}"
            )
        if len(addresses) > needs.channels:
            raise ValueError("two radios were named for one antenna")
        if not (isinstance(frequency, Real) and frequency > 0):
            raise ValueError(f"give the frequency in Hz to {needs.verb} on, not {frequency!r}")
        if not math.isfinite(needs.lo_offset):
            raise ValueError(f"the LO offset must be finite, not {needs.lo_offset}")
        if any(kept._finished for kept in self._kept):
            self._kept[:] = [kept for kept in self._kept if not kept._finished]
            gc.collect()  # Frees radios that nobody refers to any more.
        device = self._device = _open(self, needs, addresses)
        for other in self._kept:
            _check_duplex(device, other._device)
        device.limits.check_rate(device.rate, needs)
        self._frequency = self._gain = math.nan
        self.set_gain(gain)
        self.set_frequency(frequency)
        self._watcher = Watcher(self, device.ports[0][0], starting=self._keep, stopped=self.close)
        self._keep()

    def _keep(self) -> None:
        self._finished = False
        if self not in self._kept:
            self._kept.append(self)

    def close(self) -> None:
        """Gives up the radio. Only a block that has never run needs this."""
        self._finished = True

    @property
    def radio_rate(self) -> float:
        """The sample rate of the radio itself."""
        return self._device.rate

    def frequency(self) -> float:
        return self._frequency

    def gain(self) -> float:
        return self._gain

    def set_frequency(self, frequency: float) -> None:
        """Moves the centre of the channel, in Hz."""
        if frequency != self._frequency:
            tuned = frequency + self._device.needs.lo_offset
            self._device.limits.check_frequency(tuned)
            self._device.tune(tuned)
            self._frequency = frequency

    def set_gain(self, gain: float | None) -> None:
        """In dB. None is the lowest when transmitting, and the middle when receiving."""
        low, high = self._device.limits.gains
        if gain is None:
            gain = low if self._device.needs.transmit else (low + high) // 2
        if gain != self._gain:
            self._device.limits.check_gain(gain)
            self._device.set_gain(gain)
            self._gain = gain

    def adjust(self, frequency: float, gain: float | None) -> None:
        """Both setters, with a refusal logged: an exception would end a Qt flowgraph."""
        try:
            self.set_gain(gain)
            self.set_frequency(frequency)
        except (ValueError, OSError) as error:
            gr.logger("radio").warn(str(error))

    def error(self) -> str:
        """Why the radio ended the flowgraph; empty if it did not."""
        return self._device.error()

    def describe(self) -> str:
        device = self._device
        return (
            f"{device.limits.name}, {device.needs.channels} x {device.rate / 1e6:.6g} MS/s "
            f"at {self._frequency / 1e6:.9g} MHz, gain {self._gain:g} dB"
        )

    def status(self) -> str:
        """One line for a window: the settings and the drops so far, or else the error."""
        drops = "underflows" if self._device.needs.transmit else "overflows"
        return self.error() or f"{self.describe()}; {drops}: {self._device.drops()}"

    def _resampler(self, from_rate: float, to_rate: float, shift: float = 0) -> list[gr.block]:
        """No block at all if the rates agree better than any crystal does."""
        if math.isclose(from_rate, to_rate, rel_tol=1e-7) and not shift:
            return []
        passband = self._device.needs.passband(self.radio_rate)
        return [_native.resampler(from_rate, to_rate, passband, shift)]


class radio_sink(_Radio):
    """Transmits one complex stream per antenna, at the mode's rate and of mean power 1 at most.

    `radio` is a name such as "b210" or "hackrf", or a list of two. `backoff` puts a mean power of
    1 that many dB below full scale. The radio's oscillator is tuned `lo_offset` Hz above the
    channel. `channels` opens more channels than there are antennas, and keeps the spare silent.
    """

    def __init__(
        self,
        mode: Signal | ModeSource,
        radio: str | Sequence[str],
        frequency: float,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        *,
        backoff: float = DEFAULT_BACKOFF,
        lo_offset: float = 0.0,
        channels: int | None = None,
    ) -> None:
        mode = _signal_of(mode)
        super().__init__("radio_sink", _ports(mode.antennas), _ports(0))
        if not 0 <= backoff <= 100:
            raise ValueError(f"the back-off is 0 to 100 dB, not {backoff}")
        channels = channels or mode.antennas
        needs = Needs(True, channels, mode.sample_rate, lo_offset, antenna, clock_source)
        self._set_up(needs, mode.antennas, radio, frequency, gain)
        rate, scale = self.radio_rate, 10 ** (-backoff / 20)
        feed = _native.radio_feed(self._device.feed, channels, rate, scale, LEAD_IN, TAIL, QUEUE)
        for channel, radio_port in enumerate(self._device.ports):
            # gr-soapy looks only at how much its first input holds, so that one is filled last.
            feed_port = feed, channels - 1 - channel
            if channel < mode.antennas:
                steps = self._resampler(mode.sample_rate, rate)
                steps += self._resampler(rate, rate, lo_offset)
                self.connect((self, channel), *steps, feed_port)
            else:
                from gnuradio.blocks import null_source

                self.connect(null_source(gr.sizeof_gr_complex), feed_port)
            self.connect(feed_port, radio_port)

    def underflows(self) -> int:
        """How often the radio has run out of samples."""
        return self._device.drops()

    def seconds(self) -> float:
        """How much of the signal has been queued for the radio."""
        return self._device.feed.samples() / self.radio_rate

    def clipped(self) -> float:
        """The share of I and Q values that went beyond full scale."""
        feed = self._device.feed
        return feed.clipped() / max(1, 2 * len(self._device.ports) * feed.samples())


class radio_source(_Radio):
    """Receives one complex stream per antenna, at the rate of a mode or of a bandwidth in MHz.

    With `raw`, as many outputs again carry the radio's own samples, at `radio_rate` and centred
    on the frequency plus `lo_offset`. The other arguments are those of radio_sink.
    """

    def __init__(
        self,
        mode_or_bandwidth: Signal | ModeSource | float,
        radio: str | Sequence[str],
        frequency: float,
        antennas: int = 1,
        gain: float | None = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        *,
        lo_offset: float = 0.0,
        channels: int | None = None,
        raw: bool = False,
    ) -> None:
        super().__init__("radio_source", _ports(0), _ports(max(antennas, 0) * (2 if raw else 1)))
        rate = native_rate(mode_or_bandwidth)
        needs = Needs(False, channels or antennas, rate, lo_offset, antenna, clock_source)
        self._set_up(needs, antennas, radio, frequency, gain)
        for channel, radio_port in enumerate(self._device.ports):
            if channel >= antennas:
                from gnuradio.blocks import null_sink

                self.connect(radio_port, null_sink(gr.sizeof_gr_complex))
                continue
            steps = self._resampler(self.radio_rate, rate, -lo_offset)
            self.connect(radio_port, *steps, (self, channel))
            if raw:
                self.connect(radio_port, (self, antennas + channel))

    def overflows(self) -> int:
        """How often the radio has dropped samples."""
        return self._device.drops()
