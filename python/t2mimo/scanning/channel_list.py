# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel lists in the dvbv5 format, which dvbv5-zap and other Linux tools share."""

import difflib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..files import Service
from ..files.file_block import naming
from ..files.frequencies import OFFSET_STEP, channel_at
from ..files.programme import is_wanted
from ..files.typed_text import read_typed_text
from .results import FoundPlp, Multiplex

_NARROWEST_HERTZ = 1_712_000  # What Linux calls the 1.7 MHz channel.
_ANY_PLP = (-1, 2**32 - 1)
_FROM_L1 = {
    "MODULATION": "QAM/AUTO",
    **dict.fromkeys(["CODE_RATE_HP", "GUARD_INTERVAL", "TRANSMISSION_MODE", "INVERSION"], "AUTO"),
}
"""A DVB-T2 tuner reads these from the signal."""
_RADIO_ERROR = 100e-6


class Tuning(NamedTuple):
    frequency: float
    bandwidth: float
    """In MHz."""
    plp_id: int | None
    service_id: int | None


def as_channel_list(multiplexes: Iterable[Multiplex]) -> str:
    """An entry for each service, or for a PLP in which none was found."""
    entries = [
        "\n".join(_entry(multiplex, plp, service))
        for multiplex in multiplexes
        for plp in multiplex.plps
        for service in plp.services or [None]  # type: ignore[list-item]
    ]
    return "\n\n".join(["# t2mimo channels 1, in the dvbv5 format", *entries]) + "\n"


def _nominal(frequency: float) -> int:
    """The raster's frequency, if only our radio's error parts the measured one from it."""
    if channel := channel_at(frequency):
        steps = round((frequency - channel.frequency) / OFFSET_STEP)
        nominal = channel.frequency + steps * OFFSET_STEP
        frequency = nominal if abs(frequency / nominal - 1) < _RADIO_ERROR else frequency
    return int(round(frequency, -3))


def _entry(multiplex: Multiplex, plp: FoundPlp, service: Service | None) -> Iterator[str]:
    if multiplex.frequency is None:
        raise ValueError("a channel list needs the capture's centre frequency")
    frequency, bandwidth = _nominal(multiplex.frequency), multiplex.bandwidth
    place = multiplex.channel or f"{frequency / 1e6:.9g} MHz"
    name = service.name or f"{place} service {service.id}" if service else f"{place} PLP {plp.id}"
    yield f"[{name.replace('[', '(').replace(']', ')')}]"
    if service:
        yield f"\tSERVICE_ID = {service.id}"
        for kind in "video", "audio":
            if pids := [str(pid) for pid, what in service.streams.items() if what.endswith(kind)]:
                yield f"\t{kind.upper()}_PID = {' '.join(pids)}"
    values = {
        "DELIVERY_SYSTEM": "DVBT2",
        "FREQUENCY": frequency,
        "BANDWIDTH_HZ": _NARROWEST_HERTZ if bandwidth == 1.7 else round(bandwidth * 1e6),
        "STREAM_ID": plp.id,
    }
    yield from (f"\t{key} = {value}" for key, value in (values | _FROM_L1).items())


def _read_entries(path: str) -> list[tuple[str, dict[str, str]]]:
    """Names repeat where two transmitters are heard, which rules out configparser."""
    entries: list[tuple[str, dict[str, str]]] = []
    text = read_typed_text(Path(path), "a channel list")
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        key, equals, value = line.partition("=")
        if line.startswith("[") and "]" in line:
            entries.append((line[1 : line.rindex("]")].strip(), {}))
        elif line and line[0] not in "#;":
            if not (equals and entries):
                raise ValueError(f"line {number} is not of a channel list in the dvbv5 format")
            entries[-1][1][key.strip().upper()] = value.partition("#")[0].strip().upper()
    return entries


def _whole(values: dict[str, str], key: str) -> int | None:
    try:
        text = values.get(key)
        return None if text is None else int(text, 16 if text.startswith("0X") else 10)
    except ValueError:
        raise ValueError(f"{key} must be a whole number, not {values[key]!r}") from None


def find_in_channel_list(path: str, service: str | int) -> Tuning:
    """The first DVB-T2 entry with this name or service ID."""
    with naming(path):
        entries = _read_entries(path)
        named = [
            values
            for name, values in entries
            if is_wanted(service, _whole(values, "SERVICE_ID"), name)
        ]
        if not named:
            names = {name.casefold(): name for name, _ in entries}
            near = difflib.get_close_matches(str(service).casefold(), names, 1)
            hint = f"; did you mean {names[near[0]]!r}?" if near else ""
            raise ValueError(f"no service {service!r} is listed{hint}")
        values = next((one for one in named if one.get("DELIVERY_SYSTEM") == "DVBT2"), None)
        if values is None:
            system = named[0].get("DELIVERY_SYSTEM")
            raise ValueError(f"the DELIVERY_SYSTEM of {service!r} is {system!r}, not DVBT2")
        if not (frequency := _whole(values, "FREQUENCY")):
            raise ValueError(f"{service!r} has no FREQUENCY")
        hertz, plp = _whole(values, "BANDWIDTH_HZ") or 8_000_000, _whole(values, "STREAM_ID")
        bandwidth = 1.7 if hertz == _NARROWEST_HERTZ else hertz / 1e6
        plp = None if plp in _ANY_PLP else plp
        return Tuning(frequency, bandwidth, plp, _whole(values, "SERVICE_ID"))
