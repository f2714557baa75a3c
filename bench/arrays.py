# SPDX-License-Identifier: GPL-3.0-or-later
"""`t2mimo.receive` on samples in memory: the hard cases, several PLPs and several cores."""

import os
import time
from pathlib import Path
from typing import Any

import chains
import numpy as np
from gnuradio import t2mimo
from support import link
from support.hard_cases import CONDITIONS

HARD_FRAMES = 4
RUNS = 5


def cost(signal: link.Signal, samples: np.ndarray, **options: Any) -> np.ndarray:
    """The CPU time and the elapsed time for each second of signal, all of which must arrive."""
    before = np.array([time.process_time(), time.perf_counter()])
    received = t2mimo.receive(samples, **options)
    spent = [time.process_time(), time.perf_counter()] - before
    if not signal.arrives(received):
        raise SystemExit(f"packets of {signal.mode} were lost")
    return spent * signal.mode.sample_rate / samples.shape[1]


def run_hard_cases(folder: Path, _: float) -> None:
    peer = chains.gr_dtv(folder, chains.BRITISH, 3)
    print(f"| Condition | Mode | Limit | Share of gr-dtv's |\n{'|---' * 4}|")
    for condition in sorted(CONDITIONS.values(), key=lambda condition: condition.mode):
        signal, limit = link.theirs(condition.mode, HARD_FRAMES), condition.limits[0]
        samples = condition.samples(signal, limit)
        shares = [cost(signal, samples)[0] / chains.run_once(peer) for _ in range(3)]
        row = f"{condition.title} | `{condition.mode}` | {condition.axis}: {limit}"
        print(f"| {row} | {np.median(shares):.2f} |", flush=True)


def run_sharing(_: Path, seconds: float) -> None:
    frames = round(seconds / chains.BRITISH.frame_period)
    whole = link.ours("vv003-cr23", frames, blocks=198)
    thirds = link.ours(
        "vv003-cr23", frames, plp=[{"id": n, "blocks": 66, "ti_blocks": 1} for n in range(3)]
    )
    noisy = [(signal, signal.through(cn=22)) for signal in (whole, thirds)]
    one, three = np.median([[cost(*each, plp="all")[0] for each in noisy] for _ in range(RUNS)], 0)
    print(f"Three PLPs that fill a frame cost {three / one:.2f} times one that fills it")

    cores = len(os.sched_getaffinity(0))
    for name in ("vv003-cr23", "mimo") if cores > 1 else ():
        signal = link.ours(name, frames)
        samples = signal.through(cn=22, receive_antennas=signal.mode.antennas)
        runs = [[cost(signal, samples, threads=n)[1] for n in (1, cores)] for _ in range(RUNS)]
        speed_up = np.divide(*np.median(runs, 0))
        serial = (cores / speed_up - 1) / (cores - 1)  # Amdahl's law, solved for the serial share.
        print(f"{name}: {speed_up:.2f} times as fast on {cores} cores; serial share {serial:.0%}")
