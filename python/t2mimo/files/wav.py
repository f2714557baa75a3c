# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers of WAV and RF64 recordings whose two channels are I and Q."""

import os
import re
import select
import struct
from io import FileIO

from .layout import Layout
from .paths import stored_size

MAGICS = (b"RIFF", b"RF64", b"BW64")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_FORMATS = {(_PCM, 8): "cu8", (_PCM, 16): "cs16", (_PCM, 32): "cs32", (_FLOAT, 32): "cf32"}
_MAX_CHUNKS, _MAX_CHUNK_SIZE = 256, 1 << 24
_UNKNOWN_SIZE = 0xFFFFFFFF


def read_header(file: FileIO) -> Layout:
    """Walks the chunks. A pipe is left at its first sample."""
    select.select([file], [], [])  # A FIFO reads as empty until its writer has come.
    start = _read(file, 12)
    if start[:4] not in MAGICS or start[8:] != b"WAVE":
        raise ValueError("not a WAV file")
    layout, long_size = Layout(), None
    for _ in range(_MAX_CHUNKS):
        name, size = struct.unpack("<4sI", _read(file, 8))
        if name == b"data":
            if layout.format is None:
                break
            _locate_samples(file, long_size if size == _UNKNOWN_SIZE else size, layout)
            return layout
        if size > _MAX_CHUNK_SIZE:
            break
        body = _read(file, size + size % 2)
        if name == b"fmt " and size >= 16:
            _read_format(body, layout)
        elif name == b"ds64" and size >= 16:
            long_size = int.from_bytes(body[8:16], "little")
        elif name == b"auxi":
            layout.centre = _read_centre(body)
    raise ValueError("the WAV header is damaged")


def _read(file: FileIO, size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        if not (more := file.read(size - len(data))):
            raise ValueError("the WAV header is cut short")
        data += more
    return bytes(data)


def _read_format(body: bytes, layout: Layout) -> None:
    kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(body[24:26], "little")
    if channels not in (2, 4):
        raise ValueError(f"a WAV capture needs I and Q channels, and this has {channels} in all")
    if (kind, bits) not in _FORMATS:
        raise ValueError(
            f"WAV samples of type {kind} with {bits} bits are not supported, "
            "only integers of 8, 16 or 32 bits and floats of 32"
        )
    layout.format, layout.rate, layout.channels = _FORMATS[kind, bits], rate or None, channels // 2


def _read_centre(body: bytes) -> float | None:
    """SDR Console writes XML, in UTF-16 or UTF-8; SDR# and HDSDR write a structure."""
    text = body.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    if re.match(rb"<\??[A-Za-z]{3}", text):
        found = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(found[1]) if found else None
    return int.from_bytes(body[32:36], "little") or None


def _locate_samples(file: FileIO, size: int | None, layout: Layout) -> None:
    """Believes the header's size only if whole chunks, or nothing, follow the samples."""
    end = stored_size(file)
    if end is None:
        return
    layout.offset = file.tell()
    position, padding = layout.offset + (size or 0), 0
    for _ in range(_MAX_CHUNKS if size else 0):
        if end in (position, position - padding):
            layout.size = size
            return
        header = os.pread(file.fileno(), 8, position) if position < end else b""
        if not re.fullmatch(rb"[ -~]{4}.{4}", header, re.DOTALL):
            break
        length = int.from_bytes(header[4:], "little")
        if header[:4] == b"auxi" and length <= _MAX_CHUNK_SIZE:
            layout.centre = _read_centre(os.pread(file.fileno(), length, position + 8))
        padding = length % 2
        position += 8 + length + padding
    layout.notes.append("the length in the WAV header is wrong; reading to the end of the file")
