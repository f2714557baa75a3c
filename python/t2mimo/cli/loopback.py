# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo doctor --loopback: try a radio through a cable, and write what a bug report needs."""

import argparse
import dataclasses
import io
import json
import platform
import zipfile

import numpy as np
from gnuradio import gr

from .. import __version__
from ..files import open_output, write_output
from ..flowgraphs import Fallible, first_error
from ..modes import Mode
from ..radios.loopback import Loopback, Step
from .console import say
from .mode_options import chosen_mode, parse_changes
from .running import INTERRUPTED, new_flowgraph, run_flowgraph

LOOPBACK_OPTIONS = ("max_gain", "receiver", "antenna", "antennas", "output")

_BUNDLE = "t2mimo-loopback.zip"
_EXCERPT = 1 << 19  # Samples of each antenna in the bundle: 1 MB.
_FAINT_DB = -20  # An antenna whose best path is this far below the strongest has no cable.
_SHORT_AND_ROBUST = {"fft": "8k", "guard": "1/16", "symbols": 12, "constellation": "qpsk"}


def add_loopback_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "to transmit into a cable with at least 40 dB of attenuation, and receive from it"
    ).add_argument
    add("--loopback", action="store_true", help="needs --radio, --freq and --max-gain")
    add("--max-gain", type=float, metavar="DB", help="the transmit gain rises no further")
    add("--receiver", action="append", metavar="RADIO", help="if another radio receives")
    add("--antenna", metavar="PORT", help="the receiving connector, such as RX2")
    add("--antennas", type=int, choices=(1, 2), help="how many cables there are (default: 1)")
    add("-o", "--output", metavar="FILE.zip", help=f"for a bug report (default: {_BUNDLE})")


def run_loopback(arguments: argparse.Namespace) -> int:
    if not arguments.radio or arguments.freq is None or arguments.max_gain is None:
        raise ValueError(
            "--loopback transmits, so it needs --radio, --freq and --max-gain, "
            "and at least 40 dB of attenuation in each cable"
        )
    mode, graph, path = _mode(arguments), new_flowgraph(), arguments.output or _BUNDLE
    if path == "-":
        raise ValueError("the bundle cannot go to standard output, which has the table")
    with open_output(path, [arguments.mode] if arguments.mode else []):
        trial = Loopback(
            graph,
            mode,
            arguments.radio,
            arguments.freq,
            arguments.max_gain,
            receiver=arguments.receiver,
            antenna=arguments.antenna,
            wire=arguments.wire,
        )
        say(*trial.sink.notes, *trial.source.notes)
        print("TX gain  RX gain  Level (dBFS)  MER (dB)  Paths (dB)", flush=True)
        steps, finished = trial.run(), object()

        def tick() -> None:
            step = next(steps, finished)
            if isinstance(step, Step):
                print(_row(step), flush=True)
            elif step is finished:
                graph.stop()

        parts: list[Fallible] = [trial.sink, trial.source, trial.modulator]
        try:
            interrupted, error = run_flowgraph(graph, parts, tick), first_error(parts)
        except OSError as refusal:  # Of a gain, by a radio that has gone.
            interrupted, error = False, first_error(parts) or str(refusal)
        works, verdict = (False, [error]) if error else _verdict(trial)
        write_output(path, _bundle(arguments, mode, trial, verdict))
    print(*verdict, f"{path} holds all this and a little of the signal.", sep="\n")
    return INTERRUPTED if interrupted else int(not works)


def _mode(arguments: argparse.Namespace) -> Mode:
    if arguments.mode is not None:
        mode = chosen_mode(arguments)
    else:
        scheme = "mimo" if arguments.antennas == 2 else "siso"
        usual = _SHORT_AND_ROBUST | {"scheme": scheme, "bandwidth": arguments.bandwidth or 8}
        mode = Mode(**usual | parse_changes(arguments.set))
    if arguments.antennas not in (None, mode.antennas):
        raise ValueError(f"the mode sends on {mode.antennas}, not on {arguments.antennas} antennas")
    return mode


def _row(step: Step) -> str:
    levels = " ".join(f"{level:.0f}" for level in step.levels_db)
    mer = "-" if step.mer_db is None else f"{step.mer_db:.1f}"
    paths = [
        f"{sender + 1}>{hearer + 1} {level:.1f}"
        for hearer, row in enumerate(step.paths_db or [])
        for sender, level in enumerate(row)
    ]
    remarks = [f"drops: {step.drops}"] * bool(step.drops)
    figures = f"{step.transmit_gain:7g}  {step.receive_gain:7g}  {levels:>12}  {mer:>8}"
    return f"{figures}  {', '.join(paths + remarks)}".rstrip()


def _verdict(trial: Loopback) -> tuple[bool, list[str]]:
    best, lines = trial.best(), []
    if best is None:
        lines.append(
            "No signal came back. Check the cable and the connectors (a USRP sends on TX/RX and "
            "receives on RX2), or raise --max-gain."
        )
    else:
        state = "It works" if best.decodes else "It does not decode"
        quality = "" if best.mer_db is None else f", with a MER of {best.mer_db} dB"
        lines.append(
            f"{state}{quality}. The best step had --gain {best.transmit_gain:g} to transmit."
        )
        paths = np.array(best.paths_db or [[0]])
        for side, strongest in ("Transmit", paths.max(axis=0)), ("Receive", paths.max(axis=1)):
            for antenna in np.flatnonzero(strongest < _FAINT_DB):
                lines.append(f"{side} antenna {antenna + 1} has no path: check its cable.")
    if trial.steps and trial.steps[-1].too_loud:
        lines.append("The receiver can turn down no further: add attenuation before more gain.")
    if any(step.drops for step in trial.steps):
        lines.append("Samples were dropped: the computer or its link to the radio did not keep up.")
    return best is not None and best.decodes, lines


def _bundle(
    arguments: argparse.Namespace, mode: Mode, trial: Loopback, verdict: list[str]
) -> bytes:
    names = [field.name for field in dataclasses.fields(Step) if field.name != "samples"]
    report = {
        "format": "t2mimo-loopback",
        "version": 1,
        "software": {
            "t2mimo": __version__,
            "gnuradio": gr.version(),
            "system": platform.platform(),
        },
        "radio": arguments.radio,
        "receiver": arguments.receiver or arguments.radio,
        "transmitting": trial.sink.status(),
        "receiving": trial.source.status(),
        "steps": [{name: getattr(step, name) for name in names} for step in trial.steps],
        "verdict": verdict,
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("report.json", json.dumps(report, indent=2))
        bundle.writestr("mode.toml", mode.to_toml())
        shown = trial.best() or (trial.steps[-1] if trial.steps else None)
        for antenna, samples in enumerate(list(shown.samples) if shown else []):
            values = np.round(128 * samples[:_EXCERPT].view(np.float32)).clip(-128, 127)
            bundle.writestr(f"antenna{antenna + 1}.cs8", values.astype(np.int8).tobytes())
    return data.getvalue()
