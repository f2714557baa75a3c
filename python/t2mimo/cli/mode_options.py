# SPDX-License-Identifier: GPL-3.0-or-later
"""The options by which a command is told a mode."""

import argparse
import re
from collections.abc import Iterable, Sequence
from os.path import lexists
from typing import Any

from ..modes import Mode
from .option_types import name_or_file


def add_mode_options(parser: argparse._ActionsContainer, default: str | None = None) -> None:
    """Adds --mode and --set. The command adds --bandwidth, which sample files need as well."""
    parser.add_argument(
        "--mode",
        type=name_or_file,
        default=default,
        metavar="NAME|FILE.toml",
        help="a preset (`t2mimo modes` lists them) or a mode file",
    )
    add_set_option(parser)


def add_set_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change the mode, such as rate=3/4 or plp1.constellation=qpsk; takes several, and may "
        "be repeated",
    )


def spread_settings(words: Sequence[str]) -> list[str]:
    """Gives each KEY=VALUE that follows another a --set of its own.

    Letting argparse take several would swallow the inputs of `tx --set rate=1/2 film.ts`.
    """
    spread: list[str] = []
    for word in words:
        follows = spread[-2:-1] == ["--set"] or "".join(spread[-1:]).startswith("--set=")
        if follows and re.match(r"[A-Za-z][\w.-]*=", word) and not lexists(word):
            spread.append("--set")
        spread.append(word)
    return spread


def parse_changes(assignments: Iterable[str]) -> dict[str, Any]:
    """Keywords for Mode from the values of --set. The last word on a key counts."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        path, _, value = assignment.partition("=")
        if not path.strip() or not value.strip():
            raise ValueError(f"--set needs KEY=VALUE, such as rate=3/4, not {assignment!r}")
        *parents, key = path.lower().split(".")
        if parents[-1:] == ["plp"]:
            parents.pop()
        table = changes
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise ValueError(f"--set gives {parent} both a value and keys")
        table[key] = value.strip().strip("\"'")
    return changes


def chosen_mode(arguments: argparse.Namespace) -> Mode:
    """The mode that --mode, --set and --bandwidth describe; a --bandwidth of None keeps its own."""
    if arguments.mode is None and not arguments.set:
        raise ValueError("give a mode with --mode; `t2mimo modes` lists the presets")
    changes = parse_changes(arguments.set)
    if getattr(arguments, "bandwidth", None) is not None:
        changes["bandwidth"] = arguments.bandwidth
    return Mode(arguments.mode, **changes)
