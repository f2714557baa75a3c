# SPDX-License-Identifier: GPL-3.0-or-later
"""An hour of signal through pipes, with drifting clocks: ./run env python3 bench/endurance.py

Numbered packets go through `t2mimo tx`, a channel and `t2mimo rx`. The channel begins with short
fades, and then has a drop or an outage every two minutes. The run fails if a packet is changed or
out of order, if one is lost away from those faults, or if either command's memory grows. In
1.7 MHz an hour is 1.5 times 2^32 samples.
"""

import argparse
import contextlib
import functools
import re
import resource
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO

import numpy as np
from gnuradio import gr, t2mimo
from gnuradio.t2mimo.files.capture_blocks import INTEGER_SCALE

SETTINGS = {"bandwidth": 1.7, "fft": "2k", "guard": "1/4", "constellation": "qpsk", "rate": "1/2"}
BATCH = 1000
ALLOWED_GROWTH = 5
"""MB, from the end of the first tenth on."""
FAULT_INTERVAL, DROP, OUTAGE = 120, 131072, 3
"""Seconds, samples and seconds. The outage is long enough for the receiver to start afresh."""
RECOVERY = 1
"""Seconds either side of a fault in which packets may be lost: four frames."""
FADES = np.arange(0.4, 0.9, 0.01)
"""Shares of a frame that vanish, in every second one of the first frames. In some of them only a
few blocks fail, so that the receiver takes its buffers for feedback before memory is measured."""


@functools.lru_cache(maxsize=2)
def batch(index: int) -> bytes:
    packets = np.random.default_rng(index).integers(0, 256, (BATCH, 188), dtype=np.uint8)
    packets[:, :3] = 0x47, 0x01, 0x00
    packets[:, 3] = 0x10 | (index * BATCH + np.arange(BATCH)) % 16
    numbers = (index * BATCH + np.arange(BATCH)).astype(">u4")
    packets[:, 4:8] = numbers.view(np.uint8).reshape(BATCH, 4)
    return packets.tobytes()


def fault_times(seconds: float) -> np.ndarray:
    """Drops and outages take turns."""
    return np.arange(FAULT_INTERVAL / 2, seconds - OUTAGE - RECOVERY, FAULT_INTERVAL)


def fades(mode: t2mimo.Mode) -> list[tuple[float, float]]:
    """Each starts after its frame's preamble."""
    frame = mode.frame_period
    return [((4.05 + 2 * index) * frame, share * frame) for index, share in enumerate(FADES)]


def is_near_a_fault(start: float, end: float, mode: t2mimo.Mode, seconds: float) -> bool:
    faults = fades(mode) + [(time, OUTAGE) for time in fault_times(seconds)]
    return any(at - RECOVERY < start and end < at + length + RECOVERY for at, length in faults)


def feed(pipe: IO[bytes], batches: int) -> None:
    with contextlib.suppress(BrokenPipeError), pipe:
        for index in range(batches):
            pipe.write(batch(index))


def start(line: str) -> subprocess.Popen:
    command = ["t2mimo", *line.split(), "-", "-o", "-", "--format", "cs8"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def carry(mode: t2mimo.Mode, seconds: float, tx: subprocess.Popen, rx: subprocess.Popen) -> None:
    """The clock goes from -50 to +50 ppm, and the carrier from +20 to -20 kHz."""
    air = t2mimo.channel(
        mode=mode,
        cn=12,
        signal_power=INTEGER_SCALE**2,
        clock_offset=-50,
        clock_drift=100 / seconds,
        carrier_offset=20e3,
        carrier_drift=-40e3 / seconds,
        drops=[(time, DROP) for time in fault_times(seconds)[::2]],
        outages=fades(mode) + [(time, OUTAGE) for time in fault_times(seconds)[1::2]],
    )
    signal = mode.sample_rate, mode.occupied_bandwidth
    graph = gr.top_block()
    with (
        tx.stdout,
        rx.stdin,
        t2mimo.capture_source(f"/dev/fd/{tx.stdout.fileno()}", *signal, format="cs8") as source,
        t2mimo.capture_sink(f"/dev/fd/{rx.stdin.fileno()}", *signal, format="cs8", scale=1) as sink,
    ):
        graph.connect(source, air, sink)
        graph.start()
        gr.top_block_wait_unlocked(graph._impl)
        print(f"{sink.samples()} samples, {sink.samples() / 2**32:.2f} times 2^32")


def megabytes(process: subprocess.Popen) -> float:
    """0 once it has ended."""
    found = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def main() -> int | str:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3600)
    seconds, mode = parser.parse_args().seconds, t2mimo.Mode(**SETTINGS)
    batches = int(np.ceil(seconds * mode.bit_rate() / 8 / 188 / BATCH))
    tx = start("tx " + " ".join(f"--set {key}={value}" for key, value in SETTINGS.items()))
    rx = start(f"rx --bandwidth {mode.bandwidth} --report /dev/null")
    threading.Thread(target=feed, args=(tx.stdin, batches)).start()
    threading.Thread(target=carry, args=(mode, seconds, tx, rx)).start()

    memory, expected, arrived, packet_time = [], 0, 0, 188 * 8 / mode.bit_rate()
    with rx.stdout:
        while packet := rx.stdout.read(188):
            number = int.from_bytes(packet[4:8], "big")
            index, place = divmod(number, BATCH)
            if number < expected or packet != batch(index)[188 * place : 188 * (place + 1)]:
                return f"a packet is changed or out of order after {expected * packet_time:.1f} s"
            if number > expected and not is_near_a_fault(
                expected * packet_time, number * packet_time, mode, seconds
            ):
                return f"packets are lost after {expected * packet_time:.1f} s"
            if not arrived % BATCH:
                memory.append((megabytes(tx), megabytes(rx)))
            expected, arrived = number + 1, arrived + 1
        if expected < batches * BATCH or tx.wait() or rx.wait():
            return "the commands did not end well"
    settled, most = memory[len(memory) // 10], np.max(memory, axis=0)
    faults = len(FADES) + len(fault_times(seconds))
    print(f"{arrived} of {expected} packets arrived unchanged, through {faults} faults.")
    for name, early, peak in zip(("tx", "rx"), settled, most, strict=True):
        print(f"{name}: {early:.1f} MB after a tenth, {peak:.1f} MB at most")
    print(f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]):.0f} CPU-seconds in tx and rx")
    return "the memory grew" if max(most - settled) > ALLOWED_GROWTH else 0


if __name__ == "__main__":
    sys.exit(main())
