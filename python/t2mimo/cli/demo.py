# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo demo: a generated video over a simulated link."""

import argparse
import tempfile
from pathlib import Path

from .. import channel, receiver, transmitter
from ..files import find_services, open_output, ts_sink, ts_source, write_output
from ..flowgraphs import Fallible, first_error
from ..modes import Mode
from ..reports.diagnosis import advice, failure
from ..reports.reception import Reception
from ..reports.summary import as_text, service_row, summary
from ..video import make_video
from .console import say, show_progress
from .mode_options import add_mode_options, chosen_mode
from .option_types import duration
from .running import INTERRUPTED, new_flowgraph, run_flowgraph

_ANTENNAS = 2
_ECHOES = [(2, -8, 60), (7, -14, 200)]
_CARRIER_OFFSET, _CLOCK_OFFSET = 3e3, 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", default="t2mimo-demo.ts", metavar="OUT.ts", help="default: %(default)s")
    add_mode_options(parser, default="mimo")
    add("--cn", type=float, default=24, metavar="DB", help="of the link (default: 24)")
    add("--seconds", type=duration, default=5, help="of video (default: 5)")


def run(arguments: argparse.Namespace) -> int:
    mode = chosen_mode(arguments)
    link = channel(
        mode=mode,
        receive_antennas=_ANTENNAS,
        cn=arguments.cn,
        echoes=_ECHOES,
        carrier_offset=_CARRIER_OFFSET,
        clock_offset=_CLOCK_OFFSET,
    )
    with open_output(arguments.output, [arguments.mode]), tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "sent.ts"), Path(folder, "received.ts")
        say(f"Making {arguments.seconds:g} s of video with ffmpeg.")
        make_video(original, arguments.seconds, "1280x720", 6e6)
        say(
            f"Sending it through a {mode.antennas}x{_ANTENNAS} channel with two echoes, a carrier "
            f"{_CARRIER_OFFSET / 1e3:g} kHz off and noise at {arguments.cn:g} dB C/N."
        )
        if (reception := _send(original, mode, link, copy)) is None:
            return INTERRUPTED
        sent, received = original.read_bytes(), copy.read_bytes() if copy.exists() else b""
        say(as_text([*summary(reception), *map(service_row, find_services(received))]))
        if not received:
            raise ValueError("\n".join([failure(reception), *advice(reception)]))
        write_output(arguments.output, received)
    if received != sent:
        cause = f"only {len(received)} of {len(sent)} bytes arrived; they are in {arguments.output}"
        raise ValueError("\n".join([cause, *advice(reception)]))
    say(f"All {len(sent)} bytes arrived unchanged. To watch them: ffplay {arguments.output}")
    return 0


def _send(original: Path, mode: Mode, link: channel, copy: Path) -> Reception | None:
    """Every PLP carries the video, and the first is received. None after Ctrl-C."""
    graph = new_flowgraph()
    modulator, demodulator = transmitter(mode), receiver(_ANTENNAS, mode.bandwidth)
    sources = [ts_source(original) for _ in mode.plps]
    reception = Reception(mode.bandwidth, _ANTENNAS)

    def tick() -> None:
        for frame in demodulator.take_reports():
            reception.add(frame)
        show_progress(f"{188 * sink.packets() / original.stat().st_size:.0%} received")

    with ts_sink(copy) as sink:
        for index, source in enumerate(sources):
            graph.connect(source, (modulator, index))
        for port in range(mode.antennas):
            graph.connect((modulator, port), (link, port))
        for port in range(_ANTENNAS):
            graph.connect((link, port), (demodulator, port))
        graph.connect(demodulator, sink)
        blocks: list[Fallible] = [*sources, sink, modulator, link, demodulator]
        if run_flowgraph(graph, blocks, tick):
            return None
    if error := first_error(blocks):
        raise ValueError(error)
    reception.totals, reception.modes = demodulator.summary(), demodulator.modes()
    reception.seconds = modulator.frames() * mode.frame_period
    return reception
