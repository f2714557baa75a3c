# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx needs for television: one service, found by its name, and a player."""

import argparse
from contextlib import ExitStack
from typing import Any

from ..files.paths import escaped
from ..files.player import PLAYERS, chosen_player, player_sink
from ..files.service_blocks import service_selector
from ..reports.reception import Report
from ..reports.summary import Rows, counted, service_row
from .option_types import name_or_file
from .receiving import Receiving
from .single_values import was_given

_PATIENCE = 10
"""Seconds of live reception after which a service that has not shown is not there. Its tables come
every 2 s at least."""


def add_watching_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("television").add_argument
    add("--service", metavar="NAME|ID", help="keep this one programme, from whichever PLP has it")
    meaning = "tune to the --service by this list, which scan writes"
    add("--channel-list", type=name_or_file, metavar="FILE", help=meaning)
    add("--play", action="store_true", help="show it in a video player")
    meaning = "show it in this one (default: the first that is installed)"
    add("--player", choices=PLAYERS, help=meaning)


def tune_by_name(arguments: argparse.Namespace) -> str | int:
    """Fills in the tuning that the command line leaves open. Returns the service's ID if listed."""
    from ..scanning import find_in_channel_list

    tuning = find_in_channel_list(arguments.channel_list, arguments.service)
    if arguments.freq is None and arguments.offset is None:
        arguments.freq = tuning.frequency
    if not was_given(arguments, "bandwidth"):
        arguments.bandwidth = tuning.bandwidth
    if not arguments.plp and tuning.plp_id is not None:
        arguments.plp = [tuning.plp_id]
    return tuning.service_id or arguments.service


class Watching:
    """Make it before the receiver: it fills in the tuning and the PLP among the arguments."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self._wanted = arguments, arguments.service
        self.plays = arguments.play or bool(arguments.player)
        self._is_live = bool(arguments.radio) or arguments.live
        self._check()
        self._selector: service_selector | None = None
        self._player: player_sink | None = None
        self._first_packet: float | None = None
        self._was_closed = False
        if arguments.channel_list:
            self._wanted = tune_by_name(arguments)
        if self._wanted is not None and not arguments.plp:
            arguments.plp = ["all"]

    def _check(self) -> None:
        arguments, plps = self._arguments, self._arguments.plp or []
        if arguments.channel_list and arguments.service is None:
            raise ValueError("--channel-list needs a --service to look up")
        if arguments.service is None and not self.plays:
            return
        if arguments.baseband_frames:
            raise ValueError("--baseband-frames have no services, and cannot be played")
        if max(len(arguments.output), len(plps)) > 1:
            raise ValueError("with --service or --play, give --plp and -o once at most")
        if "all" in plps and arguments.service is None:
            raise ValueError("--play shows one stream; name a --service, or one --plp")
        if self.plays:
            chosen_player(arguments.player)

    def connect(self, job: Receiving, ports: list[Any], resources: ExitStack) -> list[Any]:
        """Puts the service in place of the receiver's one port. Returns any player, in a list."""
        self._job = job
        if self._wanted is not None:
            self._selector = service_selector(self._wanted)
            job.graph.connect(ports[0], self._selector)
            ports[0] = self._selector
        if not self.plays:
            return []
        self._player = player_sink(self._arguments.player, live=self._is_live)
        job.graph.connect(ports[0], resources.enter_context(self._player))
        return [self._player]

    def follow(self, frame: Report) -> None:
        """Ends the reception once the player's window is closed, or the wait has been in vain."""
        if self._selector and self._selector.service:
            self._job.focus = self._selector.plp
        elif self._selector and self._is_live and frame.get("packets_good"):
            self._first_packet = self._first_packet or frame["time"]
            if frame["time"] > self._first_packet + _PATIENCE:
                self._job.graph.stop()
        if self._player and self._player.has_ended():
            self._was_closed = True
            self._job.graph.stop()

    def play_out(self) -> str:
        """Waits for the player to show the rest, and returns its error."""
        if self._player is None:
            return ""
        self._player.play_out()
        return self._player.error()

    def failure(self) -> str:
        if self._selector is None or self._selector.service or self._was_closed:
            return ""
        seen = ", ".join(f"{one.name} (ID {one.id})".strip() for one in self._selector.others)
        others = f"there are {escaped(seen)}" if seen else "the stream describes none"
        return f"no service {self._arguments.service!r} was found; {others}"

    def rows(self) -> Rows:
        rows = []
        if self._selector and self._selector.service:
            rows.append(service_row(self._selector.service))
        if self._player and (skipped := self._player.skipped()):
            rows.append(("Player", f"missed {counted(skipped, 'packet')} while it did not read"))
        if self._was_closed:
            rows.append(("Player", "was closed, which ended the reception"))
        return rows
