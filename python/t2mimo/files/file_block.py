# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that open files have in common."""

import atexit
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gnuradio import gr

if TYPE_CHECKING:
    from typing_extensions import Self


@contextlib.contextmanager
def naming(location: str) -> Iterator[None]:
    """Makes the errors raised inside say which file or address they are about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{location}: {error}" if location else error) from None
    except OSError as error:
        if error.filename or error.errno is None:
            raise
        raise type(error)(error.errno, error.strerror, location) from None


class FileBlock(gr.hier_block2):
    """A source or sink that keeps its files open until close(), or until the program exits.

    `notes` holds sentences for the user on what was assumed. `paths` lists the files in use,
    for the `protect` argument of a sink.
    """

    def __init__(self, name: str, inputs: int, outputs: int, item_size: int) -> None:
        ports = (gr.io_signature(count, count, item_size) for count in (inputs, outputs))
        super().__init__(name, *ports)
        self.notes: list[str] = []
        self.paths: list[str] = []
        self._watched: list[tuple[str, Any]] = []
        self._resources = contextlib.ExitStack()

    def _keep(self, resources: contextlib.ExitStack) -> None:
        self._resources = resources.pop_all()
        # This also keeps the files open when the flowgraph holds the only reference to us.
        atexit.register(self.close)

    def error(self) -> str:
        """Why the block stopped the flowgraph early; empty if it did not."""
        errors = (f"{name}: {block.error()}" for name, block in self._watched if block.error())
        return next(errors, "")

    def close(self) -> None:
        """Completes and closes the files. Call it once the flowgraph has stopped."""
        atexit.unregister(self.close)
        self._resources.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
