# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings: what somebody has said about a mode, before the rest is filled in.

They are a dict of frame keys, of PLP keys that hold for every PLP, and of the tables "plp",
"subframe" and "companion". A key such as "plp1" holds changes to one table.
"""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from .fields import FRAME, PLP, SUBFRAME, Field, read_value, suggestion

Settings = dict[str, Any]

_LISTS = {"plp": PLP, "subframe": SUBFRAME}
_NUMBERED = re.compile(r"(plp|subframe)(\d+)")


def plain_key(key: Any) -> str:
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def normalise(given: Any, where: str = "", fields: Mapping[str, Field] = FRAME | PLP) -> Settings:
    """Checks the keys and the types of values, and spells both in the one way."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{where or 'a mode'} must be a table of keys and values, not {given!r}")
    settings: Settings = {}
    for typed, value in given.items():
        key = plain_key(typed)
        numbered = _NUMBERED.fullmatch(key) if "plp" in fields else None
        if key in settings:
            raise ValueError(f"{key} is given twice")
        if numbered:
            settings[key] = normalise(value, key, _LISTS[numbered[1]])
        elif key not in fields:
            raise ValueError(_unknown(key, where, fields))
        elif value is None or fields[key].kind != "table":
            settings[key] = read_value(key, fields[key], value)
        elif key == "companion":
            if where:
                raise ValueError("a companion cannot have a companion")
            settings[key] = normalise(value, key)
        else:
            tables = value if isinstance(value, list | tuple) else [value]
            settings[key] = [normalise(table, key, _LISTS[key]) for table in tables]
    return settings


def merge(base: Settings, *layers: Settings) -> Settings:
    """The base with each layer of changes laid over it in turn."""
    merged = copy.deepcopy(base)
    for layer in layers:
        _apply(merged, copy.deepcopy(layer))
    return merged


def without_sizes(settings: Settings) -> Settings:
    """The same with the numbers of FEC and TI blocks left open. A bypassed interleaver stays."""
    loose = copy.deepcopy(settings)
    for table in _plp_tables(loose):
        for key in ("blocks", "ti_blocks"):
            if table.get(key):
                del table[key]
    return loose


def flatten(settings: Settings, inherited: Settings | None = None) -> Settings:
    """What the C++ side reads: every PLP with its own keys, and nothing that is unset."""
    shared = (inherited or {}) | {key: settings[key] for key in settings.keys() & PLP.keys()}
    flat = {key: settings[key] for key in settings.keys() & FRAME.keys()}
    flat["plp"] = [_stated(shared | plp) for plp in settings.get("plp") or [{}]]
    flat["subframe"] = [_stated(subframe) for subframe in settings.get("subframe") or []]
    if settings.get("companion") is not None:
        flat["companion"] = [flatten(settings["companion"], shared)]
    return _stated(flat)


def unflatten(parameters: Settings) -> Settings:
    """The settings that state all of what the C++ side wrote."""
    settings = _stated(parameters)
    for key in _LISTS:
        settings[key] = [_stated(table) for table in settings[key]]
    if companions := settings.pop("companion"):
        settings["companion"] = unflatten(companions[0])
    return settings


def _stated(table: Settings) -> Settings:
    return {key: value for key, value in table.items() if value is not None}


def _unknown(key: str, where: str, fields: Mapping[str, Field]) -> str:
    if key in FRAME or key in PLP:
        return f"{key} does not belong in a {where} table; in a file, put it above the first table"
    if key == "preset":
        return "preset belongs at the top of a mode file; elsewhere, give its name as the mode"
    known = [*fields, *(() if where else ["preset"])]
    return f"unknown key {key!r}{where and ' in ' + where}{suggestion(key, known)}"


def _frames(settings: Settings) -> list[Settings]:
    return [kind for kind in (settings, settings.get("companion")) if kind is not None]


def _plp_tables(settings: Settings) -> Iterator[Settings]:
    for kind in _frames(settings):
        yield kind
        yield from kind.get("plp") or []


def _apply(settings: Settings, changes: Settings) -> None:
    for table in _plp_tables(settings):
        for key in changes.keys() & PLP.keys():
            table.pop(key, None)
    # The general comes before the particular, in whatever order they were given.
    for key, value in sorted(changes.items(), key=lambda item: bool(_NUMBERED.fullmatch(item[0]))):
        if numbered := _NUMBERED.fullmatch(key):
            _numbered_table(settings, numbered[1], int(numbered[2])).update(value)
        elif key == "companion" and value is not None:
            settings[key] = merge(settings.get(key) or {}, value)
        else:
            settings[key] = value


def _numbered_table(settings: Settings, name: str, index: int) -> Settings:
    tables = settings.get(name) or []
    if name == "plp":
        for kind in _frames(settings):
            kind["plp"] = kind.get("plp") or [{}]
        tables = [plp for kind in _frames(settings) for plp in kind["plp"]]
    if index >= len(tables):
        raise ValueError(f"there is no {name}{index}: the mode has {len(tables)}, counted from 0")
    return tables[index]
