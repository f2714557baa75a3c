# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers of WAV, RF64 and W64 recordings whose two channels are I and Q."""

import os
import re
import struct
from io import FileIO
from typing import NamedTuple

from .layout import Layout
from .paths import read_exactly, stored_size

SUFFIXES = (".wav", ".w64", ".rf64")
_MAGICS = (b"RIFF", b"RF64", b"BW64")
_W64 = b"riff\x2e\x91\xcf\x11"
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_FORMATS = {(_PCM, 8): "cu8", (_PCM, 16): "cs16", (_PCM, 24): "cs24", (_PCM, 32): "cs32"}
_FORMATS |= {(_FLOAT, 32): "cf32", (_FLOAT, 64): "cf64"}
_MAX_CHUNKS, _MAX_CHUNK_SIZE = 256, 1 << 24
_UNKNOWN_SIZE = 0xFFFFFFFF


class _Chunks(NamedTuple):
    """How the chunks of one of the two dialects are framed."""

    header: struct.Struct
    counted: int
    """How many bytes of the header its size includes."""
    alignment: int

    def parse(self, header: bytes) -> tuple[bytes, int, int]:
        """The name, the size of the body, and the padding after it."""
        name, size = self.header.unpack(header)
        size = max(0, size - self.counted)
        return name, size, -size % self.alignment


_RIFF_CHUNKS = _Chunks(struct.Struct("<4sI"), 0, 2)
_W64_CHUNKS = _Chunks(struct.Struct("<4s12xQ"), 24, 8)


def matches(head: bytes) -> bool:
    return head.startswith((*_MAGICS, _W64))


def read_header(file: FileIO) -> Layout:
    """Walks the chunks. A pipe is left at its first sample."""
    start, chunks = _read(file, 12), _RIFF_CHUNKS
    if start.startswith(_W64):
        start, chunks = start + _read(file, 28), _W64_CHUNKS
    elif start[:4] not in _MAGICS or start[8:] != b"WAVE":
        raise ValueError("not a WAV file")
    layout, long_size, description = Layout(), None, b""
    for _ in range(_MAX_CHUNKS):
        name, size, padding = chunks.parse(_read(file, chunks.header.size))
        if name == b"data":
            _read_format(description.ljust(16, b"\0"), layout)
            _locate_samples(file, chunks, long_size if size == _UNKNOWN_SIZE else size, layout)
            return layout
        if size > _MAX_CHUNK_SIZE:
            break
        body = _read(file, size + padding)
        if name == b"fmt ":
            description = body
        elif name == b"ds64" and size >= 16:
            long_size = int.from_bytes(body[8:16], "little")
        elif name == b"auxi":
            layout.centre = _read_centre(body)
    raise ValueError("the WAV header is damaged")


def _read(file: FileIO, size: int) -> bytes:
    return read_exactly(file, size, "the WAV header")


def _read_format(body: bytes, layout: Layout) -> None:
    kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(body[24:26], "little")
    layout.rate = rate or None
    if not (channels or rate or bits):
        layout.usual = Layout("cs16", 10e6)  # Of Airspy's rates, only this holds 8 MHz.
        layout.notes.append("the WAV header is blank, as a killed airspy_rx leaves it")
    elif channels not in (2, 4):
        layout.fault = f"a WAV capture needs I and Q channels, and this has {channels} in all"
    elif (kind, bits) not in _FORMATS:
        layout.fault = f"WAV samples of type {kind} with {bits} bits are not supported"
    else:
        layout.format, layout.channels = _FORMATS[kind, bits], channels // 2


def _read_centre(body: bytes) -> float | None:
    """SDR Console writes XML, in UTF-16 or UTF-8; SDR# and HDSDR write a structure."""
    text = body.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    if re.match(rb"<\??[A-Za-z]{3}", text):
        found = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(found[1]) if found else None
    return int.from_bytes(body[32:36], "little") or None


def _locate_samples(file: FileIO, chunks: _Chunks, size: int | None, layout: Layout) -> None:
    """Believes the header's size only if whole chunks, or nothing, follow the samples."""
    end = stored_size(file)
    if end is None:
        return
    layout.offset = file.tell()
    padding = -(size or 0) % chunks.alignment
    position, framing = layout.offset + (size or 0) + padding, chunks.header.size
    for _ in range(_MAX_CHUNKS if size else 0):
        if end in (position, position - padding):
            layout.size = size
            return
        header = os.pread(file.fileno(), framing, position) if position < end else b""
        if len(header) < framing or not re.match(rb"[ -~]{4}", header):
            break
        name, length, padding = chunks.parse(header)
        if name == b"auxi" and length <= _MAX_CHUNK_SIZE:
            layout.centre = _read_centre(os.pread(file.fileno(), length, position + framing))
        position += framing + length + padding
    layout.notes.append("the length in the WAV header is wrong; reading to the end of the file")
