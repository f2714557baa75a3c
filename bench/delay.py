# SPDX-License-Identifier: GPL-3.0-or-later
"""The delay from a packet entering tx to its leaving rx, with the test driver as the radios."""

import contextlib
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from commands import COMMAND
from gnuradio import t2mimo
from support.network import free_port, udp_socket
from support.radios import FileRadio, use_test_driver

BIT_RATE, DATAGRAM = 5e6, 7
PERIOD = DATAGRAM * 1504 / BIT_RATE
"""Seconds between datagrams."""
SETTLING, DRAINING = 4.0, 2.0
"""Seconds of the stream before and after the part that counts."""
HEADER = b"\x47\x01\x00"


class Case(NamedTuple):
    mode: str
    options: str = ""
    pcr_interval: float = 0.02
    stall: float = 0
    """Seconds for which tx is frozen as the stream begins."""


CASES = (
    Case("germany-g8"),
    Case("low-delay"),
    Case("low-delay", "--queue 0.02"),
    Case("low-delay", "--queue 0.02", pcr_interval=0.04),
    Case("low-delay", "--queue 0.02", stall=0.3),
)


def datagram(number: int, pcr_interval: float) -> bytes:
    """Each packet ends in its own number."""
    first = DATAGRAM * number
    packets = [
        bytearray(HEADER + bytes([0x10 + index % 16]) + index.to_bytes(184, "big"))
        for index in range(first, first + DATAGRAM)
    ]
    if number % int(pcr_interval / PERIOD) == 0:
        base, extension = divmod(round(number * PERIOD * 27e6), 300)
        packets[0][3] |= 0x20
        packets[0][4:12] = b"\x07\x10" + (base << 15 | 0x7E00 | extension).to_bytes(6, "big")
    return b"".join(packets)


@contextlib.contextmanager
def running(words: str, radio: FileRadio, said: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    command = [*COMMAND, *words.split(), "--radio", radio.uhd, "--freq", "602M"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            while not (radio.directory / "log").exists():
                if process.poll() is not None:
                    raise SystemExit(process.communicate()[1].decode())
                time.sleep(0.05)
            yield process
        finally:
            process.send_signal(signal.SIGCONT)
            process.terminate()
            said += process.communicate()[1].decode().splitlines()


def delays(folder: Path, case: Case, seconds: float) -> np.ndarray:
    """Of each packet that counts, in seconds; NaN for one that never came."""
    shared = {"model": "b210", "patient": 0, "air": time.monotonic()}
    sender = FileRadio(Path(tempfile.mkdtemp(dir=folder)), **shared)
    hearer = FileRadio(Path(tempfile.mkdtemp(dir=folder)), level=-40, noise=-77, **shared)
    (hearer.directory / "rx0.cf32").symlink_to(sender.directory / "tx0.cf32")
    count = round((SETTLING + seconds + DRAINING) / PERIOD)
    entered, left = np.full((2, count * DATAGRAM), np.nan)
    port = free_port()
    said: list[str] = []
    with (
        udp_socket() as link,
        running(f"tx udp://127.0.0.1:{port} --mode {case.mode} {case.options}", sender, said) as tx,
        running(f"rx -o udp://127.0.0.1:{link.getsockname()[1]}", hearer, said),
    ):
        if case.stall:
            tx.send_signal(signal.SIGSTOP)
        began = time.monotonic()
        for number in range(count):
            while select.select([link], [], [], wait_for(began + number * PERIOD))[0]:
                data, now = link.recv(2048), time.monotonic()
                for packet in (data[at : at + 188] for at in range(0, len(data), 188)):
                    if packet.startswith(HEADER):
                        left[int.from_bytes(packet[-4:], "big")] = now
            if case.stall and number == round(case.stall / PERIOD):
                tx.send_signal(signal.SIGCONT)
            entered[number * DATAGRAM : (number + 1) * DATAGRAM] = time.monotonic()
            link.sendto(datagram(number, case.pcr_interval), ("127.0.0.1", port))
    first, last = (DATAGRAM * round(at / PERIOD) for at in (SETTLING, SETTLING + seconds))
    if np.isnan(left[first:last]).any():
        print(*said, sep="\n")
    return (left - entered)[first:last]


def wait_for(moment: float) -> float:
    return max(moment - time.monotonic(), 0)


def run(folder: Path, seconds: float) -> None:
    use_test_driver(folder)
    print(f"{'Delay in ms':52}{'frame':>6}{'least':>7}{'median':>7}{'most':>7}{'lost':>7}")
    for case in CASES:
        with tempfile.TemporaryDirectory() as air:
            found = 1000 * delays(Path(air), case, seconds)
        name = f"{case.mode} {case.options}".strip() + f", PCR {1000 * case.pcr_interval:g} ms"
        name += ", after a stall" * bool(case.stall)
        figures = "".join(f"{value:7.0f}" for value in np.nanpercentile(found, [0, 50, 100]))
        frame = 1000 * t2mimo.Mode(case.mode).frame_period
        print(f"{name:52}{frame:6.0f}{figures}{np.isnan(found).sum():7}", flush=True)
