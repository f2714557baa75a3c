# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages and progress, on standard streams that may be closed, full or not UTF-8."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator


def say(*lines: str) -> None:
    for line in filter(None, lines):
        _write(f"\r\033[K{line}\n" if sys.stderr.isatty() else f"{line}\n")


def show_progress(line: str) -> None:
    """On a terminal only. The next message takes its place."""
    if sys.stderr.isatty():
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        _write(f"\r\033[K{line[: width - 1]}\r")


def _write(text: str) -> None:
    with contextlib.suppress(OSError):  # A job goes on though nobody hears of it.
        print(text, end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """For the whole life of the process."""
    # The next file opened would take a closed stream's number. Using 0 or 1 must still fail.
    for number, access in enumerate([os.O_WRONLY, os.O_RDONLY, os.O_WRONLY]):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, access), True)
    sys.stdout = sys.stdout or os.fdopen(1, "w")
    sys.stderr = sys.stderr or os.fdopen(2, "w")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        for stream in sys.stdout, sys.stderr:
            try:
                stream.flush()
            except OSError:  # Python would try again as it exits, and print the exception.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
