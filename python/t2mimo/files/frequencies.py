# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbered television channels of the CCIR plan, which most countries with DVB-T2 use."""

import re
from typing import NamedTuple

from .units import HERTZ, read_number

OFFSET_STEP = 1e6 / 6
"""Broadcasters move a carrier off its channel's centre by up to three such steps."""


class TvChannel(NamedTuple):
    name: str
    frequency: float
    """Of its centre, in Hz."""
    bandwidth: float
    """In MHz."""


def _band(first: int, last: int, frequency: float, bandwidth: float) -> list[TvChannel]:
    return [
        TvChannel(f"E{number}", frequency + (number - first) * bandwidth * 1e6, bandwidth)
        for number in range(first, last + 1)
    ]


BANDS = {"vhf": _band(5, 12, 177.5e6, 7), "uhf": _band(21, 69, 474e6, 8)}
CHANNELS = {one.name: one for band in (_band(2, 4, 50.5e6, 7), *BANDS.values()) for one in band}


def named_channel(text: str | float) -> TvChannel | None:
    """For E37, as well as C37, CH37 and K37; None if the text is no channel's name."""
    if not (match := re.fullmatch(r"(?:E|CH?|K)\s*0*(\d+)", str(text).strip().upper())):
        return None
    if f"E{match[1]}" not in CHANNELS:
        raise ValueError(f"there is no channel {text}; there are E2 to E12 and E21 to E69")
    return CHANNELS[f"E{match[1]}"]


def parse_frequency(text: str | float) -> float:
    """In Hz, from a frequency such as 602M or a channel such as E37."""
    if channel := named_channel(text):
        return channel.frequency
    if (value := read_number(text, HERTZ)) is None:
        raise ValueError(f"{text!r} is no rate or frequency; write one like 602M, or E37")
    return value


def channel_at(frequency: float) -> TvChannel | None:
    """The channel whose centre is within three offset steps, give or take a radio's error."""
    near = (one for one in CHANNELS.values() if abs(one.frequency - frequency) < 3.5 * OFFSET_STEP)
    return next(near, None)
