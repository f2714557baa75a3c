# SPDX-License-Identifier: GPL-3.0-or-later
"""What each option of a channel may be."""

from __future__ import annotations

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .profiles import PROFILES

if TYPE_CHECKING:
    from .description import Channel


class Range(NamedTuple):
    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def check(self, name: str, value: Any) -> Any:
        kind, word = (Integral, "a whole number") if self.whole else (Real, "a number")
        if not (isinstance(value, kind) and self.low <= float(value) <= self.high):
            limits = f"from {self.low:g} to {self.high:g} {self.unit}".rstrip()
            raise ValueError(f"{name} must be {word} {limits}, not {value!r}")
        return int(value) if self.whole else float(value)  # type: ignore[call-overload]


def _record(name: str, value: Any, fields: dict[str, Range]) -> tuple[float, ...]:
    if not hasattr(value, "__len__") or len(value) != len(fields):
        raise ValueError(f"{name} takes ({', '.join(fields)}), not {value!r}")
    items = zip(fields.items(), value, strict=True)
    return tuple(limits.check(f"the {field} of {name}", item) for (field, limits), item in items)


def _matrix(value: Any) -> tuple[tuple[complex, ...], ...]:
    try:
        matrix = np.array(value, complex)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise ValueError(f"matrix must hold a row of numbers for each receiver, not {value!r}")
    return tuple(map(tuple, matrix.tolist()))


_DECIBELS, _DEGREES = Range(-200, 200, "dB"), Range(-360, 360, "degrees")
_SECONDS, _ANTENNAS = Range(0, 1e8, "s"), Range(1, 8, whole=True)
_SAMPLE_RATE = Range(1, 1e9, "Hz")
_OPTIONAL = {"cn", "psi", "cross_polar", "clipping", "bits", "tone", "impulses"}


def checked_matrix(channel: Channel) -> dict[str, Any]:
    """The matrix as tuples, and the antennas that it implies where none were given."""
    if channel.matrix is None:
        return {}
    matrix = _matrix(channel.matrix)
    counts = {"receive_antennas": len(matrix), "transmit_antennas": len(matrix[0])}
    for name, count in counts.items():
        if getattr(channel, name) not in (1, count):
            raise ValueError(f"{name} is {getattr(channel, name)}, but the matrix has {count}")
    return {"matrix": matrix, **counts}


def checked_numbers(channel: Channel) -> dict[str, Any]:
    """The numeric options as plain numbers and tuples."""
    rate = _SAMPLE_RATE.check("sample_rate", channel.sample_rate)
    in_band = Range(-rate / 2, rate / 2, "Hz")
    numbers = {
        **dict.fromkeys(["cn", "k_factor", "cross_polar", "clipping", "gain"], _DECIBELS),
        **dict.fromkeys(["psi", "iq_phase"], _DEGREES),
        **dict.fromkeys(["transmit_antennas", "receive_antennas"], _ANTENNAS),
        **dict.fromkeys(["correlation", "erasures"], Range(0, 1)),
        **dict.fromkeys(["doppler", "phase_noise"], Range(0, rate / 100, "Hz")),
        "seed": Range(0, 2**63, whole=True),
        "occupied_bandwidth": Range(rate / 1e4, rate, "Hz"),
        "signal_power": Range(1e-15, 1e15),
        "carrier_offset": in_band,
        "carrier_drift": Range(-rate, rate, "Hz/s"),
        "clock_offset": Range(-1e4, 1e4, "ppm"),
        "clock_drift": Range(-1e4, 1e4, "ppm/s"),
        "iq_gain": Range(-20, 20, "dB"),
        "bits": Range(1, 24, whole=True),
    }
    records = {
        "tone": {"frequency": in_band, "level": _DECIBELS},
        "impulses": {"rate": Range(0, rate, "a second"), "duration": _SECONDS, "level": _DECIBELS},
    }
    reach = min(1e5, 1e13 / rate)
    lists = {
        "echoes": {"delay": Range(-reach, reach, "us"), "gain": _DECIBELS, "phase": _DEGREES},
        "drops": {"time": _SECONDS, "samples": Range(0, 1e15, whole=True)},
        "outages": {"time": _SECONDS, "duration": _SECONDS},
    }
    values = {}
    for name, value in vars(channel).items():
        if value is None and name in _OPTIONAL:
            continue
        if name in numbers:
            values[name] = numbers[name].check(name, value)
        elif name in records:
            values[name] = _record(name, value, records[name])
        elif name in lists:
            if not np.iterable(value):
                raise ValueError(f"{name} takes a list of ({', '.join(lists[name])})")
            values[name] = tuple(_record(f"each of {name}", item, lists[name]) for item in value)
    if not (isinstance(channel.dc, Real | complex | np.number) and np.isfinite(channel.dc)):
        raise ValueError(f"dc must be a real or complex number, not {channel.dc!r}")
    return values


def check_combination(channel: Channel) -> None:
    """Refuse an option that would have no effect, rather than ignore it."""
    if not isinstance(channel.profile, str) or channel.profile not in PROFILES:
        raise ValueError(f"profile must be one of {', '.join(PROFILES)}, not {channel.profile!r}")
    direct, reflections, scatter = PROFILES[channel.profile]
    applies = {
        "doppler": scatter or channel.echoes,
        "correlation": scatter,
        "k_factor": direct and (reflections or scatter),
        "matrix": direct or reflections,
        "psi": direct or reflections,
    }
    for name, has_effect in applies.items():
        if not has_effect and getattr(channel, name) != getattr(type(channel), name):
            raise ValueError(f"{name} has no effect on the profile {channel.profile}")
    if channel.matrix is not None and (channel.psi, channel.cross_polar) != (None, None):
        raise ValueError("matrix is used as given, so it excludes psi and cross_polar")
