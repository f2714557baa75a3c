# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata: recordings, collections and archives read, and recordings written."""

import json
import math
from pathlib import Path
from typing import Any

from .._native import __version__
from .layout import Layout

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
    document = _load(meta)
    if dataset := _get(_get(document, "global", dict), "core:dataset", str):
        data = str(Path(meta).with_name(dataset))
    return data, _layout(document, Path(data).stat().st_size if Path(data).is_file() else None)


def read_archive(path: str) -> Layout:
    """The samples are read where they lie in the tar file."""
    import tarfile  # Slow to import, and seldom needed.

    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
            names = [name for name in members if name.endswith(META)]
            if len(names) != 1 or pair(names[0])[0] not in members:
                raise ValueError("a SigMF archive must hold exactly one recording; unpack it")
            data, meta = (members[name] for name in pair(names[0]))
    except tarfile.TarError as error:
        raise ValueError(f"not an uncompressed SigMF archive ({error})") from None
    layout = _layout(_load(path, meta.offset_data, meta.size), data.size)
    layout.offset += data.offset_data
    return layout


def read_collection(path: str) -> list[str]:
    """The names of the recordings."""
    streams = _get(_get(_load(path), "collection", dict), "core:streams", list) or []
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


def _load(path: str, offset: int = 0, size: int = _MAX_METADATA) -> Any:
    with Path(path).open("rb") as file:
        file.seek(offset)
        try:
            return json.loads(file.read(min(size, _MAX_METADATA)))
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


def _layout(document: Any, size: int | None) -> Layout:
    description = _get(document, "global", dict)
    captures = _get(document, "captures", list) or [{}]
    datatype = _get(description, "core:datatype", str)
    formats = {theirs.removesuffix("_le"): ours for ours, theirs in _DATATYPES.items()}
    if (sample_format := formats.get(str(datatype).removesuffix("_le"))) is None:
        known = ", ".join(_DATATYPES.values())
        raise ValueError(f"the SigMF datatype must be one of {known}, not {datatype!r:.40}")
    if any(_get(capture, "core:header_bytes", int) for capture in captures[1:]):
        raise ValueError("SigMF recordings with headers among the samples are not supported")
    layout = Layout(
        sample_format,
        rate=_get(description, "core:sample_rate", float),
        centre=_get(captures[0], "core:frequency", float),
        channels=_get(description, "core:num_channels", int) or 1,
        offset=_get(captures[0], "core:header_bytes", int) or 0,
    )
    if size is not None:
        layout.size = size - layout.offset - (_get(description, "core:trailing_bytes", int) or 0)
    if {_get(capture, "core:frequency", float) for capture in captures} - {layout.centre, None}:
        layout.notes.append("the recording changes frequency; assuming the first throughout")
    for extension in _get(description, "core:extensions", list) or []:
        if _get(extension, "name", str) == "t2mimo":
            version = _get(extension, "version", str) or ""
            if version.split(".")[0] == EXTENSION_VERSION.split(".")[0]:
                layout.mode = _get(description, "t2mimo:mode", str)
            else:
                layout.notes.append(f"ignoring a mode stored in format version {version!r:.20}")
    return layout
