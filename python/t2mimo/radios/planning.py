# SPDX-License-Identifier: GPL-3.0-or-later
"""What a signal needs of a radio, and the settings that provide it. All figures are in Hz."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .._native import afc_range

Ranges = Sequence[tuple[float, float]]

# Every DVB-T2 bandwidth is the 8 MHz signal scaled in time, so widths are shares of the rate.
SIGNAL_SHARE = 7.8 / (64 / 7)
SEARCH_SHARE = 8.7 / (64 / 7)  # With room for a carrier that is off frequency.
USABLE_SHARE = 0.975  # Of a radio's rate: the resampler needs the rest to roll off.

QUEUE = 1 << 22  # Samples held beside the radio, since frames are computed in bursts.
USB_BUFFER = 131072  # Samples in each of a HackRF's transfers.
HACKRF_TRANSFERS = 4  # So many are under way at once, and the first are sent empty.
B200_FASTEST_DUAL_CLOCK = 30.72e6  # The most for two channels.
WIRE_BYTES = {"sc16": 4, "sc12": 3, "sc8": 2}  # For each sample.

HACKRF_ALONE = (
    "a HackRF has one channel; two antennas need a two-channel radio such as a USRP B210, or two "
    "HackRFs with a shared clock and trigger: --radio hackrf:SERIAL1 --radio hackrf:SERIAL2"
)


@dataclass(frozen=True)
class Needs:
    """One direction of a link, as far as a radio is concerned."""

    transmit: bool
    channels: int
    native_rate: float
    lo_offset: float = 0.0
    antenna: str | None = None
    clock_source: str | None = None
    wire: str | None = None
    stream_args: str = ""
    queue: float | None = None  # In seconds.
    afc: bool = False

    def __post_init__(self) -> None:
        if not math.isfinite(self.lo_offset):
            raise ValueError(f"the LO offset must be finite, not {self.lo_offset}")
        if self.wire and self.wire not in WIRE_BYTES:
            raise ValueError(f"the wire format is {', '.join(WIRE_BYTES)}, not {self.wire!r}")
        if self.queue is not None and not 0.005 <= self.queue <= 5:
            raise ValueError(f"the queue is 0.005 to 5 seconds, not {self.queue:g}")
        if not all("=" in item for item in self.stream_args.split(",") if item.strip()):
            raise ValueError(f"stream arguments are KEY=VALUE,..., not {self.stream_args!r}")

    def queued(self, radio_rate: float) -> int:
        """How many samples may wait beside the radio."""
        return round(self.queue * radio_rate if self.queue else min(QUEUE, radio_rate))

    @property
    def verb(self) -> str:
        return "transmit" if self.transmit else "receive"

    @property
    def frequency_error(self) -> float:
        """How far off centre a narrow signal is sought."""
        return afc_range(self.native_rate) if self.afc else 0

    @property
    def rate(self) -> float:
        """The lowest comfortable sample rate."""
        searched = SIGNAL_SHARE / USABLE_SHARE * self.native_rate + 2 * self.frequency_error
        return max(self.native_rate, searched) + 2 * abs(self.lo_offset)

    def width(self, share: float) -> float:
        """The span round the radio's own centre that holds this share of the native rate."""
        return share * self.native_rate + 2 * abs(self.lo_offset)

    def passband(self, radio_rate: float) -> float:
        """What the resampler keeps flat."""
        wanted = (SIGNAL_SHARE if self.transmit else SEARCH_SHARE) * self.native_rate
        return min(wanted, USABLE_SHARE * radio_rate - 2 * abs(self.lo_offset))


