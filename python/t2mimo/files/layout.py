# SPDX-License-Identifier: GPL-3.0-or-later
"""What one source of knowledge, be it options, metadata or a name, says about a sample file."""

import re
from dataclasses import dataclass, field
from pathlib import PurePath

from .units import parse_hertz

SAMPLE_SIZES = {"cf32": 8, "cs32": 8, "cs16": 4, "cs8": 2, "cu8": 2}
_ALIASES = {"cfile": "cf32", "fc32": "cf32"} | {
    f"{prefix}{bits}": f"cs{bits}" for prefix in ("sc", "ci") for bits in (8, 16, 32)
}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\b")
_NUMBER = r"(?<![^_ -])(\d+(?:\.\d+)?[kmg]?)"


@dataclass
class Layout:
    """None stands for what the source does not say. Offset and size are those of the samples."""

    format: str | None = None
    rate: float | None = None
    centre: float | None = None
    channels: int = 1
    offset: int = 0
    size: int | None = None
    mode: str | None = None
    notes: list[str] = field(default_factory=list)


def sample_format(name: str) -> str:
    """Our name for a sample format, given any of its usual ones."""
    known = _ALIASES.get(name.lower(), name.lower())
    if known not in SAMPLE_SIZES:
        raise ValueError(
            f"the sample format must be one of {', '.join(SAMPLE_SIZES)}, not {name!r}"
        )
    return known


def layout_from_name(path: str) -> Layout:
    name = PurePath(path).name.lower()
    if gqrx := _GQRX.search(name):
        return Layout("cf32", rate=float(gqrx[2]), centre=float(gqrx[1]))
    extension = name.rpartition(".")[2]
    rate, centre = (re.search(_NUMBER + unit + "(?![a-z])", name) for unit in ("sps", "hz"))
    return Layout(
        sample_format(extension) if extension in SAMPLE_SIZES | _ALIASES else None,
        rate=parse_hertz(rate[1]) if rate else None,
        centre=parse_hertz(centre[1]) if centre else None,
    )
