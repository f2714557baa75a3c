# SPDX-License-Identifier: GPL-3.0-or-later
"""The hier blocks radio_sink and radio_source."""

import gc
import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, ClassVar, Protocol, runtime_checkable

import pmt
from gnuradio import gr

from .. import _native
from ..modes.mode import Mode, ModeSource
from .device import LEAD_IN as LEAD_IN
from .device import TAIL as TAIL
from .device import Device
from .gain_control import GainControl
from .gains import AUTO, Gain
from .names import parse_radio
from .opening import open_device
from .planning import Needs, is_b200
from .watcher import Watcher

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


def _agree(rate: float, other: float) -> bool:
    """Better than any crystal does."""
    return math.isclose(rate, other, rel_tol=1e-7)


def _check_duplex(one: Device, other: Device) -> None:
    """Drivers find these faults only when streams start, and do not name the cure."""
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
    _gain: GainControl
    _frequency: float
    _tuned_at: float
    _streams: Sequence[_native.radio_reader | _native.radio_writer]
    notes: list[str]
    """Sentences for the user on what is likely to go wrong."""

    def _set_up(
        self, needs: Needs, antennas: int, radio: str | Sequence[str], frequency: float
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
        if any(kept._finished for kept in self._kept):
            self._kept[:] = [kept for kept in self._kept if not kept._finished]
            gc.collect()  # Frees radios that nobody refers to any more.
        device = self._device = open_device(needs, addresses)
        for other in self._kept:
            _check_duplex(device, other._device)
        device.limits.check_rate(device.rate, needs)
        self.notes = [*device.notes, *filter(None, [device.limits.link_fault(device.rate, needs)])]
        self._frequency, self._tuned_at = math.nan, 0.0
        self._gain = GainControl(device)

    def _get_ready(self, frequency: float, gain: Gain) -> list[tuple[gr.basic_block, int]]:
        """Once the device has its readers or writers. Returns the port of each channel."""
        self.set_frequency(frequency)
        self.set_gain(gain)
        self._streams = [*self._device.readers, *self._device.writers]
        streams = self._streams
        self._watcher = Watcher(
            self, streams[0], starting=self._starting, started=self._started, stopped=self._stopped
        )
        self._commands = Watcher(self, streams[0], message=self._obey)
        self.message_port_register_hier_in("command")
        self.msg_connect(self, "command", self._commands, "in")
        self._keep()
        return self._device.channels(streams)

    def _starting(self) -> None:
        self._keep()
        self._device.starting()

    def _started(self) -> None:
        with self._device.ending_on_error():
            if not self.error():
                self._device.started()
                self._gain.start()

    def _stopped(self) -> None:
        self._gain.stop()
        for stream in self._streams:
            stream.join()
        self._device.stopped()
        self.close()

    def _obey(self, message: Any) -> None:
        """A dict or a pair, as gr-uhd and gr-soapy take them."""
        setters = {"freq": self.set_frequency, "gain": self.set_gain}
        try:
            command = pmt.to_python(message)
            for key, value in (command if isinstance(command, dict) else dict([command])).items():
                if key not in setters:
                    raise ValueError(f"a radio's commands are freq and gain, not {key!r}")
                setters[key](value)
        except (ValueError, TypeError, OSError) as error:
            gr.logger("radio").warn(f"the command {message} was refused: {error}")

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
        """In dB, as it is now."""
        return self._gain.gain

    def gain_stages(self) -> dict[str, float]:
        """The stages that we set ourselves; empty where the driver shares the gain out."""
        return {name: value for name, value in self._gain.stages.items() if name}

    def gain_range(self) -> tuple[float, float]:
        return self._gain.plan.span

    def set_frequency(self, frequency: float) -> None:
        """Moves the centre of the channel, in Hz.

        A source puts out zeros in place of all that it still holds from the old frequency.
        """
        if frequency == self._frequency:
            return
        device = self._device
        tuned = frequency + device.needs.lo_offset
        device.limits.check_frequency(tuned)
        device.tune(tuned)
        self._frequency = frequency
        for reader in device.readers:
            first = reader.note_change(device.tuning_time, blank=True)
            self._tuned_at = max(self._tuned_at, first / device.rate)
        self._gain.search_again()

    def set_gain(self, gain: Gain) -> None:
        """In dB; or stages, as "LNA=32,VGA=8" or a dict; or "auto" when receiving.

        None is the lowest when transmitting, and the middle when receiving.
        """
        self._gain.choose(gain)

    def adjust(self, frequency: float, gain: Gain) -> None:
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
            f"at {self._frequency / 1e6:.9g} MHz, gain {self._gain}"
        )

    def status(self) -> str:
        """One line for a window: the settings and the drops so far, or else the error."""
        drops = "underflows" if self._device.needs.transmit else "overflows"
        return self.error() or f"{self.describe()}; {drops}: {self._device.drops()}"

    def _resampler(self, from_rate: float, to_rate: float, shift: float = 0) -> list[gr.block]:
        if _agree(from_rate, to_rate) and not shift:
            return []
        passband = self._device.needs.passband(self.radio_rate)
        return [_native.resampler(from_rate, to_rate, passband, shift)]


