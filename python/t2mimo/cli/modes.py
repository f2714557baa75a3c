# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo modes: list the presets, or show one mode as a mode file."""

import argparse

from ..modes import Mode, preset_names
from ..modes.summary import cautions, coding
from .mode_options import add_set_option, chosen_mode
from .option_types import name_or_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mode", nargs="?", type=name_or_file, metavar="NAME|FILE.toml", help="the mode to show"
    )
    add_set_option(parser)
    parser.add_argument("--bandwidth", metavar="MHZ", help="of the channel, from 0.1 to 10")


def run(arguments: argparse.Namespace) -> int:
    if arguments.mode is not None or arguments.set:
        _show(chosen_mode(arguments))
        return 0
    changes = {"bandwidth": arguments.bandwidth} if arguments.bandwidth else {}
    for name in preset_names():
        print(f"{name:18} {Mode(name, **changes)}")
    return 0


def _show(mode: Mode) -> None:
    """The figures are comments, so that the output is itself a mode file."""
    antennas = "one antenna" if mode.antennas == 1 else "two antennas"
    print(f"# {mode}")
    print(f"# {mode.sample_rate / 1e6:.6f} MS/s on {antennas}, ", end="")
    print(f"occupying {mode.occupied_bandwidth / 1e6:.2f} MHz")
    print(f"# A frame of {1e3 * mode.frame_samples / mode.sample_rate:.3f} ms", end="")
    print(f" ({mode.frame_samples} samples) every {1e3 * mode.frame_period:.3f} ms")
    for index, plp in enumerate(mode.plps):
        print(f"# PLP {plp.id}: {coding(plp)}, {mode.bit_rate(index):.0f} bit/s")
    for caution in cautions(mode):
        print(f"# Warning: {caution}")
    print(mode.to_toml(), end="")
