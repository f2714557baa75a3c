# SPDX-License-Identifier: GPL-3.0-or-later
"""Which PLPs a command decodes, and where each one's stream goes."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..files import ts_sink
from ..files.plp_files import PLACEHOLDER, plp_files
from ..files.udp import is_url
from ..receiving import Plps
from .option_types import integer


def _id_or_all(text: str) -> int | str:
    if text.strip().lower() == "all":
        return "all"
    try:
        return integer(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a PLP's ID nor all") from None


def add_plp_option(group: argparse._ArgumentGroup) -> None:
    explanation = "may be repeated, or all (default: the first that carries data)"
    group.add_argument("--plp", type=_id_or_all, action="append", metavar="ID", help=explanation)


def chosen_plps(given: list[Any] | None) -> Plps:
    """What the receiver takes for the values of --plp."""
    if not given or len(given) == 1:
        return given[0] if given else None
    if "all" in given:
        raise ValueError("--plp all takes no other --plp")
    return given


def output_locations(plps: Plps, outputs: list[str]) -> list[str]:
    """One for each output of the receiver. Only that for all PLPs keeps its placeholder."""
    is_pattern = len(outputs) == 1 and PLACEHOLDER in outputs[0]
    if plps == "all":
        if not is_pattern or is_url(outputs[0]):
            raise ValueError(
                f"--plp all needs one -o that names files by ID: 'out-{PLACEHOLDER}.ts'"
            )
        if not (folder := Path(outputs[0]).parent).is_dir() and PLACEHOLDER not in str(folder):
            raise ValueError(f"{folder}: there is no such folder")
        return outputs
    ids = plps if isinstance(plps, list) else [plps]
    if is_pattern and plps is not None:
        return [outputs[0].replace(PLACEHOLDER, str(id)) for id in ids]
    if len(outputs) != len(ids):
        raise ValueError(
            f"there are {len(outputs)} -o for {len(ids)} PLP{'s' * (len(ids) > 1)}; give one -o "
            f"for each --plp, or one with {PLACEHOLDER} in its name"
        )
    return outputs


def open_sinks(
    plps: Plps, locations: list[str], in_use: list[str], resources: ExitStack, whole_packets: bool
) -> list[Any]:
    """A block for each of output_locations(). The files that they open are added to `in_use`."""
    if plps == "all":
        return [plp_files(locations[0], in_use, resources)]
    sinks = []
    for location in locations:
        sinks.append(
            resources.enter_context(ts_sink(location, in_use, whole_packets=whole_packets))
        )
        in_use += sinks[-1].paths
    return sinks
