# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo angles: search for a rotation angle, or for a rotation matrix."""

import argparse
import io
import json
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from .. import constellation_points
from ..angles import best_rotation, measure, read_points, search
from ..angles.matrices import DIMENSIONS, Rotation
from ..angles.ranges import Ranges
from ..angles.search import PHASES, Design
from ..files import open_output, write_output
from ..modes.fields import find_choice
from .option_types import name_or_file

FORMAT_VERSION = 1
NAMES = ("qpsk", "16qam", "64qam", "256qam", "8psk", "16apsk", "32apsk")


def fraction(text: str) -> Fraction:
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise ValueError(text) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "constellation",
        type=name_or_file,
        help=f"{', '.join(NAMES)}, or a file with a label, I and Q on each line",
    )
    add(
        "--code-rate",
        type=fraction,
        default="2/3",
        metavar="R",
        help="sets APSK's ring ratios, and the SNR of a matrix search (default 2/3)",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--plot", type=Path, metavar="FILE", help="draw it in a .png, .svg or .pdf file")

    add = parser.add_argument_group("the two-phase search").add_argument
    add("--first", choices=PHASES, help="the phase to run first (default labels)")
    add("--gray-limit", type=float, metavar="BITS", help="the highest d_H,avg to keep")
    add(
        "--peak-step",
        type=float,
        metavar="DEGREES",
        help="the grid on which d_pi's peak is sought, except for QAM (default 0.1)",
    )

    add = parser.add_argument_group("the search by mutual information").add_argument
    add("--dimensions", type=int, choices=DIMENSIONS, help="search for a matrix of this size")
    add(
        "--channel",
        type=name_or_file,
        metavar="NAME|FILE",
        help="search for this profile, or for a channel from inspect --export (default: rayleigh)",
    )
    meaning = "of the cells (default 0.15, or 0 with --channel)"
    add("--erasures", type=float, metavar="FRACTION", help=meaning)
    add("--vectors", type=int, metavar="N", help="to simulate, a power of two (default 8192)")


def _points(source: str, rate: Fraction) -> np.ndarray:
    if name := find_choice(source, NAMES):
        return constellation_points(name, str(rate))
    if not source or not Path(source).exists():
        raise ValueError(f"{source!r} is neither a file nor one of {', '.join(NAMES)}")
    return read_points(source)


def _spell(ranges: Ranges) -> str:
    spelled = ", ".join(f"{low:.2f}-{high:.2f}" for low, high in ranges[:10])
    return spelled + (f" and {len(ranges) - 10} more" if len(ranges) > 10 else "")


def _describe_design(design: Design, points: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    names = "d_pi", "d_1D", "d_H,avg", "d_H,min"
    measures = {n: v.item() for n, v in zip(names, measure(points, design.angle), strict=True)}
    fields = {name: getattr(design, name) for name in ("span", "phases", "gray_limit", "reference")}
    first, kept = next(iter(design.phases.items()))
    return {**fields, "measures": measures}, [
        f"Measures   {', '.join(f'{name} = {value:.4g}' for name, value in measures.items())}",
        f"Phase 1    {first}: {_spell(kept)} of 0-{design.span}",
        f"Limits     d_H,avg {design.gray_limit:.3f}; the distance at {design.reference:.2f}",
    ]


def _describe_rotation(rotation: Rotation) -> tuple[dict[str, Any], list[str]]:
    fields = {
        "matrix": rotation.matrix.tolist(),
        "threshold": round(rotation.threshold, 2),
        "unrotated_threshold": round(rotation.unrotated_threshold, 2),
        "exhaustive": rotation.exhaustive,
    }
    return fields, [
        f"Es/N0      {rotation.threshold:.2f} dB; unrotated {rotation.unrotated_threshold:.2f} dB",
        f"Demapper   {'exhaustive' if rotation.exhaustive else 'sampling'}",
        *(" ".join(f"{value + 0:9.6f}" for value in row) for row in rotation.matrix),
    ]


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, which must all belong to the chosen search."""
    options = {}
    by_information = arguments.dimensions or arguments.channel is not None
    for name in "first", "gray_limit", "peak_step", "channel", "erasures", "vectors":
        if (value := getattr(arguments, name)) is not None:
            options[name] = value
            if (name in ("channel", "erasures", "vectors")) != bool(by_information):
                verb = "does not go with" if by_information else "needs"
                raise ValueError(f"--{name.replace('_', '-')} {verb} --dimensions or --channel")
    return options


def run(arguments: argparse.Namespace) -> int:
    points, options = _points(arguments.constellation, arguments.code_rate), _options(arguments)
    with ExitStack() as resources:
        if arguments.plot:
            if arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
                raise ValueError(
                    f"the plot's name must end in .png, .svg or .pdf: {arguments.plot}"
                )
            inputs = [name for name in (arguments.constellation, arguments.channel) if name]
            resources.enter_context(open_output(arguments.plot, inputs))
        result: Design | Rotation
        if arguments.dimensions or arguments.channel is not None:
            rate = float(arguments.code_rate)
            result = best_rotation(points, arguments.dimensions or 2, rate=rate, **options)
            _print(result, *_describe_rotation(result), arguments.json)
        else:
            result = search(points, **options)
            _print(result, *_describe_design(result, points), arguments.json)
        if arguments.plot:
            _draw(result, arguments.constellation, arguments.plot)
    return 0


def _print(
    result: Design | Rotation, fields: dict[str, Any], lines: list[str], as_json: bool
) -> None:
    if as_json:
        common = {"version": FORMAT_VERSION, "angle": result.angle, "ranges": result.ranges}
        print(json.dumps(common | fields))
    else:
        print(f"Angle      {result.angle:.2f} degrees")
        print(f"Ranges     {_spell(result.ranges)}", *lines, sep="\n")


def _draw(result: Design | Rotation, title: str, path: Path) -> None:
    from ..angles.plots import plot  # Matplotlib takes longer to load than most searches.

    picture = io.BytesIO()
    plot(result, title).savefig(picture, format=path.suffix[1:].lower())
    write_output(path, picture.getvalue())
