# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo rx: samples in, a transport stream out."""

import argparse
from contextlib import ExitStack

from ..files import ts_sink
from ..files.paths import require_one_stdout
from ..reports.diagnosis import advice, failure
from ..reports.json_report import JsonReport
from ..reports.summary import as_text, summary
from .console import say
from .receiving import Receiving, add_receiver_options
from .running import INTERRUPTED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="OUT.ts", help="a file, - or udp://HOST:PORT")
    add("--report", metavar="FILE.json", help="write every frame's measurements")
    add("--mark-lost", action="store_true", help="write lost packets, with the error bit set")
    add("--baseband-frames", action="store_true", help="write those instead, as for GSE")
    add("--live", action="store_true", help="decode less hard rather than fall behind a pipe")
    add_receiver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    require_one_stdout([arguments.output, arguments.report, *arguments.record])
    with ExitStack() as resources:
        options = {name: vars(arguments)[name] for name in ("mark_lost", "baseband_frames", "live")}
        job = Receiving(arguments, resources, **options)
        in_use = job.input.paths
        sink = ts_sink(arguments.output, in_use, whole_packets=not arguments.baseband_frames)
        job.graph.connect(job.receiver, resources.enter_context(sink))
        if arguments.report:
            report = resources.enter_context(JsonReport(arguments.report, in_use + sink.paths))
            reception = job.run(sink, on_frame=report.add)
        else:
            reception = job.run(sink)
        done = reception.decoded if arguments.baseband_frames else reception.totals["packets_good"]
        cause = job.error or ("" if done else failure(reception))
        if arguments.report:
            report.finish(reception, cause)
    say(as_text(summary(reception)), *job.input.warnings())
    hints = [] if job.error else advice(reception)
    if cause and not job.cut_short:
        raise ValueError("\n".join([cause, *hints]))
    say(*hints)
    return INTERRUPTED if job.cut_short else 0
