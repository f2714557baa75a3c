# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo rx: samples in, a transport stream out."""

import argparse
from contextlib import ExitStack

from ..files.paths import require_one_stdout
from ..reports.diagnosis import advice, failure
from ..reports.json_report import JsonReport
from ..reports.summary import as_text, summary
from .console import say
from .plp_outputs import chosen_plps, open_sinks, output_locations
from .receiving import Receiving, add_receiver_options
from .running import INTERRUPTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    places = "a file, - or udp://HOST:PORT; one for each --plp, or one with {plp} for the ID"
    add("-o", "--output", required=True, action="append", metavar="OUT.ts", help=places)
    add("--report", metavar="FILE.json", help="write every frame's measurements")
    add("--mark-lost", action="store_true", help="write lost packets, with the error bit set")
    add("--baseband-frames", action="store_true", help="write those instead, as for GSE")
    add("--live", action="store_true", help="decode less hard rather than fall behind a pipe")
    add_receiver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    plps = chosen_plps(arguments.plp)
    locations = output_locations(plps, arguments.output)
    require_one_stdout([*locations, arguments.report, *arguments.record])
    with ExitStack() as resources:
        options = {name: vars(arguments)[name] for name in ("mark_lost", "baseband_frames", "live")}
        job = Receiving(arguments, resources, **options)
        in_use = list(job.input.paths)
        sinks = open_sinks(plps, locations, in_use, resources, not arguments.baseband_frames)
        for port, sink in enumerate(sinks):
            job.graph.connect((job.receiver, port), sink)
        if arguments.report:
            report = resources.enter_context(JsonReport(arguments.report, in_use))
            in_use.append(arguments.report)
            reception = job.run(*sinks, on_frame=report.add)
        else:
            reception = job.run(*sinks)
        done = reception.decoded if arguments.baseband_frames else reception.totals["packets_good"]
        cause = job.error or ("" if done else failure(reception))
        if done and isinstance(plps, list) and len(reception.totals["plps"]) < len(plps):
            cause = cause or reception.totals["problem"]
        if arguments.report:
            report.finish(reception, cause)
    say(as_text(summary(reception)), *job.input.warnings())
    hints = [] if job.error else advice(reception)
    if cause and not job.cut_short:
        raise ValueError("\n".join([cause, *hints]))
    say(*hints)
    return INTERRUPTED if job.cut_short else 0
