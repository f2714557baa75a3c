# SPDX-License-Identifier: GPL-3.0-or-later
"""The fields of a mode, and the ways people spell their values."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._native import mode_fields
from ..files.units import HERTZ, Units, read_number
from ..spelling import find_choice as find_choice
from ..spelling import read_choice
from ..spelling import suggestion as suggestion


class Field(NamedTuple):
    kind: str  # "switch", "integer", "real", "choice" or "table"
    choices: list[str]
    is_list: bool
    bits: int
    default: Any


def _fields(table: str) -> dict[str, Field]:
    return {name: Field(*facts) for name, facts in mode_fields()[table].items()}


FRAME: dict[str, Field] = _fields("frame")
PLP: dict[str, Field] = _fields("plp")
SUBFRAME: dict[str, Field] = _fields("subframe")

_SWITCH = dict.fromkeys(("true", "yes", "on", "1"), True)
_SWITCH |= dict.fromkeys(("false", "no", "off", "0"), False)
_UNITS: dict[str, Units] = {
    "fft": {"k": 1024},
    "bandwidth": {"m": 1, "mhz": 1},
    "frequency": HERTZ,
    "ts_rate": {"k": 1e3, "m": 1e6},
}
_COMPLEX = "points", "second_points", "precoder_matrix", "precoder_table"
"""The C++ side holds their real and imaginary parts in turn."""


def read_value(name: str, field: Field, value: Any) -> Any:
    """The value as the C++ side spells it. None stands for "auto"."""
    if value is None or (isinstance(value, str) and value.strip().lower() == "auto"):
        return None
    if not field.is_list:
        return read_item(name, field, value)
    if isinstance(value, str):
        value = re.findall(r"[^\s,\[\]]+", value)
    if isinstance(value, Mapping) or not np.iterable(value):
        raise ValueError(f"{name} is {value!r}; it must be a list of numbers")
    if name in _COMPLEX:
        return [read_item(name, field, part) for part in _parts(name, value)]
    # A matrix may be given row by row.
    rows = (row if np.iterable(row) and not isinstance(row, str) else [row] for row in value)
    return [read_item(name, field, item) for row in rows for item in row]


def _parts(name: str, value: Any) -> list[Any]:
    """The real numbers of a list or array. Complex items, and those of 2x2 matrices, give two."""
    try:
        array = np.array(value if isinstance(value, np.ndarray) else list(value), object)
    except ValueError:
        raise ValueError(f"{name} must be a list of numbers, or rows of one length") from None
    items = [
        each
        for item in array.flat
        for each in (item if np.iterable(item) and not isinstance(item, str) else [item])
    ]
    square = name.startswith("precoder") and array.shape[-2:] == (2, 2)
    if name == "precoder_table" and array.ndim > 1 and not square and array.shape[-1] != 8:
        raise ValueError(f"{name} has the shape {array.shape}; it must hold 2x2 matrices")
    if not square and not any("j" in str(item).lower() for item in items):
        return items
    if name == "precoder_matrix" and len(items) != 4:
        raise ValueError(f"a complex {name} is 2x2; for several, use precoder_table")
    try:
        numbers = [complex(str(item).replace("\N{MINUS SIGN}", "-")) for item in items]
    except ValueError:
        raise ValueError(f"{name} must hold numbers such as 0.5 or 1-2j") from None
    return [part for number in numbers for part in (number.real, number.imag)]


def read_item(name: str, field: Field, value: Any) -> Any:
    word = str(value).strip().lower()
    if field.kind == "choice":
        return read_choice(name, word, field.choices)
    if field.kind == "switch":
        if word not in _SWITCH:
            raise ValueError(f"{name} is {value!r}; it must be true or false")
        return _SWITCH[word]
    number = read_number(word, _UNITS.get(name, {}))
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
