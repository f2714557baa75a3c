# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers with units, as people write them."""

import math
import re
from collections.abc import Mapping

Units = Mapping[str, float]
"""The factor of each suffix, in lower case."""

_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
HERTZ: Units = {
    prefix + unit: factor
    for prefix, factor in _PREFIXES.items()
    for unit in ("", "hz", "sps", "s/s")
}


def read_number(text: object, units: Units) -> float | None:
    """A decimal, 0x or 0b number or a fraction, with one of the units or none; otherwise None."""
    digits, factor = str(text).strip().lower().replace("\N{MINUS SIGN}", "-"), 1.0
    if (match := re.fullmatch(r"(.*[\d.])\s*([a-z][a-z/]*)", digits)) and match[2] in units:
        digits, factor = match[1], units[match[2]]
    top, slash, bottom = digits.partition("/")
    try:
        number = float(int(top, 0) if top.startswith(("0x", "0b")) else top)
        value = number * factor / (float(bottom) if slash else 1)
    except (ValueError, ArithmeticError):
        return None
    return value if math.isfinite(value) else None


def parse_hertz(text: str | float) -> float:
    """A rate or frequency such as 10e6, 10M, 10 MS/s, -250 kHz or 64/7M."""
    if (value := read_number(text, HERTZ)) is not None:
        return value
    raise ValueError(f"{text!r} is no rate or frequency; write one like 10e6, 10M or 64/7M")


def format_rate(rate: float) -> str:
    return f"{rate / 1e6:.7g} MS/s" if rate >= 1e4 else f"{rate:g} S/s"
