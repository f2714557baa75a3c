# SPDX-License-Identifier: GPL-3.0-or-later
"""What one source of knowledge, be it options, metadata or a name, says about a sample file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

from .units import parse_hertz

WRITTEN_FORMATS = ("cf32", "cs32", "cs16", "cs8", "cu8")
_VALUE_SIZES = {"f64": 8, "f32": 4, "s32": 4, "u32": 4, "s16": 2, "u16": 2, "s8": 1, "u8": 1}
SAMPLE_SIZES = {"cs24": 6, "cs24in32": 8} | {
    f"{kind}{value}{order}": parts * size
    for kind, parts in (("c", 2), ("r", 1))
    for value, size in _VALUE_SIZES.items()
    for order in ("", "_be")
}
"""All that can be read: complex or real; float, signed or unsigned; little-endian or big."""
PIECE_SIZE = 1 << 18

_ALIASES = {"cfile": "cf32", "fc32": "cf32", "fc64": "cf64"} | {
    f"{prefix}{bits}": f"cs{bits}" for prefix in ("sc", "ci", "s") for bits in (8, 16, 32)
}
_EXTENSIONS = {*_ALIASES, *(name for name in SAMPLE_SIZES if name.startswith("c"))}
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
    fault: str = ""
    """What is wrong with a header. The user must then give the format or rate that it lacks."""
    pieces: Iterator[bytes] | None = None
    """The samples, where they are compressed or do not lie together."""
    name: str | None = None
    """Of the file inside a compressed one."""
    usual: "Layout | None" = None
    """What to assume for a file of this kind, where nothing else tells."""


def sample_format(name: str) -> str:
    """Our name for a sample format, given any of its usual ones."""
    known = _ALIASES.get(name.lower(), name.lower())
    if known not in SAMPLE_SIZES:
        usual = ", ".join(WRITTEN_FORMATS)
        raise ValueError(f"the sample format must be one such as {usual}, not {name!r}")
    return known


def layout_from_name(path: str) -> Layout:
    name = PurePath(path).name.lower()
    if gqrx := _GQRX.search(name):
        return Layout("cf32", rate=float(gqrx[2]), centre=float(gqrx[1]))
    extension = name.rpartition(".")[2]
    rate, centre = (re.search(_NUMBER + unit + "(?![a-z])", name) for unit in ("sps", "hz"))
    return Layout(
        sample_format(extension) if extension in _EXTENSIONS else None,
        rate=parse_hertz(rate[1]) if rate else None,
        centre=parse_hertz(centre[1]) if centre else None,
    )
