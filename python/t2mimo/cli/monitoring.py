# SPDX-License-Identifier: GPL-3.0-or-later
"""--status and --metrics: each frame's measurements, for other programs, as reception goes on."""

import argparse
import re
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime, timezone

from ..reports.json_report import StatusLog
from ..reports.metrics import Metrics
from ..reports.reception import Report
from .receiving import Receiving


def _address(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:\[?(.*?)\]?:)?([0-9]{1,5})", text.strip())
    if not match or not 0 < int(match[2]) < 1 << 16:
        raise argparse.ArgumentTypeError(f"{text!r} is no port, such as 9464, nor HOST:PORT")
    return match[1] or "127.0.0.1", int(match[2])


def add_monitoring_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("monitoring").add_argument
    add("--status", metavar="FILE.jsonl", help="write a line for each frame, as it happens")
    meaning = "serve Prometheus metrics, on loopback unless a host is given"
    add("--metrics", type=_address, metavar="[HOST:]PORT", help=meaning)


def open_monitors(
    arguments: argparse.Namespace, job: Receiving, in_use: list[str], resources: ExitStack
) -> Callable[[Report], None]:
    """Returns what takes each frame's report. The file that it opens is added to `in_use`."""
    monitors: list[StatusLog | Metrics] = []
    if arguments.status is not None:
        monitors.append(resources.enter_context(StatusLog(arguments.status, in_use)))
        in_use.append(arguments.status)
    if arguments.metrics:
        monitors.append(Metrics(*arguments.metrics))

    def add(frame: Report) -> None:
        status = _status(job, frame) if monitors else frame
        for monitor in monitors:
            monitor.add(status)

    return add


def _status(job: Receiving, frame: Report) -> Report:
    radio = job.input.blocks[0] if job.input.is_radio else None
    index = frame.get("mode_index")
    return {
        "wall_time": datetime.now(timezone.utc).isoformat(timespec="milliseconds"),
        "mode": None if index is None else str(job.receiver.modes()[index]),
        "overflows": radio.overflows() if radio else None,
        "lost_seconds": radio.lost_seconds() if radio else None,
    } | frame
