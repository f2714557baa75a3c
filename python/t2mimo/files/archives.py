# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives (tar, compressed tar or zip), and compressed files of bare samples."""

import importlib
import os
from collections.abc import Callable
from io import FileIO
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from . import sigmf
from .layout import Layout, layout_from_name
from .paths import stored_size
from .unpacking import read_ranges, unpacking_errors

SUFFIXES = (sigmf.ARCHIVE,)
_COMPRESSIONS = {b"\x1f\x8b\x08": "gzip", b"\xfd7zXZ\0": "lzma"}
_COMPRESSIONS |= {b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)}
_ZIP = b"PK\3\4"


class _Member(NamedTuple):
    size: int
    open: Callable[[], Any]
    offset: int | None = None
    """In the archive, if it can be read where it lies."""


def matches(head: bytes) -> bool:
    return head.startswith((_ZIP, *_COMPRESSIONS)) or _is_tar(head)


def read_header(file: FileIO) -> Layout:
    if stored_size(file) is None:
        raise ValueError("an archive cannot come through a pipe")
    head = os.pread(file.fileno(), 16, 0)
    module = next((name for magic, name in _COMPRESSIONS.items() if head.startswith(magic)), None)
    with unpacking_errors():
        if head.startswith(_ZIP):
            return _recording(_zip_members(file))
        stream = importlib.import_module(module).open(file) if module else file
        start = stream.read(512)
        stream.seek(0)
        if module and not _is_tar(start):
            return _bare(str(file.name).rpartition(".")[0], stream, None)
        return _recording(_tar_members(stream, in_place=not module))


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def _tar_members(stream: IO[bytes], in_place: bool) -> dict[str, _Member]:
    import tarfile  # Slow to import, and seldom needed.

    def member(info: tarfile.TarInfo) -> _Member:
        offset = info.offset_data if in_place and not info.issparse() else None
        return _Member(info.size, lambda: archive.extractfile(info), offset)

    try:
        archive = tarfile.TarFile(fileobj=stream)
        return {info.name: member(info) for info in archive if info.isfile()}
    except tarfile.TarError as error:
        raise ValueError(f"not a whole SigMF archive ({error})") from None


def _zip_members(file: FileIO) -> dict[str, _Member]:
    import zipfile

    def member(info: zipfile.ZipInfo) -> _Member:
        return _Member(info.file_size, lambda: archive.open(info))

    archive = zipfile.ZipFile(file)
    return {info.filename: member(info) for info in archive.infolist() if not info.is_dir()}


def _recording(members: dict[str, _Member]) -> Layout:
    # macOS adds a "._" member for the attributes of each file.
    names = [name for name in members if not PurePosixPath(name).name.startswith("._")]
    described = [name for name in names if name.endswith(sigmf.META)]
    if len(names) == 1 and not described:
        return _bare(names[0], members[names[0]].open(), members[names[0]].size)
    if len(described) != 1 or (data := members.get(sigmf.pair(described[0])[0])) is None:
        raise ValueError("a SigMF archive must hold exactly one recording; unpack it")
    layout, ranges = sigmf.read_metadata(members[described[0]].open(), data.size)
    if data.offset is None or len(ranges) > 1:
        layout.pieces = read_ranges(data.open(), ranges)
    else:
        layout.offset += data.offset
    return layout


def _bare(name: str, stream: IO[bytes], size: int | None) -> Layout:
    """Its name must tell the format, for it might hold anything."""
    layout = Layout(size=size, pieces=read_ranges(stream, [(0, size)]), name=name)
    if not layout_from_name(name).format:
        layout.fault = f"it is compressed, and holds {PurePosixPath(name).name!r:.80}"
    return layout
