# SPDX-License-Identifier: GPL-3.0-or-later
"""Rates and frequencies as people write them."""

import math
import re

_QUANTITY = re.compile(r"(?P<number>.+?)\s*(?P<prefix>[kmg]?)(hz|sps|s/s)?")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def parse_hertz(text: str | float) -> float:
    """A rate or frequency such as 10e6, 10M, 10 MS/s, -250 kHz or 64/7M."""
    if match := _QUANTITY.fullmatch(str(text).strip().lower()):
        top, slash, bottom = match["number"].partition("/")
        try:
            value = float(top) * _PREFIXES[match["prefix"]] / (float(bottom) if slash else 1)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if math.isfinite(value):
            return value
    raise ValueError(f"{text!r} is no rate or frequency; write one like 10e6, 10M or 64/7M")


def format_rate(rate: float) -> str:
    return f"{rate / 1e6:.7g} MS/s" if rate >= 1e4 else f"{rate:g} S/s"