@dataclass(frozen=True)
class Limits:
    """What a radio offers in one direction."""

    name: str
    channels: int
    rates: Ranges = ()
    frequencies: Ranges = ()
    gains: tuple[float, float] = (0, 0)
    filters: Ranges = ()
    antennas: Sequence[str] = ()
    clock_sources: Sequence[str] = ()
    stages: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    """The least, the most and the step of each gain stage. A step of 0 is not known."""
    link: float = math.inf
    """Bytes per second that the cable to the computer carries."""

    def check(self, needs: Needs) -> None:
        """Raises ValueError unless the channels, antenna and clock source exist."""
        if self.channels < needs.channels:
            if self.name == "HackRF":
                raise ValueError(HACKRF_ALONE)
            raise ValueError(
                f"{self.name} can {needs.verb} on {self.channels} channels, not {needs.channels}"
            )
        for what, chosen, offered in (
            ("antenna", needs.antenna, self.antennas),
            ("clock source", needs.clock_source, self.clock_sources),
        ):
            if chosen and chosen not in offered:
                choices = ", ".join(offered) or "no choice"
                raise ValueError(f"{self.name} has no {what} {chosen!r}; it offers {choices}")

    def check_frequency(self, frequency: float) -> None:
        if not any(low <= frequency <= high for low, high in self.frequencies):
            spans = ", ".join(f"{low / 1e6:g} to {high / 1e6:g}" for low, high in self.frequencies)
            raise ValueError(f"{self.name} tunes from {spans} MHz, not to {frequency / 1e6:g} MHz")

    def check_rate(self, rate: float, needs: Needs) -> None:
        least = needs.width(SIGNAL_SHARE) / USABLE_SHARE
        if rate < least * (1 - 1e-9):
            raise ValueError(
                f"{self.name} is too narrow: it offers {rate / 1e6:.4g} MS/s, "
                f"and this signal needs at least {least / 1e6:.4g}"
            )

    def link_fault(self, rate: float, needs: Needs) -> str:
        """Why the cable cannot carry this rate; empty if nothing says so."""
        loads = {wire: size * rate * needs.channels for wire, size in WIRE_BYTES.items()}
        load = loads[needs.wire or "sc16"]
        if load <= self.link:
            return ""
        cure = "use a narrower channel"
        if is_b200(self.name):
            fitting = [f", or --wire {wire}" for wire in loads if loads[wire] <= self.link]
            cure = "use a USB 3 port and cable" + "".join(fitting[:1])
        return (
            f"the USB 2 link carries {self.link / 1e6:.0f} MB/s, and {needs.channels} x "
            f"{rate / 1e6:.4g} MS/s need {load / 1e6:.0f}; {cure}"
        )

    def rate_for(self, needs: Needs) -> float:
        rate = _at_least(self.rates, needs.rate)
        self.check_rate(rate, needs)
        return rate

    def filter_for(self, needs: Needs) -> float:
        """The analogue bandwidth to ask for; 0 if there is no choice."""
        return _at_least(self.filters, needs.width(SEARCH_SHARE) + 2 * needs.frequency_error)


def _at_least(ranges: Ranges, wanted: float) -> float:
    """The lowest value on offer that is enough, or else the highest."""
    enough = [max(low, wanted) for low, high in ranges if high >= wanted]
    return min(enough) if enough else max((high for _, high in ranges), default=0)


def is_b200(board: str) -> bool:
    return board.upper().startswith("B2")


def b200_clock(rate: float) -> float:
    """A master clock of at least 5 MHz that half-band filters alone bring down to `rate`."""
    if 2 * rate > B200_FASTEST_DUAL_CLOCK:
        return rate
    return rate * 2 ** max(1, math.ceil(math.log2(5e6 / rate)))


def usrp_rate(clock: float, rate: float) -> float:
    """The lowest sufficient rate from an even divisor of the clock; odd ones droop at the edges."""
    divisor = math.floor(clock / rate * (1 + 1e-6))
    return clock / max(1, divisor - divisor % 2) if clock else rate


def b200_transport(needs: Needs) -> dict[str, int]:
    """UHD's own queue of 16 USB frames lasts 2 ms on two channels. 256 take 2 MB each way."""
    frame_samples, deepest = 2044, 256
    sending = math.ceil(needs.queued(needs.rate) * needs.channels / frame_samples)
    return {"num_recv_frames": deepest, "num_send_frames": min(max(sending, 16), deepest)}


_HACKRF_FILTERS = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28)


def hackrf_limits(transmit: bool, units: int = 1) -> Limits:
    stages = {"VGA": (0, 47, 1)} if transmit else {"LNA": (0, 40, 8), "VGA": (0, 62, 2)}
    return Limits(
        name="HackRF",
        channels=units,
        rates=[(step * 1e6, step * 1e6) for step in range(2, 21)],
        frequencies=[(1e6, 6e9)],
        gains=(0, 61 if transmit else 116),
        filters=[(width * 1e6, width * 1e6) for width in _HACKRF_FILTERS],
        antennas=["TX/RX"],
        stages={**stages, "AMP": (0, 14, 14)},
    )
