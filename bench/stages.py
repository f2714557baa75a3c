# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stage on one thread, beside a copy and a bare FFT of the same samples."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import signals
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing

LDPC_BLOCKS, LDPC_SNR_DB = 640, 3.2


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def show(title: str, costs: dict[str, float], seconds: float) -> None:
    print(f"{title}: CPU ms per second of signal")
    for name, cost in sorted(costs.items(), key=lambda item: -item[1]):
        print(f"  {name:28}{1e3 * cost / seconds:8.1f}")


def ldpc() -> None:
    """The time includes the BCH check, by which the decoder stops."""
    rng, noise = np.random.default_rng(0), 10 ** (-LDPC_SNR_DB / 10)
    link = t2mimo.CellLink(t2mimo.Mode(constellation="qpsk", rate="2/3", rotation=False), passes=1)
    sent = rng.integers(0, 256, (LDPC_BLOCKS // 32, 32, sum(link.message_bytes)), np.uint8)
    cells = link.transmit(sent)
    cells += (
        rng.standard_normal((len(cells), 2), np.float32).view(np.complex64) * (noise / 2) ** 0.5
    )
    gains, results = np.ones((len(cells), 1, 1), np.complex64), []
    costs = _testing.stage_seconds(
        lambda: results.append(link.receive(cells, gains, noise, len(sent)))
    )
    lost = np.any(results[0].baseband != sent, axis=2).sum()
    print(
        f"LDPC, 64800 bits, rate 2/3, QPSK at {LDPC_SNR_DB} dB: "
        f"{2 * len(cells) / costs['fec_decoder'] / 1e6:.0f} coded Mbit/s "
        f"with {results[0].iterations.mean():.1f} iterations; {lost} of {LDPC_BLOCKS} blocks lost"
    )


def run(_: Path, seconds: float) -> None:
    mode = t2mimo.Mode("vv003-cr23")
    sent = signals.packets(mode, min(seconds, 3))
    samples = t2mimo.transmit(mode, sent)
    seconds = samples.size / mode.sample_rate
    noisy = t2mimo.Channel(mode=mode, cn=22, carrier_offset=3e3, clock_offset=5).apply(samples)
    for title, work in (
        ("Transmit vv003-cr23", lambda: t2mimo.transmit(mode, sent)),
        ("Receive it at 22 dB", lambda: t2mimo.receive(noisy, threads=1)),
    ):
        costs = _testing.stage_seconds(work)
        # These two fill the array that is returned, which a flowgraph does not do.
        show(title, {k: v for k, v in costs.items() if k not in ("output", "other")}, seconds)
    floors = {
        "memory copy": cpu_seconds(lambda: np.copyto(samples[0], noisy[0, : samples.size])),
        "fft": _testing.fft_seconds(mode.fft, samples.size // mode.fft),
    }
    show("The same samples alone", floors, seconds)
    ldpc()
