# SPDX-License-Identifier: GPL-3.0-or-later
"""A sink that shows a transport stream in a video player."""

import atexit
import contextlib
import os
import queue
import shutil
import subprocess
import tempfile
import threading
import time
from typing import Any

import numpy as np
from gnuradio import gr

from ..spelling import suggests_keywords
from .media import MESSAGE_BYTES, complaint, require_program
from .sections import PACKET_SIZE

PLAYERS = {
    "mpv": "--msg-level=all=error --title=t2mimo --force-window -",
    "ffplay": "-v error -window_title t2mimo -autoexit -f mpegts -",
    "vlc": "--quiet --play-and-exit -",
}
"""How each plays its standard input and then ends. The first that is installed is the default."""

_MOST_WAITING = 64 << 20
"""Bytes. A player probes up to 5 s of a stream, and reads no more until it has shown them. This
holds twice that of the fastest DVB-T2 mode."""
_POLL = 0.05  # Seconds.


def chosen_player(name: str | None) -> str:
    if name is None:
        name = next(filter(shutil.which, PLAYERS), None)
        if name is None:
            raise ValueError(f"no player is installed; any of {', '.join(PLAYERS)} will do")
    if name not in PLAYERS:
        raise ValueError(f"the player is one of {', '.join(PLAYERS)}, not {name!r}")
    return require_program(name)


@suggests_keywords
class player_sink(gr.sync_block):
    """Starts mpv, ffplay or vlc, and feeds it. In: bytes that form whole packets.

    With `live`, a paused player loses packets instead of holding up the flowgraph. Once its window
    is closed, the input is discarded.
    """

    def __init__(self, player: str | None = None, *, live: bool = False) -> None:
        super().__init__("player_sink", [np.uint8], None)
        self.set_output_multiple(PACKET_SIZE)
        self._player, self._is_live, self._error = chosen_player(player), live, ""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own it misses Ctrl-C, and leaves our terminal alone.
        self._process = subprocess.Popen(
            [self._player, *PLAYERS[self._player].split()],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        self._waiting: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._queued = self._written = self._skipped = 0
        self._feeder = threading.Thread(target=self._feed, daemon=True)
        self._feeder.start()
        atexit.register(self.close)

    def _feed(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError), self._process.stdin as pipe:
            for data in iter(self._waiting.get, None):
                pipe.write(data)
                pipe.flush()
                self._written += len(data)

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        return self.write(inputs[0].tobytes())

    def write(self, packets: bytes) -> int:
        """For use without a flowgraph. Returns how many bytes it took or skipped: all or none."""
        count = len(packets)
        if not self._feeder.is_alive():
            return count
        if self._queued - self._written < _MOST_WAITING:
            self._queued += count
            self._waiting.put(packets)
        elif self._is_live:
            self._skipped += count
        else:
            time.sleep(_POLL)
            return 0
        return count

    def skipped(self) -> int:
        """How many packets the player did not take in time."""
        return self._skipped // PACKET_SIZE

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def error(self) -> str:
        """Why the player failed. A window that the user closed is no error."""
        if not self._log.closed and (status := self._process.poll()):
            said = complaint(os.pread(self._log.fileno(), MESSAGE_BYTES, 0))
            self._error = f"{self._player} failed: {said or f'exit status {status}'}"
        return self._error

    def play_out(self) -> None:
        """Once the flowgraph has stopped, lets the player show all that it has been given."""
        self._waiting.put(None)
        self._process.wait()

    def close(self) -> None:
        """Ends the player at once. A flowgraph that still runs is not disturbed."""
        atexit.unregister(self.close)
        self.error()
        self._log.close()
        self._waiting.put(None)
        self._process.kill()
        self._process.wait()

    def __enter__(self) -> "player_sink":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
