# SPDX-License-Identifier: GPL-3.0-or-later
"""What each option of a channel may be."""

from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..spelling import find_choice, read_choice
from .interferers import Waveform
from .measured import Measured, read_measured
from .options import ChannelOptions
from .profiles import PROFILES, Profile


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


def _record(
    name: str, value: Any, fields: dict[str, Range], required: int | None = None
) -> tuple[float, ...]:
    """All the fields, or only the first `required` of them."""
    forms = sorted({required or len(fields), len(fields)})
    if not hasattr(value, "__len__") or len(value) not in forms:
        names = " or ".join(f"({', '.join(list(fields)[:count])})" for count in forms)
        raise ValueError(f"{name} takes {names}, not {value!r}")
    items = zip(fields.items(), value, strict=False)
    return tuple(limits.check(f"the {field} of {name}", item) for (field, limits), item in items)


def _matrix(value: Any) -> tuple[tuple[complex, ...], ...]:
    try:
        matrix = np.array(value, complex)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise ValueError(f"matrix must hold a row of numbers for each receiver, not {value!r}")
    return tuple(tuple(map(complex, row)) for row in matrix)


_DECIBELS, _DEGREES = Range(-200, 200, "dB"), Range(-360, 360, "degrees")
_SECONDS, _ANTENNAS = Range(0, 1e8, "s"), Range(1, 8, whole=True)
_SAMPLE_RATE = Range(1, 1e9, "Hz")
_OPTIONAL = {"cn", "psi", "cross_polar", "clipping", "bits", "tone", "impulses", "co_channel"}
#: The options that are lists of records, and how many fields a record has at least.
LISTS = {
    "echoes": 3,
    "drops": 2,
    "outages": 2,
    "tones": 2,
    "neighbours": 2,
    "gain_steps": 2,
    "oscillators": 2,
}
_PPM = Range(-1e4, 1e4, "ppm")
_MOST_NEIGHBOURS = 8  # Each holds 8 MB of noise.
_LARGEST_MODULATION_INDEX = 1e4  # Single precision then keeps the phase to a milliradian.


def checked_profile(profile: Any) -> str | Measured:
    if isinstance(profile, Measured):
        return profile
    is_word = isinstance(profile, str) and not find_choice(profile, PROFILES)
    if isinstance(profile, PathLike) or (
        is_word and (Path(profile).suffix or Path(profile).is_file())
    ):
        return read_measured(profile)
    return read_choice("profile", profile, PROFILES)


def checked_matrix(channel: ChannelOptions) -> dict[str, Any]:
    """The matrix as tuples, and the antennas that it implies where none were given."""
    if channel.matrix is None:
        return {}
    matrix = _matrix(channel.matrix)
    counts = {"receive_antennas": len(matrix), "transmit_antennas": len(matrix[0])}
    for name, count in counts.items():
        if getattr(channel, name) not in (1, count):
            raise ValueError(f"{name} is {getattr(channel, name)}, but the matrix has {count}")
    return {"matrix": matrix, **counts}


