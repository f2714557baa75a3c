# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo inspect: what is in a capture, and why it does or does not decode."""

import argparse
import functools
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path, PurePath

from ..files import open_output, write_output
from ..files.containers import HEAD_SIZE, is_transport_stream
from ..files.layout import PIECE_SIZE
from ..files.paths import is_stdout, require_one_stdout, title
from ..modes import Mode
from ..modes.mode_file import to_toml
from ..reports.inspection import (
    Document,
    error_counts,
    inspect_signal,
    inspect_stream,
    mode_settings,
)
from ..reports.json_report import encode
from ..reports.page import page
from ..reports.plots import Plot, plots
from ..reports.stream_check import StreamChecks
from ..reports.summary import Rows, details, summary
from ..reports.tables import as_text, sections
from ..scanning.spectrum import other_signals
from .console import say
from .receiving import Receiving, add_receiver_options
from .running import INTERRUPTED

_STREAM_SUFFIXES = (".ts", ".m2ts", ".mts", ".t2mi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="PAGE.html", help="also write a page with plots, or FILE.json")
    add("--json", action="store_true", help="print it all as one JSON object")
    add("--save-mode", metavar="FILE.toml", help="write the mode that was received")
    add("--export", metavar="FILE.npz", help="write the channel estimates for NumPy")
    add_receiver_options(parser)


def run(arguments: argparse.Namespace) -> int:
    require_one_stdout([*_outputs(arguments), *arguments.record, "-" if arguments.json else None])
    with ExitStack() as resources:
        inspect = _inspect_stream if _names_a_stream(arguments) else _inspect_signal
        return inspect(arguments, resources)


def _outputs(arguments: argparse.Namespace) -> list[str]:
    return [path for path in (arguments.output, arguments.save_mode, arguments.export) if path]


def _open_outputs(arguments: argparse.Namespace, in_use: list[str], resources: ExitStack) -> None:
    """Before the work, so that a wrong name costs no time."""
    for index, path in enumerate(outputs := _outputs(arguments)):
        resources.enter_context(open_output(path, in_use + outputs[:index]))


def _names_a_stream(arguments: argparse.Namespace) -> bool:
    if arguments.format or len(arguments.inputs) != 1:
        return str(arguments.format).lower() == "ts"
    if (path := Path(arguments.inputs[0])).suffix.lower() in _STREAM_SUFFIXES:
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_transport_stream(file.read(HEAD_SIZE))


def _inspect_signal(arguments: argparse.Namespace, resources: ExitStack) -> int:
    asked = arguments.plp = arguments.plp or ["all"]
    job = Receiving(arguments, resources, thorough=True, monitor=True)
    _open_outputs(arguments, job.input.paths, resources)
    sinks = [StreamChecks() for _ in asked]
    for port, sink in enumerate(sinks):
        job.graph.connect((job.receiver, port), sink)
    reception = job.run()
    if job.error:
        raise ValueError(job.error)
    checks = {
        plp if tagged is None else tagged: check
        for plp, sink in zip(asked, sinks, strict=True)
        for tagged, check in sink.checks.items()
    }
    found = inspect_signal(job.input.description, reception, checks, job.snapshots.l1.values())
    found.document["summary"]["advice"][:0] = job.input.warnings()
    found.document["summary"]["advice"] += other_signals(reception.surveys[0], reception.bandwidth)
    overview = summary(reception) + details(reception)
    _present(arguments, found.document, overview, reception.whole, plots(found))
    if arguments.export:
        write_output(arguments.export, job.snapshots.as_npz())
    _save_mode(arguments, reception.modes, found.document)
    return INTERRUPTED if job.cut_short else int(not reception.decoded)


def _inspect_stream(arguments: argparse.Namespace, resources: ExitStack) -> int:
    if len(arguments.inputs) != 1:
        raise ValueError("name one transport stream")
    for name in ("export", "record", "seconds", "plp", "rate", "offset", "centre", "channels"):
        if vars(arguments)[name] not in (None, []):
            raise ValueError(f"--{name} is for a signal, and this input is a transport stream")
    (path,) = arguments.inputs
    with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
        _open_outputs(arguments, [path], resources)
        pieces = iter(functools.partial(file.read, PIECE_SIZE), b"")
        document, modes = inspect_stream(title(path), pieces)
    counts = document["summary"]
    faults = (
        counts["dropped_frames"] + (not modes) if counts else sum(error_counts(document["stream"]))
    )
    overview = [("Mode", str(mode)) for mode in modes]
    if counts:
        overview.append(("T2-MI", f"{counts['packets']} packets on PID {counts['pid']:#x}"))
    _present(arguments, document, overview, not faults, [])
    _save_mode(arguments, modes, document)
    return int(bool(counts) and not modes)


def _present(
    arguments: argparse.Namespace,
    document: Document,
    overview: Rows,
    good: bool,
    drawn: Iterable[Plot],
) -> None:
    parts = sections(document, [("Input", document["input"]), *overview])
    verdict = [document["verdict"], *document["summary"].get("advice", [])]
    text = encode(document) if arguments.json else "\n".join([as_text(parts), "", *verdict])
    if any(map(is_stdout, _outputs(arguments) + arguments.record)):
        say(text)
    else:
        print(text, flush=True)
    if arguments.output and arguments.output.lower().endswith(".json"):
        write_output(arguments.output, f"{encode(document)}\n".encode())
    elif arguments.output:
        name = ", ".join(PurePath(title(path)).name for path in arguments.inputs)
        write_output(arguments.output, page(name or document["input"], verdict, good, parts, drawn))


def _save_mode(arguments: argparse.Namespace, modes: list[Mode], document: Document) -> None:
    if not arguments.save_mode:
        return
    if not modes:
        raise ValueError("there is no mode to save, for no L1 was read")
    settings = mode_settings(modes[-1], document)
    write_output(arguments.save_mode, to_toml(settings).encode())
    try:
        Mode(settings)
    except ValueError as error:
        say(f"The mode was saved, but tx will not send it as it is: {error}")
