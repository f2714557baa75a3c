# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stage on one thread, beside a copy and a bare FFT of the same samples."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import signals
from gnuradio import t2mimo
from gnuradio.t2mimo import _native

LDPC_BLOCKS, LDPC_SNR_DB = 200, 3.2


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def show(title: str, costs: dict[str, float], seconds: float) -> None:
    print(f"{title}: CPU ms per second of signal")
    for name, cost in sorted(costs.items(), key=lambda item: -item[1]):
        print(f"  {name:28}{1e3 * cost / seconds:8.1f}")


def ldpc() -> None:
    rng, noise = np.random.default_rng(0), 10 ** (-LDPC_SNR_DB / 10)
    codeword = _native.ldpc_encode(64800, "2/3", rng.integers(0, 2, 43200, np.uint8))
    values = 1 - 2.0 * codeword + rng.normal(0, np.sqrt(noise), (LDPC_BLOCKS, 64800))
    soft_bits = np.clip(np.round(8 * values / noise), -127, 127).astype(np.int8)
    results = []
    costs = _native.stage_seconds(lambda: results.extend(_native.ldpc_decode("2/3", soft_bits)))
    print(
        f"LDPC, 64800 bits, rate 2/3, QPSK at {LDPC_SNR_DB} dB: "
        f"{soft_bits.size / costs['ldpc_decoder'] / 1e6:.0f} coded Mbit/s "
        f"with {results[1].mean():.1f} iterations"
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
        costs = _native.stage_seconds(work)
        # These two fill the array that is returned, which a flowgraph does not do.
        show(title, {k: v for k, v in costs.items() if k not in ("output", "other")}, seconds)
    floors = {
        "memory copy": cpu_seconds(lambda: np.copyto(samples[0], noisy[0, : samples.size])),
        "fft": _native.fft_seconds(mode.fft, samples.size // mode.fft),
    }
    show("The same samples alone", floors, seconds)
    ldpc()
