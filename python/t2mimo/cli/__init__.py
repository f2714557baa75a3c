# SPDX-License-Identifier: GPL-3.0-or-later
"""The t2mimo command.

Each subcommand is a module here with `add_arguments(parser)` and `run(arguments) -> int`. It
reports bad input by raising ValueError or OSError with a message that names the cause.
"""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence

from .. import __version__
from ..files.file_block import naming
from ..files.paths import escaped
from .console import guarded_streams, say
from .mode_options import spread_settings
from .running import INTERRUPTED, interrupt_between_imports
from .single_values import Parser

COMMANDS = {
    "demo": "send a generated video over a simulated 2x2 link and show what arrived",
    "tx": "turn transport streams into a signal",
    "rx": "turn a signal into a transport stream",
    "watch": "show a signal live in a window, and play its services",
    "inspect": "show what is in a capture, and why it does or does not decode",
    "scan": "list the multiplexes and services in a wide capture, or across a band",
    "modes": "list the presets, or show one mode",
    "sim": "measure error-rate curves",
    "angles": "search for rotation angles",
    "grc": "open GNU Radio Companion with our blocks",
    "doctor": "check the installation",
}


def parse(words: Sequence[str]) -> argparse.Namespace:
    chosen = words[0] if words else None
    parser = Parser(prog="t2mimo", description="DVB-T2 and two-antenna MIMO.")
    parser.add_argument("--version", action="version", version=f"t2mimo {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        command = commands.add_parser(name, help=job, description=f"{job[0].upper()}{job[1:]}.")
        # Importing only the chosen command keeps SciPy and Matplotlib out of tx's start-up.
        if name == chosen:
            module = importlib.import_module(f".{name}", __name__)
            module.add_arguments(command)
            # argparse before Python 3.14 takes a value such as -8M for an option.
            command._negative_number_matcher = re.compile(r"-\.?\d")
            command.set_defaults(run=module.run)
    return parser.parse_args(spread_settings(words))


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        name = f"{escaped(str(error.filename))}: " if error.filename else ""
        return name + error.strerror
    return str(error)


def _run(words: Sequence[str]) -> int:
    name = "t2mimo"
    try:
        try:
            arguments = parse(words)
            name += f" {arguments.command}"
            return arguments.run(arguments)
        finally:
            with naming("standard output"):
                sys.stdout.flush()
    except (ValueError, OSError, MemoryError) as error:
        say(f"{name}: {_describe(error)}")
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED


def main(words: Sequence[str] | None = None) -> int:
    """Without `words`, it is the process's own program and takes over the standard streams."""
    if words is not None:
        return _run(words)
    try:
        interrupt_between_imports()
        with guarded_streams():
            return _run(sys.argv[1:])
    except KeyboardInterrupt:
        return INTERRUPTED