class radio_sink(_Radio):
    """Transmits one complex stream per antenna, at the mode's rate and of mean power 1 at most.

    `radio` is a name such as "b210" or "hackrf", or a list of two. `backoff` puts a mean power of
    1 that many dB below full scale. The radio's oscillator is tuned `lo_offset` Hz above the
    channel. `channels` opens more channels than there are antennas, and keeps the spare silent.
    `wire` is the format on the cable: "sc16", "sc12" or "sc8". `stream_args` go to the driver.
    `queue` is how many seconds of signal may wait beside the radio. The message port "command"
    takes "freq" and "gain". `filter` shapes the signal to the critical spectrum mask.
    """

    def __init__(
        self,
        mode: Signal | ModeSource,
        radio: str | Sequence[str],
        frequency: float,
        gain: Gain = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        *,
        backoff: float = DEFAULT_BACKOFF,
        filter: bool = False,
        lo_offset: float = 0.0,
        channels: int | None = None,
        wire: str | None = None,
        stream_args: str = "",
        queue: float | None = None,
    ) -> None:
        mode = _signal_of(mode)
        super().__init__("radio_sink", _ports(mode.antennas), _ports(0))
        if not 0 <= backoff <= 100:
            raise ValueError(f"the back-off is 0 to 100 dB, not {backoff}")
        channels = channels or mode.antennas
        streaming = wire, stream_args, queue
        needs = Needs(
            True, channels, mode.sample_rate, lo_offset, antenna, clock_source, *streaming
        )
        self._set_up(needs, mode.antennas, radio, frequency)
        self._device.make_writers(scale=10 ** (-backoff / 20))
        rate = self.radio_rate
        for channel, radio_port in enumerate(self._get_ready(frequency, gain)):
            if channel < mode.antennas:
                rates = mode.sample_rate, rate
                if _agree(*rates):
                    rates = rate, rate
                steps = [_native.spectrum_shaper(*rates)] if filter else self._resampler(*rates)
                steps += self._resampler(rate, rate, lo_offset)
                self.connect((self, channel), *steps, radio_port)
            else:
                from gnuradio.blocks import null_source

                self.connect(null_source(gr.sizeof_gr_complex), radio_port)

    def underflows(self) -> int:
        """How often the radio has run out of samples."""
        return self._device.drops()

    def seconds(self) -> float:
        """How much of the signal has been queued for the radio."""
        return min(writer.samples() for writer in self._device.writers) / self.radio_rate

    def seconds_taken(self) -> float:
        """How much of it has left that queue for the driver's."""
        return min(writer.taken() for writer in self._device.writers) / self.radio_rate

    def clipped(self) -> float:
        """The share of I and Q values that went beyond full scale."""
        values = 2 * self._device.needs.channels * self.seconds() * self.radio_rate
        return sum(writer.clipped() for writer in self._device.writers) / max(values, 1)


class radio_source(_Radio):
    """Receives one complex stream per antenna, at the rate of a mode or of a bandwidth in MHz.

    With `raw`, as many outputs again carry the radio's own samples, at `radio_rate` and centred
    on the frequency plus `lo_offset`. `afc` follows a narrow signal that is off frequency, and may
    need a higher `radio_rate`. The other arguments are those of radio_sink.
    """

    def __init__(
        self,
        mode_or_bandwidth: Signal | ModeSource | float,
        radio: str | Sequence[str],
        frequency: float,
        antennas: int = 1,
        gain: Gain = None,
        antenna: str | None = None,
        clock_source: str | None = None,
        *,
        lo_offset: float = 0.0,
        channels: int | None = None,
        raw: bool = False,
        wire: str | None = None,
        stream_args: str = "",
        queue: float | None = None,
        afc: bool = False,
    ) -> None:
        super().__init__("radio_source", _ports(0), _ports(max(antennas, 0) * (2 if raw else 1)))
        rate = native_rate(mode_or_bandwidth)
        streaming = wire, stream_args, queue
        needs = Needs(
            False, channels or antennas, rate, lo_offset, antenna, clock_source, *streaming, afc
        )
        self._set_up(needs, antennas, radio, frequency)
        self._device.make_readers()
        self._afcs: list[_native.coarse_afc] = []
        for channel, radio_port in enumerate(self._get_ready(frequency, gain)):
            if channel >= antennas:
                from gnuradio.blocks import null_sink

                self.connect(radio_port, null_sink(gr.sizeof_gr_complex))
                continue
            steps = self._resampler(self.radio_rate, rate, -lo_offset)
            if needs.frequency_error:
                self._afcs.append(_native.coarse_afc(self.radio_rate, rate, -lo_offset))
                steps.insert(0, self._afcs[-1])
            self.connect(radio_port, *steps, (self, channel))
            if raw:
                self.connect(radio_port, (self, antennas + channel))

    def correction(self) -> float:
        """How far a narrow signal was found above the channel's centre and moved down, in Hz."""
        return self._afcs[0].correction() if self._afcs else 0.0

    def overflows(self) -> int:
        """How often the radio has dropped samples."""
        return self._device.drops()

    def lost_seconds(self) -> float:
        """How much signal those drops came to, on the unit that lost most."""
        return max(reader.lost_seconds() for reader in self._device.readers)

    def seconds(self) -> float:
        """How much signal has been put out."""
        return min(reader.samples() for reader in self._device.readers) / self.radio_rate

    def tuned_at(self) -> float:
        """How many seconds into the output the present frequency begins. It may lie ahead."""
        return self._tuned_at

    def find_gain(self) -> None:
        """Makes the gain automatic, and searches at once, as after retuning."""
        self.set_gain(AUTO)
        self._gain.search_again()

    def gain_settled(self) -> bool:
        """False while the automatic control is searching."""
        return self._gain.settled
