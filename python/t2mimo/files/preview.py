# SPDX-License-Identifier: GPL-3.0-or-later
"""A look at the first samples of captures, which are then still read from their start."""

import itertools
import select
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from io import FileIO

import numpy as np
from gnuradio import gr

from .._native import excerpt_sink, sample_source
from .capture import Capture
from .layout import PIECE_SIZE, SAMPLE_SIZES
from .paths import stored_size
from .unpacking import piped

Opened = list[tuple[Capture, FileIO]]


def preview(
    opened: Opened, seconds: float, resources: ExitStack, warn: Callable[[str], None]
) -> tuple[list[np.ndarray], Opened]:
    """Each capture's first samples as [channel, sample], and the files to read from now on."""
    heads, rewound = _read_heads(opened, seconds), []
    for (capture, file), head in zip(opened, heads, strict=True):
        if stored_size(file) is None:
            pieces = itertools.chain([head], iter(partial(file.read, PIECE_SIZE), b""))
            rewound.append((capture, resources.enter_context(piped(pieces, warn))))
        else:
            file.seek(file.tell() - len(head))
            rewound.append((capture, file))
    return [
        _decode(capture, head) for (capture, _), head in zip(opened, heads, strict=True)
    ], rewound


def _stride(capture: Capture) -> int:
    return SAMPLE_SIZES[capture.format] * capture.channels


def _read_heads(opened: Opened, seconds: float) -> list[bytes]:
    """In turns, since one program may be filling several pipes."""
    heads = {file: bytearray() for _, file in opened}
    left = {file: round(seconds * capture.rate) * _stride(capture) for capture, file in opened}
    while unfinished := [file for file, size in left.items() if size]:
        for file in select.select(unfinished, [], [])[0]:
            piece = file.read(min(left[file], PIECE_SIZE))
            heads[file] += piece
            left[file] = left[file] - len(piece) if piece else 0
    return [bytes(head) for head in heads.values()]


def _decode(capture: Capture, head: bytes) -> np.ndarray:
    count, graph = len(head) // _stride(capture), gr.top_block()
    sinks = [excerpt_sink(gr.sizeof_gr_complex, max(count, 1), 1) for _ in range(capture.channels)]
    with tempfile.TemporaryFile() as file:
        file.write(head)
        file.seek(0)
        source = sample_source(file.fileno(), capture.format, capture.channels, count)
        for channel, sink in enumerate(sinks):
            graph.connect((source, channel), sink)
        graph.run()
    return np.array([np.frombuffer(sink.data(), np.complex64) for sink in sinks])