def checked_numbers(channel: ChannelOptions) -> dict[str, Any]:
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
        "clock_offset": _PPM,
        "clock_drift": Range(-1e4, 1e4, "ppm/s"),
        "iq_gain": Range(-20, 20, "dB"),
        "bits": Range(1, 24, whole=True),
    }
    records = {
        "tone": {"frequency": in_band, "level": _DECIBELS},
        "impulses": {"rate": Range(0, rate, "a second"), "duration": _SECONDS, "level": _DECIBELS},
        "co_channel": {"level": _DECIBELS, "phase": _DEGREES},
    }
    reach = min(1e5, 1e13 / rate)
    lists = {
        "echoes": {
            "delay": Range(-reach, reach, "us"),
            "gain": _DECIBELS,
            "phase": _DEGREES,
            "offset": Range(-rate / 100, rate / 100, "Hz"),
        },
        "drops": {
            "time": _SECONDS,
            "samples": Range(0, 1e15, whole=True),
            "antenna": Range(0, _ANTENNAS.high - 1, whole=True),
        },
        "outages": {"time": _SECONDS, "duration": _SECONDS},
        "tones": {
            "frequency": in_band,
            "level": _DECIBELS,
            "deviation": Range(0, rate / 2, "Hz"),
            "modulation": Range(1, rate / 2, "Hz"),
        },
        "neighbours": {"offset": Range(-rate, rate, "Hz"), "level": _DECIBELS},
        "gain_steps": {"time": _SECONDS, "gain": _DECIBELS},
        "oscillators": {"carrier_offset": in_band, "clock_offset": _PPM},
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
            values[name] = tuple(
                _record(f"each of {name}", item, lists[name], LISTS[name]) for item in value
            )
    if not (isinstance(channel.dc, Real | complex | np.number) and np.isfinite(channel.dc)):
        raise ValueError(f"dc must be a real or complex number, not {channel.dc!r}")
    return values


def checked_samples(channel: ChannelOptions) -> dict[str, Any]:
    if channel.co_channel_samples is None:
        return {}
    samples = np.atleast_1d(np.squeeze(channel.co_channel_samples))
    if samples.ndim != 1 or samples.dtype.kind not in "iufc":
        raise ValueError("co_channel_samples must be one row of numbers")
    samples = samples.astype(np.complex64)
    if not (samples.any() and np.isfinite(samples).all()):
        raise ValueError("co_channel_samples must be finite, and not all zero")
    if channel.co_channel is None:
        raise ValueError("co_channel_samples needs co_channel=(level, phase)")
    return {"co_channel_samples": Waveform(samples.tobytes())}


def _check_interferers(channel: ChannelOptions) -> None:
    if len(channel.neighbours) > _MOST_NEIGHBOURS:
        raise ValueError(f"neighbours takes {_MOST_NEIGHBOURS} at most")
    for offset, _ in channel.neighbours:
        if 2 * abs(offset) >= channel.sample_rate + channel.occupied_bandwidth:
            raise ValueError(f"one of neighbours, at {offset:g} Hz, lies outside the sampled band")
    for tone in channel.tones:
        if tone[2:] and tone[2] > _LARGEST_MODULATION_INDEX * tone[3]:
            raise ValueError(
                f"the deviation of each of tones may be {_LARGEST_MODULATION_INDEX:g} "
                "times its modulation at most"
            )


def check_antennas(channel: ChannelOptions) -> None:
    """Left until the channel is used, as a simulation sets the antennas after its options."""
    count = channel.receive_antennas
    if len(channel.oscillators) not in (0, count):
        raise ValueError(f"oscillators needs an entry for each of {count} receive antennas")
    for drop in channel.drops:
        if drop[2:] and drop[2] >= count:
            raise ValueError(f"drops names antenna {drop[2]}, but they count from 0 to {count - 1}")


def check_combination(channel: ChannelOptions) -> None:
    """Refuse an option that would have no effect, rather than ignore it."""
    modelled = not isinstance(channel.profile, Measured)
    subject = f"profile {channel.profile}" if modelled else f"measured {channel.profile.name}"
    direct, reflections, scatter = PROFILES.get(channel.profile, Profile())
    applies = {
        "echoes": modelled,
        "cross_polar": modelled,
        "doppler": scatter or channel.echoes,
        "correlation": scatter,
        "k_factor": direct and (reflections or scatter),
        "matrix": direct or reflections,
        "psi": direct or reflections,
    }
    for name, has_effect in applies.items():
        if not has_effect and getattr(channel, name) != getattr(type(channel), name):
            raise ValueError(f"{name} has no effect on the {subject}")
    if channel.matrix is not None and (channel.psi, channel.cross_polar) != (None, None):
        raise ValueError("matrix is used as given, so it excludes psi and cross_polar")
    _check_interferers(channel)
