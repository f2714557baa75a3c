# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph while Python looks on."""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from gnuradio import gr

_POLL = 0.01


class Fallible(Protocol):
    def error(self) -> str: ...


def first_error(blocks: Iterable[Fallible]) -> str:
    return next(filter(None, (block.error() for block in blocks)), "")


@contextlib.contextmanager
def running(graph: gr.top_block) -> Iterator[threading.Thread]:
    """Starts the flowgraph, and stops it on leaving. The thread lives for as long as it runs."""
    try:
        graph.start()
    except RuntimeError as error:  # As when it cannot keep its settings in ~/.gnuradio.
        raise OSError(f"GNU Radio cannot start a flowgraph: {error}") from None
    waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=(graph._impl,))
    waiter.start()
    try:
        yield waiter
    finally:
        graph.stop()
        waiter.join()


def run_until(
    graph: gr.top_block, blocks: Iterable[Fallible], enough: Callable[[], object] = bool
) -> None:
    """Until the input ends or `enough` says so. An error in one of the blocks is raised."""
    with running(graph) as waiter:
        while waiter.is_alive() and not enough() and not first_error(blocks):
            waiter.join(_POLL)
    if error := first_error(blocks):
        raise ValueError(error)
