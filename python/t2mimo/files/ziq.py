# SPDX-License-Identifier: GPL-3.0-or-later
"""SatDump's recordings, plain or compressed."""

import shutil
import struct
import subprocess
from collections.abc import Iterator
from io import FileIO

from .layout import PIECE_SIZE, Layout
from .paths import read_exactly

SUFFIXES = (".ziq",)
_HEADER = struct.Struct("<4s?BQQ")
_FORMATS = {8: "cs8", 16: "cs16", 32: "cf32"}
_MAX_ANNOTATION = 1 << 24


def matches(head: bytes) -> bool:
    return head.startswith(b"ZIQ_")


def read_header(file: FileIO) -> Layout:
    header = read_exactly(file, _HEADER.size, "the ZIQ header")
    _, compressed, bits, rate, annotation = _HEADER.unpack(header)
    if not matches(header):
        raise ValueError("not a ZIQ file")
    if annotation > _MAX_ANNOTATION:
        return Layout(offset=len(header), fault="the ZIQ header is damaged")
    read_exactly(file, annotation, "the ZIQ header")
    layout = Layout(_FORMATS.get(bits), float(rate) or None, offset=len(header) + annotation)
    if not layout.format:
        layout.fault = f"the ZIQ header gives samples of {bits} bits"
    if compressed:
        layout.pieces = _decompressed(file)
    return layout


def _decompressed(file: FileIO) -> Iterator[bytes]:
    """Python has no Zstandard of its own before version 3.14."""
    if not shutil.which("zstd"):
        raise ValueError("a compressed ZIQ file needs the program zstd, which is not installed")
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(["zstd", "-d"], stdin=file, stdout=pipe, stderr=nowhere) as process:
        while process.stdout and (piece := process.stdout.read(PIECE_SIZE)):
            yield piece
    if process.returncode:
        raise ValueError("zstd finds the compressed ZIQ samples damaged or cut short")
