# SPDX-License-Identifier: GPL-3.0-or-later
"""The run of the receiver that rx and inspect share."""

import argparse
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from .. import receiver
from ..flowgraphs import first_error
from ..options import DECODER_OPTIONS, OPTIONS
from ..reports.reception import Reception, Report
from ..reports.snapshots import Snapshots
from .console import say, show_progress
from .live_line import live_line, tells_more
from .option_types import integer
from .plp_outputs import add_plp_option, chosen_plps
from .running import new_flowgraph, run_flowgraph
from .signal_input import SignalInput, add_input_options

_FLAGS = ("profile", *DECODER_OPTIONS, "feedback")
"""The receiver's options that every receiving command has a flag for."""
_FLAG_TYPES: dict[str, dict[str, Any]] = {
    "choice": {"metavar": "NAME"},
    "integer": {"type": integer, "metavar": "N"},
    "real": {"type": float, "metavar": "X"},
    "switch": {"action": argparse.BooleanOptionalAction},
}


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    group = parser.add_argument_group("receiver")
    add_plp_option(group)
    for name in _FLAGS:
        flag, option = "--" + name.replace("_", "-"), OPTIONS[name]
        group.add_argument(flag, help=option.describe(), **_FLAG_TYPES[option.field.kind])


class Receiving:
    """An input and a receiver in a flowgraph. Connect the receiver's output, then run."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        resources: ExitStack,
        thorough: bool = False,
        **options: Any,
    ) -> None:
        self.graph = new_flowgraph()
        self.input = SignalInput(arguments, self.graph, resources, thorough)
        antennas, is_radio = len(self.input.ports), self.input.is_radio
        options |= {
            name: vars(arguments)[name] for name in _FLAGS if vars(arguments)[name] is not None
        }
        options["live"] = options.get("live") or is_radio
        if arguments.plp:
            options["plp"] = chosen_plps(arguments.plp)
        self.receiver = receiver(antennas, arguments.bandwidth, **options)
        resources.callback(self.receiver.close)
        for index, port in enumerate(self.input.ports):
            self.graph.connect(port, (self.receiver, index))
        self.snapshots = Snapshots()
        self._collects_snapshots = options.get("monitor")
        self.reception = Reception(arguments.bandwidth, antennas, from_radio=is_radio)
        self.error = ""
        """Why a block ended the run early."""
        self.interrupted = self.cut_short = False
        """Whether Ctrl-C came, and before the end of a capture. For a radio it is the usual end."""
        self.focus: int | None = None
        """Where several PLPs are decoded, the one that the live line and the totals are about."""
        self._shown = self.reception.latest

    def run(self, *sinks: Any, on_frame: Callable[[Report], None] = lambda _: None) -> Reception:
        reception, blocks = self.reception, [*self.input.blocks, *sinks, self.receiver]

        def tick() -> None:
            for frame in self.receiver.take_reports() if self.input.seconds() else ():
                if frame.get("carrier_offset") is not None:
                    frame["carrier_offset"] += self.input.correction()
                if self.focus in (None, frame.get("plp", self.focus)):
                    reception.add(frame)
                    self._shown = frame if tells_more(frame, self._shown) else self._shown
                on_frame(frame)
            show_progress(self._progress())

        if self._collects_snapshots:
            self.graph.msg_connect(self.receiver, "monitor", self.snapshots, "monitor")
        say(*self.input.notes)
        began = time.process_time()
        self.interrupted = run_flowgraph(self.graph, blocks, tick)
        self.cut_short = self.interrupted and not self.input.is_radio
        if self.focus is not None:
            reception.forget_all_but(self.focus)
        reception.cpu_seconds, reception.seconds = time.process_time() - began, self.input.seconds()
        reception.totals, reception.modes = self._totals(), self.receiver.modes()
        reception.surveys, reception.trials = self.input.surveys(), self.input.trials
        reception.lost_seconds = self.input.blocks[0].lost_seconds() if self.input.is_radio else 0
        reception.snapshot = self.snapshots.best()
        self.error = first_error(blocks)
        if not reception.seconds and not self.cut_short:
            # There is nothing to report on either, so every output stays as it was.
            raise ValueError(self.error or "the input is empty")
        return reception

    def _totals(self) -> Report:
        totals = self.receiver.summary()
        own = (one for one in totals.get("plps", ()) if one["plp"] == self.focus)
        return totals | next(own, {})

    def _progress(self) -> str:
        line = live_line(self.input.seconds(), self._shown, self._totals())
        return "; ".join([line, *self.input.warnings()])
