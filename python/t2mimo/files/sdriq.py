# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of SDRangel's recordings."""

import struct
import zlib
from io import FileIO

from .layout import Layout
from .paths import read_exactly

SUFFIXES = (".sdriq",)
_HEADER = struct.Struct("<IQQI4xI")
_FORMATS = {16: "cs16", 24: "cs24in32"}


def matches(head: bytes) -> bool:
    """It has no magic number, but its CRC serves as one."""
    return head[28:32] == zlib.crc32(head[:28]).to_bytes(4, "little") and head[20] in _FORMATS


def read_header(file: FileIO) -> Layout:
    header = read_exactly(file, _HEADER.size, "the .sdriq header")
    rate, centre, _, bits, _ = _HEADER.unpack(header)
    layout = Layout(_FORMATS.get(bits), offset=len(header))
    if matches(header) and layout.format:
        layout.rate, layout.centre = float(rate) or None, float(centre) or None
    else:
        layout.fault = "the .sdriq header is damaged"
    return layout
