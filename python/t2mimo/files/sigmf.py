# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata: recordings and collections read, and recordings written."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .._native import __version__
from .layout import SAMPLE_SIZES, Layout
from .unpacking import Range, read_ranges

DATA, META, COLLECTION, ARCHIVE = ".sigmf-data", ".sigmf-meta", ".sigmf-collection", ".sigmf"
EXTENSION_VERSION = "1.0.0"
"""Of our `t2mimo:` keys. Readers refuse to interpret them if the first number is new to them."""

_DATATYPES = {"cf32": "cf32_le", "cs32": "ci32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}
_MAX_METADATA = 64 << 20


def pair(path: str) -> tuple[str, str]:
    """The names of the samples and the metadata, given either or what they share."""
    base = path.rpartition(".")[0] if path.endswith((DATA, META, ARCHIVE)) else path
    return base + DATA, base + META


def is_recording(path: str) -> bool:
    if path.endswith((DATA, META)):
        return True
    return path != "-" and not Path(path).exists() and Path(pair(path)[1]).exists()


def read_recording(path: str) -> tuple[str, Layout]:
    """The name of the sample file, and its layout."""
    data, meta = pair(path)
    with Path(meta).open("rb") as file:
        document = _load(file)
    if dataset := _get(_get(document, "global", dict), "core:dataset", str):
        data = str(Path(meta).with_name(dataset))
    layout, ranges = _layout(document, Path(data).stat().st_size if Path(data).is_file() else None)
    if len(ranges) > 1:
        layout.pieces = _read_file(data, ranges)
    return data, layout


def read_metadata(file: IO[bytes], size: int) -> tuple[Layout, list[Range]]:
    """The layout of a sample file of this size, and where its samples lie."""
    return _layout(_load(file), size)


def _read_file(path: str, ranges: list[Range]) -> Iterator[bytes]:
    with Path(path).open("rb") as file:
        yield from read_ranges(file, ranges)


def read_collection(path: str) -> list[str]:
    """The names of the recordings."""
    with Path(path).open("rb") as file:
        streams = _get(_get(_load(file), "collection", dict), "core:streams", list) or []
    # Version 1.0 of the specification has [name, hash] pairs, and later ones have objects.
    names = [s[0] if isinstance(s, list) and s else _get(s, "name", str) for s in streams]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError("the SigMF collection names no recordings")
    return [pair(str(Path(path).parent / name))[1] for name in names]


def metadata(layout: Layout) -> bytes:
    """The contents of a .sigmf-meta file."""
    description: dict[str, Any] = {
        "core:version": "1.0.0",
        "core:datatype": _DATATYPES[str(layout.format)],
        "core:sample_rate": layout.rate,
        "core:num_channels": layout.channels,
        "core:recorder": f"gr-t2mimo {__version__}",
    }
    if layout.mode:
        extension = {"name": "t2mimo", "version": EXTENSION_VERSION, "optional": True}
        description |= {"core:extensions": [extension], "t2mimo:mode": layout.mode}
    centre = {} if layout.centre is None else {"core:frequency": layout.centre}
    captures = [{"core:sample_start": 0} | centre]
    document = {"global": description, "captures": captures, "annotations": []}
    return json.dumps(document, indent=2).encode() + b"\n"


def _load(file: IO[bytes]) -> Any:
    try:
        return json.loads(file.read(_MAX_METADATA))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the SigMF metadata is not JSON ({error})") from None


def _get(parent: Any, key: str, kind: type) -> Any:
    """The value, or None if it is absent. Whole numbers count things, and so are not negative."""
    value: Any = parent.get(key) if isinstance(parent, dict) else None
    if kind is float and type(value) is int and abs(value) < 2**63:
        value = float(value)
    if value is None or (
        (type(value) is kind)
        and not (isinstance(value, float) and not math.isfinite(value))
        and not (isinstance(value, int) and not 0 <= value < 2**62)
    ):
        return value
    raise ValueError(f"the SigMF metadata has an impossible {key}: {value!r:.40}")


def _layout(document: Any, size: int | None) -> tuple[Layout, list[Range]]:
    description = _get(document, "global", dict)
    captures = _get(document, "captures", list) or [{}]
    datatype = _get(description, "core:datatype", str)
    layout = Layout(
        re.sub("^(.)i", r"\1s", str(datatype)).removesuffix("_le"),
        rate=_get(description, "core:sample_rate", float),
        centre=_get(captures[0], "core:frequency", float),
        channels=_get(description, "core:num_channels", int) or 1,
        offset=_get(captures[0], "core:header_bytes", int) or 0,
    )
    stride = SAMPLE_SIZES.get(str(layout.format), 0) * layout.channels
    if not stride:
        layout.format, layout.fault = None, f"{datatype!r:.40} is no SigMF datatype"
    elif datatype.startswith("r") and not layout.rate:
        layout.fault = f"the samples are real ({datatype}), and their rate is not recorded"
    end = None if size is None else size - (_get(description, "core:trailing_bytes", int) or 0)
    ranges = _ranges(captures, stride, layout.offset, end)
    if end is not None:
        layout.size = sum(length or 0 for _, length in ranges)
    if {_get(capture, "core:frequency", float) for capture in captures} - {layout.centre, None}:
        layout.notes.append("the recording changes frequency; assuming the first throughout")
    if (version := _our_version(description or {})) is not None:
        if version.split(".")[0] == EXTENSION_VERSION.split(".")[0]:
            layout.mode = _get(description, "t2mimo:mode", str)
        else:
            layout.notes.append(f"ignoring a mode stored in format version {version!r:.20}")
    return layout, ranges


def _ranges(captures: list[Any], stride: int, start: int, end: int | None) -> list[Range]:
    """Each capture segment may have a header of its own among the samples."""
    ranges: list[Range] = []
    headers = start
    for capture in captures[1:]:
        if header := _get(capture, "core:header_bytes", int):
            stop = headers + stride * (_get(capture, "core:sample_start", int) or 0)
            ranges.append((start, max(0, min(stop, end or stop) - start)))
            start, headers = stop + header, headers + header
    return [*ranges, (start, None if end is None else max(0, end - start))]


def _our_version(description: dict[str, Any]) -> str | None:
    """Before SigMF 1.0, core:extensions was an object from names to versions."""
    if isinstance(extensions := description.get("core:extensions"), dict):
        return _get(extensions, "t2mimo", str)
    declared = _get(description, "core:extensions", list) or []
    ours = (one for one in declared if _get(one, "name", str) == "t2mimo")
    return next((_get(one, "version", str) or "" for one in ours), None)
