# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of a mode, and the ways people spell their values."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._native import mode_fields


class Field(NamedTuple):
    kind: str  # "switch", "integer", "real", "choice" or "table"
    choices: list[str]
    is_list: bool
    bits: int
    default: Any


def _fields(table: str) -> dict[str, Field]:
    return {name: Field(*facts) for name, facts in mode_fields()[table].items()}


FRAME, PLP, SUBFRAME = _fields("frame"), _fields("plp"), _fields("subframe")

_SWITCH = dict.fromkeys(("true", "yes", "on", "1"), True)
_SWITCH |= dict.fromkeys(("false", "no", "off", "0"), False)
_UNITS: dict[str, dict[str, float]] = {
    "fft": {"k": 1024},
    "bandwidth": {"m": 1, "mhz": 1},
    "frequency": {"hz": 1, "k": 1e3, "khz": 1e3, "m": 1e6, "mhz": 1e6, "g": 1e9, "ghz": 1e9},
    "ts_rate": {"k": 1e3, "m": 1e6},
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that names the closest of the known words, or nothing if none is close."""
    known = list(known)
    close = difflib.get_close_matches(word, known, 1, cutoff=0.8)
    close = close or [name for name in known if len(word) > 2 and (word in name or name in word)]
    close = close or difflib.get_close_matches(word, known, 1)
    return f"; did you mean {' or '.join(close[:3])}?" if close else ""


def read_value(name: str, field: Field, value: Any) -> Any:
    """The value as the C++ side spells it. None stands for "auto"."""
    if value is None or (isinstance(value, str) and value.strip().lower() == "auto"):
        return None
    if not field.is_list:
        return _read_item(name, field, value)
    if isinstance(value, str):
        value = re.findall(r"[^\s,\[\]]+", value)
    if isinstance(value, Mapping) or not np.iterable(value):
        raise ValueError(f"{name} is {value!r}; it must be a list of numbers")
    # A matrix may be given row by row.
    rows = (row if np.iterable(row) and not isinstance(row, str) else [row] for row in value)
    return [_read_item(name, field, item) for row in rows for item in row]


def _read_item(name: str, field: Field, value: Any) -> Any:
    word = str(value).strip().lower()
    if field.kind == "choice":
        if choice := find_choice(word, field.choices):
            return choice
        raise ValueError(f"{name} is {word!r}; it must be one of {', '.join(field.choices)}")
    if field.kind == "switch":
        if word not in _SWITCH:
            raise ValueError(f"{name} is {value!r}; it must be true or false")
        return _SWITCH[word]
    number = _read_number(word, _UNITS.get(name, {}))
    if number is None and isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
    if number is None or not math.isfinite(number):
        raise ValueError(f"{name} is {value!r}; it must be a number")
    if abs(number) >= 2 ** (field.bits - 1):
        raise ValueError(f"{name} is {value}, which is far too large")
    if field.kind == "real":
        return float(number)
    if abs(number - round(number)) > 1e-6:
        raise ValueError(f"{name} is {value}; it must be a whole number")
    return round(number)


def _read_number(word: str, units: Mapping[str, float]) -> float | None:
    digits, scale = word.replace("\N{MINUS SIGN}", "-"), 1.0
    if (match := re.fullmatch(r"(.*\d)\s*([a-z]+)", digits)) and match[2] in units:
        digits, scale = match[1], units[match[2]]
    try:
        return scale * (int(digits, 0) if digits.startswith(("0x", "0b")) else float(digits))
    except (ValueError, OverflowError):
        return None


def _squeeze(word: str) -> str:
    word = re.sub(r"(?<=\d)[_:](?=\d)", "/", word)
    word = re.sub(r"[\s_-]", "", word)
    word = re.sub(r"^(qam|psk|apsk)(\d+)$", r"\2\1", word)
    return re.sub(r"^(v(?=\d)|t2(?=[a-z]))", "", word)


def find_choice(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a word stands for, however it is spelt."""
    known = {_squeeze(choice): choice for choice in choices}
    typed = _squeeze(word.lower())
    synonym = {"4qam": "qpsk", "false": "off", "off": "none"}.get(typed)
    spellings = typed, f"pp{typed}", f"type{typed}", synonym
    return next((known[spelling] for spelling in spellings if spelling in known), None)
