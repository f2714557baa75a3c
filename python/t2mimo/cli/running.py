# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a command's flowgraph: messages, progress, errors and Ctrl-C."""

import argparse
import contextlib
import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

from gnuradio import gr

from ..files import parse_hertz

INTERRUPTED = 130
"""The exit status of a job that Ctrl-C cut short."""

_TICK = 0.1


class Fallible(Protocol):
    def error(self) -> str: ...


def say(*lines: str) -> None:
    for line in filter(None, lines):
        print(f"\r\033[K{line}" if sys.stderr.isatty() else line, file=sys.stderr, flush=True)


def show_progress(line: str) -> None:
    """On a terminal only. The next message takes its place."""
    if sys.stderr.isatty():
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(f"\r\033[K{line[: width - 1]}\r", end="", file=sys.stderr, flush=True)


def hertz(text: str) -> float:
    """An argument type."""
    try:
        return parse_hertz(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def duration(text: str) -> float:
    """An argument type."""
    with contextlib.suppress(ValueError):
        if 0 < float(text) < 1e9:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is no positive number of seconds")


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
        graph.start()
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
