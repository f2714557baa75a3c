# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo watch: the dashboard on the inputs of rx."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack

from gnuradio import blocks, gr

from .._native import sample_rate
from ..files.player import PLAYERS
from ..flowgraphs import first_error, running
from ..gui import dashboard
from .console import say
from .receiving import Receiving, add_receiver_options
from .running import catching_interrupts

_SCREENS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--live", action="store_true", help="the input is a pipe that sets its own pace")
    add("--player", choices=PLAYERS, help="for the services (default: the first that is installed)")
    add_receiver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.plp or ()) > 1 or arguments.plp == ["all"]:
        raise ValueError("the window shows one PLP at a time; give one ID, and change it there")
    # Qt would abort.
    if sys.platform == "linux" and not any(map(os.environ.get, _SCREENS)):
        raise ValueError("there is no screen for the window; rx shows the margin in a terminal")
    from PyQt5 import QtWidgets

    _application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["t2mimo"])
    with ExitStack() as resources:
        job = Receiving(arguments, resources, monitor=True, live=arguments.live)
        graph, source = job.graph, job.input
        radio = source.blocks[0] if source.is_radio else None
        block = dashboard(job.receiver, radio, player=arguments.player)
        for index, port in enumerate([*source.ports, job.receiver]):
            graph.connect(port, (block, index))
        for port in () if radio or arguments.live else source.ports:
            pace = blocks.throttle(gr.sizeof_gr_complex, sample_rate(arguments.bandwidth))
            pace.set_min_output_buffer(0, 1 << 17)  # Small steps would wake every block too often.
            graph.connect(port, pace, blocks.null_sink(gr.sizeof_gr_complex))
        window = block.widget()
        resources.callback(window.close)
        resources.callback(window.stop_playing)
        window.setWindowTitle(f"t2mimo: {source.description}")
        window.show()
        say(*source.notes)
        fallible = [*source.blocks, job.receiver]
        _show(graph, lambda has_ended: first_error(fallible) or (has_ended and arguments.seconds))
        if error := first_error(fallible):
            raise ValueError(error)
    totals = job.receiver.summary()
    say(f"{totals['packets_good']} packets, {totals['packets_lost']} lost", *source.warnings())
    return 0


def _show(graph: gr.top_block, is_over: Callable[[bool], object]) -> None:
    """Until the user closes the window or interrupts. `is_over` is told if the input has ended."""
    from PyQt5 import QtCore, QtWidgets

    def check() -> None:
        if caught or is_over(not waiter.is_alive()):
            QtWidgets.qApp.quit()

    timer = QtCore.QTimer()
    timer.timeout.connect(check)
    with catching_interrupts() as caught, running(graph) as waiter:
        timer.start(200)
        QtWidgets.qApp.exec()
        timer.stop()
