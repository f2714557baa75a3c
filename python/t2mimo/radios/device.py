# SPDX-License-Identifier: GPL-3.0-or-later
"""What the radio blocks ask of each kind of hardware."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gnuradio import gr

from .. import _native
from .cures import with_cures
from .gain_search import Level
from .gains import Stages
from .names import Address
from .planning import QUEUE, USB_BUFFER, Limits, Needs

# Drivers lose samples at both ends of a stream, so silence comes first and last. The lead-in also
# gives the transmitter time for its first frame. Both shrink with the queue.
LEAD_IN, TAIL = 16 * USB_BUFFER, 20 * USB_BUFFER

_GAIN_SETTLING = 0.01  # Seconds.
_SHORTEST_LEVEL = 0.005  # Seconds: longer than the longest symbol of an 8 MHz signal.


class Device(ABC):
    """One or two opened radios, set up for one direction."""

    limits: Limits
    rate: float
    identity: str  # The same for both directions of one radio.
    drivers: Sequence[gr.basic_block]  # They share the channels equally.

    is_adjustable = True  # Whether frequency and gain can change during a run.
    is_silent = False  # Whether the driver may lose samples without a word.
    needs_start_time = False
    held = QUEUE  # The most samples that the driver and the radio hold.
    least_lead_in = least_tail = 0
    patience = 3.0  # Seconds without a sample after which the radio counts as dead.
    tuning_time = 0.02  # Seconds, with the samples that are under way on the cable.

    def __init__(self, needs: Needs, addresses: Sequence[Address]) -> None:
        self.needs, self.addresses = needs, addresses
        self.notes: list[str] = []
        self.readers: list[_native.radio_reader] = []
        self.writers: list[_native.radio_writer] = []
        self._fault = _native.RadioFault()

    @abstractmethod
    def tune(self, frequency: float) -> None: ...

    @abstractmethod
    def set_gain(self, stages: Stages) -> None: ...

    def read_gain(self) -> float:
        return self.drivers[0].get_gain(0)

    def starting(self) -> None:  # noqa: B027
        """Called before any block of the flowgraph works."""

    def started(self) -> None:  # noqa: B027
        """Called once every driver has started."""

    def stopped(self) -> None:  # noqa: B027
        """Called once every driver has stopped."""

    def channels(self, blocks: Sequence[gr.basic_block]) -> list[tuple[gr.basic_block, int]]:
        """Each channel's block and its number there."""
        each = self.needs.channels // len(blocks)
        return [(block, channel) for block in blocks for channel in range(each)]

    def make_readers(self) -> None:
        self.readers = [
            _native.radio_reader(driver, self._settings(), self._fault, self.is_silent)
            for driver in self.drivers
        ]

    def make_writers(self, scale: float) -> None:
        share = min(self.needs.queued(self.rate) / QUEUE, 1)
        lead_in = max(round(share * LEAD_IN), self.least_lead_in)
        tail = max(round(share * TAIL), self.least_tail)
        self.writers = [
            _native.radio_writer(
                driver, self._settings(), self._fault, scale, lead_in, tail, self.needs_start_time
            )
            for driver in self.drivers
        ]

    def _settings(self) -> _native.RadioSettings:
        channels, queue = self.needs.channels // len(self.drivers), self.needs.queued(self.rate)
        return _native.RadioSettings(channels, self.rate, queue, self.held, self.patience)

    def note_gain_change(self) -> None:
        for reader in self.readers:
            reader.note_change(_GAIN_SETTLING, blank=False)

    def take_level(self) -> Level | None:
        """Of the loudest channel since the last call or change; None if too little has come."""
        levels = [Level(*reader.take_level(_SHORTEST_LEVEL)) for reader in self.readers]
        loudest = max(levels, key=lambda level: level.power)
        return loudest if all(level.seconds for level in levels) else None

    def drops(self) -> int:
        """Underflows when transmitting, overflows when receiving."""
        overflows = sum(reader.overflows() for reader in self.readers)
        return overflows + sum(writer.underflows() for writer in self.writers)

    def fail(self, reason: str) -> None:
        """Ends the flowgraph."""
        if self._fault.report(reason):
            gr.logger("radio").error(reason)

    @contextmanager
    def ending_on_error(self) -> Iterator[None]:
        """For work on the flowgraph's threads, where nobody could catch an exception."""
        try:
            yield
        except (OSError, ValueError, RuntimeError, LookupError) as error:
            self.fail(str(error))

    def error(self) -> str:
        reason = " ".join(self._fault.reason().split())
        return reason and with_cures(reason, self.addresses[0])


@contextmanager
def driver_errors(action: str, *addresses: Address) -> Iterator[None]:
    """Turns what a driver throws into an OSError that names the radio."""
    try:
        yield
    except (RuntimeError, LookupError) as error:
        radios = " and ".join(map(str, addresses))
        message = f"cannot {action} {radios}: {' '.join(str(error).split())}"
        raise OSError(with_cures(message, addresses[0])) from error
