# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in a .hdr file."""

import math
import os
import struct
from io import FileIO
from pathlib import Path
from typing import Any

from .layout import SAMPLE_SIZES, Layout
from .paths import read_exactly, stored_size
from .unpacking import Range, read_ranges

SUFFIXES = ()
DETACHED = ".hdr"
_FIXED_SIZE, _MAX_EXTRAS = 149, 1 << 20
_VALUES = {0: "s8", 1: "s16", 2: "s32", 3: "s32", 5: "f32", 6: "f64"}
"""By gr_file_types."""
_KEYS = ("strt", "bytes", "size", "type", "cplx", "rx_rate", "rx_freq")
# PMT's serial tags.
_TRUE, _FALSE = b"\x00", b"\x01"
_NUMBER_FORMS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}


def matches(head: bytes) -> bool:
    return all(key in head[:_FIXED_SIZE] for key in (b"\0\4strt", b"\0\7rx_rate"))


def read_header(file: FileIO) -> Layout:
    """Follows the chain of headers. A recorder that was killed leaves the last with no length."""
    if (end := stored_size(file)) is None:
        raise ValueError("a recording of GNU Radio's File Meta Sink cannot come through a pipe")
    header = _read_fields(file)
    layout = _layout(header)
    ranges: list[Range] = []
    while True:
        left = end - file.tell()
        length = header["bytes"] or (0 if _header_follows(file) else left)
        ranges.append((file.tell(), min(length, left)))
        if length >= left:
            break
        place = file.seek(length, os.SEEK_CUR)
        try:
            header = _read_fields(file)
        except ValueError:
            layout.notes.append(f"ignoring what follows a damaged header at byte {place}")
            break
    layout.size, layout.pieces = sum(size or 0 for _, size in ranges), read_ranges(file, ranges)
    return layout


def read_detached(path: str) -> Layout | None:
    """The layout of a sample file, if such a header lies beside it."""
    if not os.path.isfile(path + DETACHED):  # noqa: PTH113 (Path's raises on too long a name)
        return None
    with FileIO(Path(path + DETACHED)) as file:
        return _layout(_read_fields(file)) if _header_follows(file) else None


def _header_follows(file: FileIO) -> bool:
    return matches(os.pread(file.fileno(), _FIXED_SIZE, file.tell()))


def _read_fields(file: FileIO) -> dict[str, Any]:
    """gnuradio.blocks.parse_file_metadata would end the program on a damaged header."""
    what = "the File Meta Sink's header"
    fixed = read_exactly(file, _FIXED_SIZE, what)
    fields = _numbers(fixed) if matches(fixed) else {}
    sizes = [fields.get(key) for key in ("strt", "bytes", "size")]
    whole = all(isinstance(size, int) for size in sizes)
    if not whole or not 0 <= fields["strt"] - _FIXED_SIZE <= _MAX_EXTRAS or fields["bytes"] < 0:
        raise ValueError(f"{what} is damaged")
    return _numbers(read_exactly(file, fields["strt"] - _FIXED_SIZE, what)) | fields


def _numbers(serialised: bytes) -> dict[str, Any]:
    """The entries of a PMT dictionary that we read, if they are finite numbers or flags.

    pmt.deserialize would fill the memory if a damaged byte announced a huge vector.
    """
    fields: dict[str, Any] = {}
    for key in _KEYS:
        _, found, rest = serialised.partition(b"\2" + struct.pack(">H", len(key)) + key.encode())
        if found and rest[:1] in (_TRUE, _FALSE):
            fields[key] = rest[:1] == _TRUE
        elif (form := _NUMBER_FORMS.get(rest[:1])) and len(rest) > struct.calcsize(form):
            (fields[key],) = struct.unpack_from(form, rest, 1)
    return {key: value for key, value in fields.items() if math.isfinite(value)}


def _layout(fields: dict[str, Any]) -> Layout:
    layout = Layout(rate=fields.get("rx_rate") or None, centre=fields.get("rx_freq"))
    if (value := _VALUES.get(fields.get("type", -1))) is None:
        layout.fault = "the File Meta Sink's header gives a type that is not for samples"
    else:
        # Integers travel through a flowgraph as I and Q in turn, with no flag to say so.
        layout.format = ("c" if fields.get("cplx") or value[0] == "s" else "r") + value
        layout.channels = max(1, fields["size"] // SAMPLE_SIZES[layout.format])
    return layout
