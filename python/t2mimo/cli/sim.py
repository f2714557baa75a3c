# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo sim: error rates against SNR."""

import argparse
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..channels import PROFILES
from ..files.paths import open_output
from ..simulation import simulate
from ..simulation.curve import split_label
from ..simulation.results import check_name
from ..simulation.setup import LEVELS
from .sim_cases import cases_of

_MOST_SNRS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes the range in `--snr -2:2:1` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group(
        "what to compare",
        "There is a curve for every combination. A KEY is a field of the mode, channel.OPTION, "
        "detector, passes, ldpc_iterations, receive_antennas, plp, mode, channel or level.",
    ).add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--mode", metavar="NAME|FILE.toml", help="presets or mode files", **several)
    add(
        "--channel",
        metavar="PROFILE|FILE.npz",
        help=f"{', '.join(PROFILES)} (default gaussian), or a file from `inspect --export`",
        **several,
    )
    add(
        "--level",
        choices=LEVELS,
        help="cells with ideal channel knowledge (default), or the waveform with the blind "
        "receiver or with ideal channel knowledge",
        **several,
    )
    add("--set", metavar="KEY=VALUE", default=[], help="for every curve", **several)
    add(
        "--vary",
        nargs="+",
        action="append",
        default=[],
        metavar=("KEY VALUE", "VALUE"),
        help="a curve for each value",
    )
    add("--case", metavar="'KEY=VALUE ...'", help="a curve for each group of settings", **several)

    add = parser.add_argument_group("where to measure, and for how long").add_argument
    add("--snr", metavar="DB|FROM:TO:STEP", help="default: around the threshold", **several)
    add("--ebn0", action="store_true", help="give and report every SNR as Eb/N0")
    add("--uncoded", action="store_true", help="also count the bit errors ahead of the decoder")
    add("--threshold", action="store_true", help="find the threshold alone")
    add("--target", type=float, default=0.01, help="its block error rate (default 0.01)")
    add("--step", type=float, default=0.1, metavar="DB", help="its resolution (default 0.1)")
    add("--errors", type=int, default=50, help="failed blocks that end a point (default 50)")
    add("--blocks", type=int, default=500, help="blocks that end it otherwise (default 500)")
    add("--frames", type=int, default=2, help="interleaving frames in each waveform (default 2)")
    add("--seed", type=int, default=0, help="default 0")

    add = parser.add_argument_group("running and results").add_argument
    add("--workers", type=int, metavar="N", help="batches to run at once (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on the cluster of this Dask scheduler")
    add("--resume", metavar="FILE", help="keep finished batches here, and reuse those it has")
    add(
        "-o",
        "--output",
        default=[],
        metavar="FILE",
        help="results as .csv or .json, or a plot as .png, .svg or .pdf",
        **several,
    )
    add("--against", metavar="KEY", help="plot the thresholds against this key of --vary")


def _snrs(words: list[str]) -> list[float]:
    snrs: list[float] = []
    for word in re.findall(r"[^\s,]+", " ".join(words)):
        try:
            numbers = [float(part) for part in word.split(":")]
            first, last, step = numbers if len(numbers) > 1 else (*numbers * 2, 1)
            if not (step > 0 and 0 <= (last - first) / step < _MOST_SNRS):
                raise ValueError
        except ValueError:
            raise ValueError(
                f"--snr takes dB, or a rising FROM:TO:STEP of at most {_MOST_SNRS} points such as "
                f"8:10:0.2, not {word!r}"
            ) from None
        snrs += map(float, np.arange(first, last + step / 1e6, step))
    return snrs


def run(arguments: argparse.Namespace) -> int:
    outputs = [check_name(name) for name in arguments.output]
    cases = cases_of(arguments)
    modes = [Path(mode).expanduser() for mode in arguments.mode or []]
    for path in outputs:
        # Better refused now than after an hour.
        with open_output(path, modes + [arguments.resume] * bool(arguments.resume)):
            pass
    if arguments.against:
        for case in cases:
            split_label(case.label, arguments.against)
    names = "target", "step", "errors", "blocks", "seed", "workers", "scheduler", "resume"
    results = simulate(
        cases,
        arguments.snr and _snrs(arguments.snr),
        threshold_only=arguments.threshold,
        **{name: getattr(arguments, name) for name in names},
    )
    print(results.table(points=not arguments.threshold))
    for path in outputs:
        results.save(path, against=arguments.against)
    return 0
