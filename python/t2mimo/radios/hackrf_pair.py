# SPDX-License-Identifier: GPL-3.0-or-later
"""Two HackRFs that start on one trigger, which only hackrf_transfer can arrange."""

import contextlib
import os
import re
import select
import signal
import subprocess
import threading
from collections.abc import Callable, Sequence

import numpy as np

from .. import _native
from .device import Device
from .gain_search import Level
from .gains import Stages
from .hackrf_tools import complaint, find_hackrf_transfer, listen, pair_faults
from .names import Address
from .planning import HACKRF_TRANSFERS, USB_BUFFER, Needs, hackrf_limits

_GAIN_OPTIONS = {True: {"VGA": "-x", "AMP": "-a"}, False: {"LNA": "-l", "VGA": "-g", "AMP": "-a"}}
_NO_TRIGGER = "the second HackRF got no trigger; wire P28 pin 15 of the first to its P28 pin 16"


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
        self._process: subprocess.Popen[str] | None = None
        self._ending, self._lock = False, threading.Lock()
        self._exited = threading.Event()

    @property
    def has_run(self) -> bool:
        return self._process is not None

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

    is_adjustable, patience = False, 15.0  # hackrf_transfer gives up sooner, and says why.
    least_lead_in = least_tail = (HACKRF_TRANSFERS + 1) * USB_BUFFER

    def __init__(self, needs: Needs, addresses: Sequence[Address]) -> None:
        super().__init__(needs, addresses)
        if needs.wire not in (None, "", "sc8") or needs.stream_args:
            raise ValueError("two HackRFs send sc8, and take no stream arguments")
        self.limits = hackrf_limits(needs.transmit, units=2)
        self.limits.check(needs)
        self.rate = self.limits.rate_for(needs)
        self.identity = " ".join(sorted(map(str, addresses)))
        self._program = find_hackrf_transfer()
        self._options = {"-s": round(self.rate), "-b": round(self.limits.filter_for(needs))}
        self.notes += pair_faults(addresses)
        self._running = self._triggering = False
        self._units = [_Unit(str(address.get("serial")), needs.transmit) for address in addresses]
        self.drivers = [unit.block for unit in self._units]

    def _words(self) -> list[str]:
        return [str(word) for option in self._options.items() for word in option]

    def starting(self) -> None:
        self._running = True
        command = [self._program, "-B", *self._words()]
        first, second = self._units

        def note_trigger() -> None:
            self._triggering = True

        second.launch(
            [*command, "-H"], lambda: first.launch(command, note_trigger, self._fail), self._fail
        )

    def stopped(self) -> None:
        for unit in self._units:
            unit.finish()
        # Its firmware would go on waiting for a trigger when it is next used alone.
        if self._units[1].has_run:
            with contextlib.suppress(OSError):
                listen(self.addresses[1], USB_BUFFER)

    def _fail(self, reason: str) -> None:
        # A second unit that never starts stalls the first, which then gives up.
        stalled = self._triggering and self._units[1].seconds_untriggered
        self.fail(_NO_TRIGGER if stalled else reason)
        for unit in self._units:
            unit.abort()

    def _set(self, options: dict[str, int]) -> None:
        if self._running:
            raise ValueError("two HackRFs keep their frequency and gain until they are restarted")
        self._options |= options

    def tune(self, frequency: float) -> None:
        self._set({"-f": round(frequency)})

    def set_gain(self, stages: Stages) -> None:
        options = _GAIN_OPTIONS[self.needs.transmit]
        self._set({options[s]: int(gain > 0 if s == "AMP" else gain) for s, gain in stages.items()})

    def take_level(self) -> Level:
        """From a short run of each unit."""
        levels = []
        for address in self.addresses:
            data = listen(address, 2 * USB_BUFFER, *self._words())
            values = np.frombuffer(data, np.int8)[-2 * USB_BUFFER :].reshape(-1, 2) / 128
            power, clipped = values.var(axis=0).sum(), np.mean(abs(values) >= 127 / 128)
            levels.append(Level(len(values) / self.rate, power, float(clipped)))
        return max(levels, key=lambda level: level.power)

    def drops(self) -> int:
        return sum(unit.drops for unit in self._units)

    def error(self) -> str:
        pipe_errors = (unit.block.error() for unit in self._units)
        return super().error() or next(filter(None, pipe_errors), "")
