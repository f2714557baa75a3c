# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo inspect: what is in a capture, and why it does or does not decode."""

import argparse
from contextlib import ExitStack
from pathlib import PurePath

from .._native import excerpt_sink
from ..files import find_services, open_output, write_output
from ..files.paths import is_stdout, require_one_stdout, title
from ..reports.diagnosis import advice, failure
from ..reports.reception import Reception
from ..reports.snapshots import Snapshots
from ..reports.summary import as_text, details, summary
from .console import say
from .receiving import Receiving, add_receiver_options
from .running import INTERRUPTED

_TABLE_SEARCH = 188 << 16
"""Bytes in which to look for services. The SDT may take 2 s to come."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="PAGE.html", help="also write a page with pictures")
    add("--export", metavar="FILE.npz", help="write the channel estimates for NumPy")
    add_receiver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    outputs = [path for path in (arguments.output, arguments.export) if path]
    require_one_stdout(outputs + arguments.record)
    with ExitStack() as resources:
        job = Receiving(arguments, resources, monitor=bool(outputs))
        for index, path in enumerate(outputs):
            resources.enter_context(open_output(path, job.input.paths + outputs[:index]))
        stream, snapshots = excerpt_sink(1, _TABLE_SEARCH, 1), Snapshots()
        job.graph.connect(job.receiver, stream)
        job.graph.msg_connect(job.receiver, "monitor", snapshots, "monitor")
        reception = job.run()
        if job.error:
            raise ValueError(job.error)

        rows = [("Input", job.input.description), *summary(reception)]
        rows += details(reception, find_services(stream.data()))
        verdict, hints = _verdict(reception), job.input.warnings() + advice(reception)
        text = "\n".join([as_text(rows), "", verdict, *hints])
        if any(map(is_stdout, outputs + arguments.record)):
            say(text)
        else:
            print(text, flush=True)
        if arguments.output:
            # Matplotlib takes a second to load.
            from ..reports.page import page
            from ..reports.plots import pictures

            name = ", ".join(PurePath(title(path)).name for path in arguments.inputs)
            good = reception.decoded and not reception.totals["packets_lost"]
            drawn = pictures(reception, snapshots.best())
            html = page(name or job.input.description, verdict, good, hints, rows, drawn)
            write_output(arguments.output, html)
        if arguments.export:
            write_output(arguments.export, snapshots.as_npz())
    return INTERRUPTED if job.cut_short else int(not reception.decoded)


def _verdict(reception: Reception) -> str:
    if not reception.decoded:
        return f"It does not decode: {failure(reception)}."
    if lost := reception.totals["packets_lost"]:
        return (
            f"It decodes, but {lost} of {lost + reception.totals['packets_good']} packets are lost."
        )
    return "It decodes without loss."
