# SPDX-License-Identifier: GPL-3.0-or-later
"""Two HackRFs that start on one trigger, which only hackrf_transfer can arrange."""

import os
import re
import select
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable, Sequence

from gnuradio import gr

from .. import _native
from .device import QUEUE, Device
from .names import Address
from .planning import Needs, hackrf_gains, hackrf_limits
from .watcher import Watcher

_GAIN_OPTIONS = {True: {"VGA": "-x"}, False: {"LNA": "-l", "VGA": "-g"}}
_NO_TRIGGER = "the second HackRF got no trigger; wire P28 pin 15 of the first to its P28 pin 16"


def find_hackrf_transfer() -> str:
    if program := shutil.which("hackrf_transfer"):
        return program
    raise OSError("two HackRFs need the program hackrf_transfer (Debian package hackrf)")


def complaint(lines: Sequence[str]) -> str:
    """The line of hackrf_transfer's output that says why it ended."""
    telling = (line for line in lines if re.search("failed|error|Couldn't|unknown", line))
    return next(telling, "hackrf_transfer ended early").strip()


class _Unit:
    """One hackrf_transfer process, and the block at our end of its pipe."""

    def __init__(self, serial: str, transmit: bool) -> None:
        self.serial, self._transmit = serial, transmit
        self.drops = self.seconds_untriggered = 0
        reading, writing = os.pipe()
        reader, writer = os.fdopen(reading, "rb", 0), os.fdopen(writing, "wb", 0)
        self._ours, self._theirs = (writer, reader) if transmit else (reader, writer)
        make = _native.sample_sink if transmit else _native.sample_source
        self.block = make(self._ours.fileno(), "cs8")
        if not transmit:
            self.block.set_min_output_buffer(0, QUEUE)
        self._process: subprocess.Popen[str] | None = None
        self._ending, self._lock = False, threading.Lock()
        self._exited = threading.Event()

    def launch(
        self, command: list[str], ready: Callable[[], None], failed: Callable[[str], None]
    ) -> None:
        with self._lock, self._theirs:
            if self._ending:
                return
            # GNU Radio's threads block all signals, and a child would inherit that.
            blocked = signal.pthread_sigmask(signal.SIG_SETMASK, [])
            try:
                # In its own session and deaf to SIGPIPE, it always leaves the radio stopped.
                self._process = subprocess.Popen(
                    [*command, "-d", self.serial, "-t" if self._transmit else "-r", "-"],
                    stdin=self._theirs if self._transmit else subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL if self._transmit else self._theirs,
                    stderr=subprocess.PIPE,
                    errors="replace",
                    start_new_session=True,
                    restore_signals=False,
                )
            except OSError as error:
                threading.Thread(target=failed, args=[str(error)]).start()
                return
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        threading.Thread(target=self._follow, args=[ready, failed], daemon=True).start()

    def _follow(self, ready: Callable[[], None], failed: Callable[[str], None]) -> None:
        assert self._process and self._process.stderr
        others = []
        with self._process.stderr as lines:
            for line in lines:
                if counted := re.search(r"(\d+) (under|over)runs", line):
                    self.drops = int(counted[1])
                    self.seconds_untriggered = 0
                elif line.startswith("Stop with Ctrl-C"):
                    ready()
                elif line.startswith("Waiting for"):
                    self.seconds_untriggered += 1
                    if self.seconds_untriggered == 5:
                        failed(_NO_TRIGGER)
                else:
                    others.append(line)
        self._process.wait()
        if not self._ending:
            failed(f"HackRF {self.serial}: {complaint(others)}")
        self._exited.set()

    def abort(self) -> None:
        """Ends the process now. Our block then finds its pipe closed."""
        with self._lock:
            self._ending = True
            if self._process:
                self._process.terminate()
            elif not self._theirs.closed:
                self._theirs.close()

    def finish(self) -> None:
        """Lets a transmitter send what it has, and waits for the process to go."""
        closed = select.poll()
        closed.register(self._ours, 0)
        if self._process and closed.poll(0):
            self._exited.wait(3)  # It went first, and is about to say why.
        self._ending = True
        # The block may still be using the descriptor, so the number must stay taken.
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, self._ours.fileno(), inheritable=False)
        os.close(nowhere)
        if not (self._transmit and self._process and self._exited.wait(3)):
            self.abort()
        if self._process and not self._exited.wait(3):
            self._process.kill()


class HackrfPair(Device):
    """The first unit gives the clock and the trigger, so it starts once the second is waiting."""

    def __init__(self, graph: gr.hier_block2, needs: Needs, addresses: Sequence[Address]) -> None:
        super().__init__(graph, needs)
        self.limits = hackrf_limits(needs.transmit, units=2)
        self.limits.check(needs)
        self.rate = self.limits.rate_for(needs)
        self.identity = " ".join(sorted(map(str, addresses)))
        self._program = find_hackrf_transfer()
        self._options = {"-s": round(self.rate), "-b": round(self.limits.filter_for(needs))}
        self._running, self._triggering, self._error = False, False, ""
        self._units = [_Unit(str(address.get("serial")), needs.transmit) for address in addresses]
        first, second = self._units
        self.ports = [(first.block, 0), (second.block, 0)]
        self._watchers = [
            Watcher(graph, first.block, stopped=first.finish),
            Watcher(graph, second.block, starting=self._start, stopped=second.finish),
        ]

    def _start(self) -> None:
        self._running = True
        command = [self._program, "-B", *(str(x) for pair in self._options.items() for x in pair)]
        first, second = self._units

        def note_trigger() -> None:
            self._triggering = True

        second.launch(
            [*command, "-H"], lambda: first.launch(command, note_trigger, self._fail), self._fail
        )

    def _fail(self, reason: str) -> None:
        if not self._error:
            # A second unit that never starts stalls the first, which then gives up.
            stalled = self._triggering and self._units[1].seconds_untriggered
            self._error = _NO_TRIGGER if stalled else reason
            gr.logger("radio").error(self._error)
        for unit in self._units:
            unit.abort()

    def _set(self, options: dict[str, int]) -> None:
        if self._running:
            raise ValueError("two HackRFs keep their frequency and gain until they are restarted")
        self._options |= options

    def tune(self, frequency: float) -> None:
        self._set({"-f": round(frequency)})

    def set_gain(self, gain: float) -> None:
        stages = hackrf_gains(self.needs.transmit, gain)
        options = _GAIN_OPTIONS[self.needs.transmit]
        self._set({"-a": int(stages.pop("AMP") > 0)} | {options[s]: g for s, g in stages.items()})

    def drops(self) -> int:
        return sum(unit.drops for unit in self._units)

    def error(self) -> str:
        return self._error or next(filter(None, (unit.block.error() for unit in self._units)), "")
