# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo doctor: check the installation, or whether a radio can carry a mode."""

import argparse

from ..files import parse_hertz
from ..modes import Mode
from ..radios.check import check_radio
from .checkup import FAULT, findings
from .loopback import LOOPBACK_OPTIONS, add_loopback_options, run_loopback
from .mode_options import add_mode_options, chosen_mode
from .radio_options import add_radio_choice

_USUAL_MODES = ("vv003-cr23", "mimo")
"""One antenna and two."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("to check a radio instead; only --loopback transmits")
    add_radio_choice(group)
    add_mode_options(group)
    group.add_argument("--bandwidth", metavar="MHZ", help="of the channel, from 0.1 to 10")
    add_loopback_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.loopback:
        return run_loopback(arguments)
    for name in LOOPBACK_OPTIONS:
        if vars(arguments)[name] is not None:
            raise ValueError(f"--{name.replace('_', '-')} needs --loopback")
    if arguments.radio:
        return _report_on_radio(arguments)
    for name in ("freq", "mode", "set", "bandwidth", "wire"):
        if vars(arguments)[name]:
            raise ValueError(f"--{name} needs --radio")
    faults = 0
    for level, subject, text in findings():
        print(f"{level:6}{subject:12}{text}", flush=True)
        faults += level == FAULT
    return int(faults > 0)


def _report_on_radio(arguments: argparse.Namespace) -> int:
    """Succeeds if the radio can carry a mode in either direction."""
    frequency = None if arguments.freq is None else parse_hertz(arguments.freq)
    if arguments.mode is not None or arguments.set:
        modes = [chosen_mode(arguments)]
    else:
        modes = [Mode(name, bandwidth=arguments.bandwidth or 8) for name in _USUAL_MODES]
    usable = False
    for mode in modes:
        report = check_radio(arguments.radio, mode, frequency, wire=arguments.wire)
        antennas = "One antenna" if mode.antennas == 1 else "Two antennas"
        print(f"{antennas}, {mode.bandwidth:g} MHz, with {report}", flush=True)
        usable |= report.transmit.possible or report.receive.possible
    return int(not usable)
