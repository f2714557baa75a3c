# SPDX-License-Identifier: GPL-3.0-or-later
"""A file for each PLP of a receiver that decodes all of them, whichever they turn out to be."""

import os
import stat
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
import pmt
from gnuradio import gr

from .file_block import naming
from .paths import Location, open_output

PLACEHOLDER = "{plp}"
_WORK_DONE = -1


class plp_files(gr.sync_block):
    """Writes each tagged run of bytes to `pattern`, with its PLP's ID in place of the placeholder.

    The files stay open until `resources` closes, and none of `protect` is overwritten.
    """

    def __init__(self, pattern: str, protect: Iterable[Location], resources: ExitStack) -> None:
        super().__init__("plp_files", [np.uint8], None)
        self.paths: list[str] = []
        self._pattern, self._protect, self._resources = pattern, protect, resources
        self._files: dict[str, BinaryIO] = {}
        self._current = self._error = ""

    def error(self) -> str:
        """Why the block stopped the flowgraph early; empty if it did not."""
        return self._error

    def _open(self, path: str) -> BinaryIO:
        fd = self._resources.enter_context(open_output(path, [*self._protect, *self.paths]))
        if stat.S_ISREG(os.fstat(fd).st_mode):
            os.ftruncate(fd, 0)
        self.paths.append(path)
        return os.fdopen(fd, "wb", closefd=False)

    def _write(self, data: np.ndarray) -> None:
        with naming(self._current):
            if self._current not in self._files:
                self._files[self._current] = self._open(self._current)
            self._files[self._current].write(data.tobytes())
            self._files[self._current].flush()

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        (data,), done = inputs, 0
        try:
            for tag in self.get_tags_in_window(0, 0, len(data), pmt.intern("t2mimo")):
                start = tag.offset - self.nitems_read(0)
                if start > done:
                    self._write(data[done:start])
                done = start
                self._current = self._pattern.replace(PLACEHOLDER, str(pmt.to_long(tag.value)))
            self._write(data[done:])
        except (ValueError, OSError) as error:
            self._error = str(error)
            return _WORK_DONE
        return len(data)
