# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a command's flowgraph: progress, errors and Ctrl-C."""

import contextlib
import math
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from types import FrameType

from gnuradio import gr

from ..flowgraphs import Fallible, first_error, running
from .console import say, show_progress

INTERRUPTED = 130
"""The exit status of a job that Ctrl-C cut short."""

_TICK = 0.1
_TICKS_AFTER_ERROR = 20  # For what came before a failure to reach the outputs.
_WIND_DOWN = 5  # Seconds: a radio needs two for what is queued, and a stalled output for ever.


def head(item_size: int, count: float) -> gr.block:
    from gnuradio import blocks  # Slow to import, and seldom needed.

    return blocks.head(item_size, math.ceil(count))


def discarder(item_size: int) -> gr.block:
    from gnuradio import blocks

    return blocks.null_sink(item_size)


def new_flowgraph() -> gr.top_block:
    """Call it before making blocks. They then leave their errors to us, and do not log them too."""
    gr.logging().set_default_level(gr.log_levels.off)
    return gr.top_block()


def interrupt_between_imports() -> None:
    """Makes Ctrl-C raise KeyboardInterrupt, but not inside an import, which may swallow it."""

    def interrupt(_: int, frame: FrameType | None) -> None:
        callers = (caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame))
        if not any(name.startswith("<frozen importlib") for name in callers):
            raise KeyboardInterrupt
        signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, 0.01)

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)


@contextlib.contextmanager
def catching_interrupts() -> Iterator[list[int]]:
    """Notes Ctrl-C, a termination request or a hang-up. A second request ends the program at once.

    A closing terminal hangs up twice, so later hang-ups are ignored, as all are under nohup.
    """
    caught: list[int] = []

    def note(number: int, _: object) -> None:
        caught.append(number)
        signal.signal(number, signal.SIG_IGN if number == signal.SIGHUP else signal.SIG_DFL)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, note) for number in numbers}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            if not (number == signal.SIGHUP and number in caught):
                signal.signal(number, handler)


def run_flowgraph(
    graph: gr.top_block,
    blocks: list[Fallible],
    tick: Callable[[], None],
    endings: Sequence[Callable[[], None]] = (),
) -> bool:
    """Runs until the input ends, a block fails or the user interrupts, and tells if the user did.

    `tick` is called ten times a second, and once more at the end. On an interruption, `endings` end
    the sources, and the flowgraph gets some seconds to pass on what they had read.
    """
    with catching_interrupts() as caught, running(graph) as waiter:
        ticks_left = _TICKS_AFTER_ERROR
        while waiter.is_alive() and not caught and ticks_left:
            ticks_left -= bool(first_error(blocks))
            waiter.join(_TICK)
            tick()
        if caught and endings:
            for end in endings:
                end()
            waiter.join(_WIND_DOWN)
            if waiter.is_alive():
                say("stopping before all that was read has been sent")
    tick()
    show_progress("")
    return bool(caught)
