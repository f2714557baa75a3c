# SPDX-License-Identifier: GPL-3.0-or-later
"""Which reader a file's header goes to."""

import os
import re
from io import FileIO
from typing import Protocol

from . import archives, gr_meta, sdriq, wav, ziq
from .layout import Layout
from .paths import stored_size


class Container(Protocol):
    """What the module of each container has."""

    @property
    def SUFFIXES(self) -> tuple[str, ...]: ...

    def matches(self, head: bytes) -> bool:
        """Whether a file that starts with these bytes is one."""

    def read_header(self, file: FileIO) -> Layout:
        """Leaves a pipe at its first sample."""


CONTAINERS: dict[str, Container] = {
    "wav": wav,
    "sdriq": sdriq,
    "ziq": ziq,
    "gr-meta": gr_meta,
    "archive": archives,
}
HEAD_SIZE = 4096

# How files begin that we know, but do not read.
_UNREAD = {
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it with zstd -d",
    rb"\x04\x22\x4d\x18": "compressed with LZ4; unpack it",
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive; unpack it",
    rb"Rar!\x1a\x07": "a RAR archive; unpack it",
    rb"ZIQ2": "SatDump's ZIQ2; record as ZIQ or as raw samples",
    rb"fLaC": "FLAC; convert it to WAV",
    rb"RIFX": "a big-endian WAV file; convert it to an ordinary one",
    rb"\x89HDF\r\n": "HDF5, as Digital RF writes; export the samples",
    rb"MATLAB \d": "a MATLAB file; export the samples",
    rb"\x93NUMPY": "a NumPy array; write the samples with tofile()",
    rb"BLUE(EEEI|IEEE)": "a Midas BLUE file; export the samples",
    rb"\{TYPE: ?SMU-": "a Rohde & Schwarz waveform; export the samples",
    rb"\xd4\xc3\xb2\xa1|\x0a\x0d\x0d\x0a": "a capture of network packets",
}
_PACKET_SIZES = (188, 192, 204)
_PACKETS_IN_A_ROW = 8
"""Bytes as samples have a sync byte in so many right places once in 10^13 files."""


def read_layout(path: str, file: FileIO, told: str | None) -> Layout:
    """What a file says of itself. `told` is the user's word on its format or its container."""
    size = stored_size(file)
    if size == 0:
        raise ValueError("the file is empty")
    head = os.pread(file.fileno(), HEAD_SIZE, 0) if size else b""
    if told in CONTAINERS:
        return CONTAINERS[told].read_header(file)
    for container in CONTAINERS.values():
        if container.matches(head):
            return container.read_header(file)
    if not told:
        _refuse_other_files(head)
        for container in CONTAINERS.values():
            if path.lower().endswith(container.SUFFIXES):
                return container.read_header(file)
    if not size:
        return Layout()
    return gr_meta.read_detached(path) or Layout(offset=file.tell())


def is_transport_stream(head: bytes) -> bool:
    """Steady samples can have a sync byte in the right places too, but many more elsewhere."""
    run = b"G" * _PACKETS_IN_A_ROW
    rare = head.count(b"G") < len(head) / 20
    return rare and any(run in head[at::size] for size in _PACKET_SIZES for at in range(size))


def _refuse_other_files(head: bytes) -> None:
    if is_transport_stream(head):
        raise ValueError("no signal found: this is a transport stream, which inspect and tx read")
    for magic, what in _UNREAD.items():
        if re.match(magic, head):
            raise ValueError(f"this cannot be read as samples: it is {what}")
