# SPDX-License-Identifier: GPL-3.0-or-later
"""What a signal needs of a radio, and the settings that provide it. All figures are in Hz."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

Ranges = Sequence[tuple[float, float]]

# Every DVB-T2 bandwidth is the 8 MHz signal scaled in time, so widths are shares of the rate.
SIGNAL_SHARE = 7.8 / (64 / 7)
SEARCH_SHARE = 8.7 / (64 / 7)  # With room for a carrier that is off frequency.
USABLE_SHARE = 0.975  # Of a radio's rate: the resampler needs the rest to roll off.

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

    @property
    def verb(self) -> str:
        return "transmit" if self.transmit else "receive"

    @property
    def rate(self) -> float:
        """The lowest comfortable sample rate."""
        return self.native_rate + 2 * abs(self.lo_offset)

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

    def check_gain(self, gain: float) -> None:
        low, high = self.gains
        if not low <= gain <= high:
            raise ValueError(f"the gain of {self.name} is {low:g} to {high:g} dB, not {gain:g}")

    def check_rate(self, rate: float, needs: Needs) -> None:
        least = needs.width(SIGNAL_SHARE) / USABLE_SHARE
        if rate < least * (1 - 1e-9):
            raise ValueError(
                f"{self.name} is too narrow: it offers {rate / 1e6:.4g} MS/s, "
                f"and this signal needs at least {least / 1e6:.4g}"
            )

    def rate_for(self, needs: Needs) -> float:
        rate = _at_least(self.rates, needs.rate)
        self.check_rate(rate, needs)
        return rate

    def filter_for(self, needs: Needs) -> float:
        """The analogue bandwidth to ask for; 0 if there is no choice."""
        return _at_least(self.filters, needs.width(SEARCH_SHARE))


def _at_least(ranges: Ranges, wanted: float) -> float:
    """The lowest value on offer that is enough, or else the highest."""
    enough = [max(low, wanted) for low, high in ranges if high >= wanted]
    return min(enough) if enough else max((high for _, high in ranges), default=0)


def soapy_ranges(ranges: Iterable[Any]) -> Ranges:
    return [(span.minimum(), span.maximum()) for span in ranges]


def is_b200(board: str) -> bool:
    return board.upper().startswith("B2")


def b200_clock(rate: float) -> float:
    """A master clock of at least 5 MHz that half-band filters alone bring down to `rate`."""
    if 2 * rate > 30.72e6:  # The most for two channels.
        return rate
    return rate * 2 ** max(1, math.ceil(math.log2(5e6 / rate)))


def usrp_rate(clock: float, rate: float) -> float:
    """The lowest sufficient rate from an even divisor of the clock; odd ones droop at the edges."""
    divisor = math.floor(clock / rate * (1 + 1e-6))
    return clock / max(1, divisor - divisor % 2) if clock else rate


USB_BUFFER = 131072  # Samples in each of a HackRF's transfers.
_HACKRF_FILTERS = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28)


def hackrf_limits(transmit: bool, units: int = 1) -> Limits:
    return Limits(
        name="HackRF",
        channels=units,
        rates=[(step * 1e6, step * 1e6) for step in range(2, 21)],
        frequencies=[(1e6, 6e9)],
        gains=(0, 61 if transmit else 102),
        filters=[(width * 1e6, width * 1e6) for width in _HACKRF_FILTERS],
        antennas=["TX/RX"],
    )


def hackrf_gains(transmit: bool, gain: float) -> dict[str, int]:
    """A total gain shared among a HackRF's stages. The fragile amplifier comes last, or never."""
    if transmit:
        amplifier = 14 if gain > 47 else 0
        return {"VGA": round(gain - amplifier), "AMP": amplifier}
    first = min(40, 8 * round(gain / 16))
    return {"LNA": first, "VGA": 2 * round((gain - first) / 2), "AMP": 0}
