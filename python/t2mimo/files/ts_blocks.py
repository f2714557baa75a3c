# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that read and write transport streams, as bytes that form whole 188-byte packets."""

import math
import os
from collections.abc import Iterable
from contextlib import ExitStack

from .._native import packet_sink, packet_source
from ..spelling import suggests_keywords
from .file_block import FileBlock, naming
from .paths import Location, open_input, open_output, title
from .udp import is_url, open_socket


@suggests_keywords
class ts_source(FileBlock):
    """Reads a file, a pipe, `-`, udp://HOST:PORT or rtp://HOST:PORT.

    Packets pass back to back and unchanged, unless `bit_rate` is given: then they are paced by
    the PCR, restamped, and filled up to that rate with null packets. With a lower `capacity`,
    as for a PLP that deletes null packets, the other packets come no faster than that.
    """

    def __init__(
        self, location: Location, loop: bool = False, bit_rate: float = 0, *, capacity: float = 0
    ) -> None:
        super().__init__("ts_source", 0, 1, 1)
        location = os.fspath(location)
        senders: list[str] = []
        with naming(title(location)), ExitStack() as resources:
            if is_url(location):
                fd, _, senders, _ = resources.enter_context(open_socket(location, listen=True))
            else:
                fd = resources.enter_context(open_input(location)).fileno()
                self.paths.append(location)
            self._source = packet_source(fd, loop, bit_rate, senders, capacity)
            self._keep(resources)
        self._watched.append((title(location), self._source))
        self.connect(self._source, self)
        self._paced = bit_rate > 0
        self.notes += self.warnings()

    def warnings(self) -> list[str]:
        """What pacing could not do. For a file that is known, and in `notes`, from the start."""
        name, counts = self._watched[0][0], self.counts()
        if counts["late_packets"]:
            needed = math.ceil(counts["peak_rate"] / 1e4) / 100
            return [
                f"{name}: {counts['late_packets']} packets are late, by up to "
                f"{1000 * counts['longest_wait']:.0f} ms, so the picture may stutter; "
                f"the stream's peaks need {needed:.2f} Mbit/s"
            ]
        if self._paced and counts["packets"] and not counts["input_rate"]:
            return [f"{name}: with no PCR to pace it by, the stream is sent back to back"]
        return []

    def peek(self, size: int) -> bytes:
        """The first `size` bytes, fewer if the input ends. Call it before the flowgraph starts."""
        with naming(self._watched[0][0]):
            while len(self._source.waiting()) < size and self._source.look_ahead():
                pass
        return bytes(self._source.waiting()[:size])

    def finish(self) -> None:
        """Ends the stream after the packets that have already come, so that none is lost."""
        self._source.finish()

    def follow(self, taken: float, lead: float) -> None:
        """Holds down the delay of a paced input that comes in real time.

        Call it ten times a second with radio_sink.seconds_taken(). Null packets are then added or
        left out, to stay a little more than `lead` seconds ahead of the radio.
        """
        self._source.follow(taken, lead)

    def counts(self) -> dict[str, float]:
        """What was read, dropped and added so far; the manual lists the keys."""
        return self._source.counts()


@suggests_keywords
class ts_sink(FileBlock):
    """Writes to a file, a pipe, `-`, udp://HOST:PORT or rtp://HOST:PORT.

    No file in `protect` is overwritten. Datagrams leave at no more than `peak_rate` bit/s. Without
    `whole_packets`, a file or pipe takes any bytes, such as baseband frames.
    """

    def __init__(
        self,
        location: Location,
        protect: Iterable[Location] = (),
        peak_rate: float = 150e6,
        whole_packets: bool = True,
    ) -> None:
        super().__init__("ts_sink", 1, 0, 1)
        location = os.fspath(location)
        with ExitStack() as resources:
            if is_url(location):
                with naming(location):
                    link = resources.enter_context(open_socket(location, listen=False))
                self._sink = packet_sink(
                    link.fd, peak_rate, whole_packets, link.rtp, link.datagram_packets
                )
            else:
                fd = resources.enter_context(open_output(location, protect))
                self.paths.append(location)
                self._sink = packet_sink(fd, peak_rate, whole_packets)
            self._keep(resources)
        self._watched.append((title(location, output=True), self._sink))
        self.connect(self, self._sink)

    def packets(self) -> int:
        """How many packets have been written."""
        return self._sink.packets()
