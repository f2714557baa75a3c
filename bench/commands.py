# SPDX-License-Identifier: GPL-3.0-or-later
"""The start-up time and memory of tx and rx."""

import subprocess
import sys
import time
from pathlib import Path

import signals
from gnuradio import t2mimo

COMMAND = [sys.executable, str(Path(__file__).resolve().parents[1] / "apps/t2mimo")]
# A small parent, since a child's peak memory starts from that of the process that forks it.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
LARGEST = {"bandwidth": 10, "fft": "32k", "extended_carriers": True, "guard": "1/128"}
LARGEST |= {"constellation": "256qam", "rate": "5/6"}


def first_output(*words: object) -> float:
    start = time.perf_counter()
    command = [*COMMAND, *map(str, words), "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout and process.stdout.read(1), f"{words[0]} gave nothing"
        elapsed = time.perf_counter() - start
        process.kill()
    return elapsed


def megabytes(*words: object) -> float:
    command = [sys.executable, "-c", PEAK, *COMMAND, *map(str, words)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout) * 1024 / 1e6


def run(folder: Path, _: float) -> None:
    mode, stream = t2mimo.Mode("vv003-cr23"), folder / "sent.ts"
    (path,) = signals.capture(folder, mode, signals.packets(mode, 1), 22)
    for words in (("tx", stream, "--mode", "vv003-cr23"), ("rx", path)):
        print(
            f"{words[0]} to its first output: {min(first_output(*words) for _ in range(3)):.2f} s"
        )

    for scheme in ("siso", "mimo"):
        mode = t2mimo.Mode(LARGEST, scheme=scheme)
        (folder / "mode.toml").write_text(mode.to_toml())
        for seconds in (2, 20):
            paths = signals.capture(folder, mode, signals.packets(mode, seconds), 30, format="cs8")
            nowhere = ["-o", "/dev/null"]
            tx = megabytes("tx", stream, "--mode", folder / "mode.toml", *nowhere * len(paths))
            rx = megabytes("rx", *paths, "--bandwidth", 10, *nowhere)
            print(f"Memory for {seconds:2} s of {mode}: tx {tx:.0f} MB, rx {rx:.0f} MB")
