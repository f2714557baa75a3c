# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that are compressed, or lie between headers, reach the source block through a pipe."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from io import FileIO
from typing import IO

from .layout import PIECE_SIZE

Range = tuple[int, int | None]
"""An offset and a length in bytes. No length stands for all that follows."""


@contextlib.contextmanager
def unpacking_errors() -> Iterator[None]:
    """Each of the standard library's unpackers has exceptions of its own, with no common base."""
    try:
        yield
    except ValueError:
        raise
    except Exception as error:
        raise ValueError(f"the archive cannot be unpacked ({error})") from None


def read_ranges(stream: IO[bytes], ranges: Iterable[Range]) -> Iterator[bytes]:
    # A buffered read would drop what it had gathered when it meets damage.
    read = getattr(stream, "read1", stream.read)
    with unpacking_errors():
        for offset, size in ranges:
            stream.seek(offset)
            left = 1 << 62 if size is None else size
            while left > 0 and (piece := read(min(left, PIECE_SIZE))):
                left -= len(piece)
                yield piece


@contextlib.contextmanager
def piped(pieces: Iterable[bytes], warn: Callable[[str], None]) -> Iterator[FileIO]:
    """A pipe that a thread fills. Damage ends it early with a warning, and keeps what came."""
    reader, writer = os.pipe()

    def feed() -> None:
        with contextlib.suppress(BrokenPipeError), os.fdopen(writer, "wb") as pipe:
            try:
                pipe.writelines(pieces)
            except ValueError as error:
                warn(f"the samples end early: {error}")

    threading.Thread(target=feed, daemon=True).start()
    with FileIO(reader) as file:
        yield file
