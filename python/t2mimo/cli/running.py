# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a command's flowgraph: progress, errors and Ctrl-C."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from gnuradio import gr

from .console import show_progress

INTERRUPTED = 130
"""The exit status of a job that Ctrl-C cut short."""

_TICK = 0.1


class Fallible(Protocol):
    def error(self) -> str: ...


def head(item_size: int, count: float) -> gr.block:
    from gnuradio import blocks  # Slow to import, and seldom needed.

    return blocks.head(item_size, math.ceil(count))


def new_flowgraph() -> gr.top_block:
    """Call it before making blocks. They then leave their errors to us, and do not log them too."""
    gr.logging().set_default_level(gr.log_levels.off)
    return gr.top_block()


@contextlib.contextmanager
def _catching_interrupts() -> Iterator[list[int]]:
    """Notes the first Ctrl-C or termination request. A second ends the program at once."""
    caught: list[int] = []

    def note(number: int, _: object) -> None:
        caught.append(number)
        signal.signal(number, signal.SIG_DFL)

    before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def first_error(blocks: Iterable[Fallible]) -> str:
    return next(filter(None, (block.error() for block in blocks)), "")


def run_flowgraph(graph: gr.top_block, blocks: list[Fallible], tick: Callable[[], None]) -> bool:
    """Runs until the input ends, a block fails or the user interrupts, and tells if the user did.

    `tick` is called ten times a second, and once more at the end.
    """
    with _catching_interrupts() as caught:
        try:
            graph.start()
        except RuntimeError as error:  # As when it cannot keep its settings in ~/.gnuradio.
            raise OSError(f"GNU Radio cannot start a flowgraph: {error}") from None
        waiter = threading.Thread(target=gr.top_block_wait_unlocked, args=(graph._impl,))
        waiter.start()
        try:
            while waiter.is_alive() and not caught and not first_error(blocks):
                waiter.join(_TICK)
                tick()
        finally:
            graph.stop()
            waiter.join()
    tick()
    show_progress("")
    return bool(caught)
