# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo rx: samples in, a transport stream out."""

import argparse
from contextlib import ExitStack
from typing import Any

from ..files.paths import require_one_stdout
from ..receiving import Plps
from ..reports.diagnosis import advice, failure
from ..reports.json_report import JsonReport
from ..reports.reception import Reception, Report
from ..reports.summary import as_text, summary
from .console import say
from .monitoring import add_monitoring_options, open_monitors
from .plp_outputs import chosen_plps, open_sinks, output_locations
from .receiving import Receiving, add_receiver_options
from .running import INTERRUPTED, discarder
from .watching import Watching, add_watching_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    places = "a file, - or udp://HOST:PORT; one for each --plp, or one with {plp} for the ID"
    add("-o", "--output", default=[], action="append", metavar="OUT.ts", help=places)
    add("--report", metavar="FILE.json", help="write every frame's measurements")
    add("--mark-lost", action="store_true", help="write lost packets, with the error bit set")
    add("--baseband-frames", action="store_true", help="write those instead, as for GSE")
    add("--live", action="store_true", help="decode less hard rather than fall behind a pipe")
    add_receiver_options(parser)
    add_watching_options(parser)
    add_monitoring_options(parser)


def run(arguments: argparse.Namespace) -> int:
    watching = Watching(arguments)
    texts = [arguments.report, arguments.status]
    if not (arguments.output or watching.plays or arguments.metrics or any(texts)):
        raise ValueError("name an output with -o, or give --play, --status or --metrics")
    # A service is one stream, in however many PLPs it is looked for.
    plps = chosen_plps(arguments.plp) if arguments.service is None else None
    locations = arguments.output and output_locations(plps, arguments.output)
    require_one_stdout([*locations, *texts, *arguments.record])
    with ExitStack() as resources:
        options = {name: vars(arguments)[name] for name in ("mark_lost", "baseband_frames", "live")}
        job = Receiving(arguments, resources, monitor=bool(arguments.report), **options)
        in_use = [*job.input.paths, *filter(None, [arguments.channel_list])]
        takers = [watching.follow, open_monitors(arguments, job, in_use, resources)]
        if arguments.report:
            report = resources.enter_context(JsonReport(arguments.report, in_use))
            in_use.append(arguments.report)
            takers.append(report.add)
        whole_packets = not arguments.baseband_frames
        sinks = locations and open_sinks(plps, locations, in_use, resources, whole_packets)
        ports: list[Any] = [
            (job.receiver, port) for port in range(job.receiver.output_signature().min_streams())
        ]
        players = watching.connect(job, ports, resources)
        for port, sink in zip(ports, sinks or [discarder(1) for _ in ports], strict=True):
            job.graph.connect(port, sink)

        def on_frame(frame: Report) -> None:
            for take in takers:
                take(frame)

        reception = job.run(*sinks, *players, on_frame=on_frame)
        cause = job.error or _cause(reception, plps, whole_packets) or watching.failure()
        if arguments.report:
            report.finish(reception, cause)
        say(as_text(summary(reception) + watching.rows()), *job.input.warnings())
        if not (cause or job.interrupted):
            cause = watching.play_out()
    hints = [] if job.error else advice(reception)
    if cause and not job.cut_short:
        raise ValueError("\n".join([cause, *hints]))
    say(*hints)
    return INTERRUPTED if job.cut_short else 0


def _cause(reception: Reception, plps: Plps, whole_packets: bool) -> str:
    """Why a stream that was asked for stayed empty."""
    if not (reception.totals["packets_good"] if whole_packets else reception.decoded):
        return failure(reception)
    is_missing = isinstance(plps, list) and len(reception.totals["plps"]) < len(plps)
    return reception.totals["problem"] if is_missing else ""
