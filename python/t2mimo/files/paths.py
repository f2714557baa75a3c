# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening inputs and outputs so that nothing of the user's is lost. `-` is stdin or stdout."""

import contextlib
import functools
import os
import re
import select
import stat
from collections.abc import Iterable, Iterator
from io import FileIO
from pathlib import Path

from .file_block import naming
from .udp import is_url

Location = str | os.PathLike[str]

_STDOUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def as_list(locations: Location | Iterable[Location]) -> list[str]:
    if isinstance(locations, str | os.PathLike):
        return [os.fspath(locations)]
    return [os.fspath(location) for location in locations]


def title(location: str, output: bool = False) -> str:
    """What messages call a location."""
    return f"standard {'output' if output else 'input'}" if location == "-" else escaped(location)


def escaped(text: str) -> str:
    """With Python's escapes for the characters that a terminal would obey."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def is_stdout(location: Location) -> bool:
    return os.fspath(location) in _STDOUT_NAMES


def require_one_stdout(outputs: Iterable[Location | None]) -> None:
    if sum(is_stdout(output) for output in outputs if output) > 1:
        raise ValueError("standard output can take only one of the outputs")


def stored_size(file: FileIO) -> int | None:
    """The size of a regular file; None for a pipe or a device."""
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _require_file_name(path: str) -> None:
    if not path:
        raise ValueError("a file's name cannot be empty")
    if is_url(path):
        raise ValueError("only transport streams go over the network; pipe anything else through -")


def open_input(path: str) -> FileIO:
    """Does not wait for the writer of a FIFO, which may open several in another order."""
    if path == "-":
        return FileIO(0, closefd=False)
    _require_file_name(path)
    file = FileIO(path, opener=lambda name, flags: os.open(name, flags | os.O_NONBLOCK))
    os.set_blocking(file.fileno(), True)
    return file


def read_exactly(file: FileIO, size: int, what: str) -> bytes:
    """Takes nothing more from a pipe. `what` names these bytes for an error."""
    select.select([file], [], [])  # A FIFO reads as empty until its writer has come.
    data = bytearray()
    while len(data) < size:
        if not (more := file.read(size - len(data))):
            raise ValueError(f"{what} is cut short")
        data += more
    return bytes(data)


@functools.cache
def _claim_stdout() -> int:
    """Keeps standard output for data: from now on, whatever is printed or logged goes to stderr."""
    data = os.dup(1)
    os.dup2(2, 1)
    return data


def _refuse_overwriting(path: str, target: os.stat_result, protect: Iterable[Location]) -> None:
    for other in as_list(protect) if stat.S_ISREG(target.st_mode) else ():
        with contextlib.suppress(OSError):
            if os.path.samestat(target, os.fstat(0) if other == "-" else Path(other).stat()):
                raise ValueError(
                    f"writing to {path} would overwrite {title(other)}, which is in use"
                )


@contextlib.contextmanager
def open_output(path: Location, protect: Iterable[Location] = ()) -> Iterator[int]:
    """A file descriptor for `path`, which must be none of the files in `protect`.

    An existing file keeps its contents, for the writer to cut when it has something to put in
    their place. A new file that stays empty is removed again.
    """
    path = os.fspath(path)
    if is_stdout(path):
        _refuse_overwriting("standard output", os.fstat(_claim_stdout()), protect)
        yield _claim_stdout()
        return
    _require_file_name(path)
    created = None if Path(path).exists() else Path(os.path.realpath(path))
    fd = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
    try:
        _refuse_overwriting(path, os.fstat(fd), protect)
        yield fd
    finally:
        with contextlib.suppress(FileNotFoundError):
            if created and created.stat().st_size == 0:
                created.unlink()
        os.close(fd)


def write_output(path: Location, data: bytes, protect: Iterable[Location] = ()) -> None:
    """Writes a whole small file, such as a report, by the rules of open_output."""
    with (
        naming(title(os.fspath(path), output=True)),
        open_output(path, protect) as fd,
        os.fdopen(fd, "wb", closefd=False) as file,
    ):
        file.write(data)
        if not is_stdout(path) and stat.S_ISREG(os.fstat(fd).st_mode):
            file.truncate()
