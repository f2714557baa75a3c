# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/results/sensitivity.md: the blind thresholds, and what they are made of."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import t2mimo
from gnuradio.t2mimo.reports.thresholds import BITS, IDEAL
from scipy import optimize, stats
from support import link

NORDIG = {"vv011-1kfft": 3.5, "vv010-2kfft": 10.1, "vv009-4kfft": 16.2, "vv003-cr23": 20.8}
BLOCKS = 600
STEP = 0.05


def threshold(is_clean: Callable[[float], bool], start: float) -> float:
    """The lowest SNR on the grid that is clean, by bisection above `start`."""
    low, high = round(start / STEP), round(start / STEP) + 8
    while not is_clean(high * STEP):
        low, high = high, high + 2 * (high - low)
        if high * STEP > 50:
            return math.inf
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_clean(middle * STEP) else (middle, high)
    return high * STEP


def on_air(signal: link.Signal, start: float, **channel: Any) -> float:
    def is_clean(cn: float) -> bool:
        samples = signal.through(cn=cn, carrier_offset=123456, clock_offset=10, **channel)
        return signal.arrives(t2mimo.receive(samples))

    return threshold(is_clean, start)


def on_cells(mode: t2mimo.Mode, start: float, **options: Any) -> float:
    """In Gaussian noise, without OFDM and with the true gain and noise power."""
    rng, cell_link = np.random.default_rng(0), t2mimo.CellLink(mode, **options)
    shape = math.ceil(BLOCKS / mode.blocks), mode.blocks, sum(cell_link.message_bytes)
    cells = cell_link.transmit(rng.integers(0, 256, shape, np.uint8))
    noise = rng.standard_normal((len(cells), 2), np.float32).view(np.complex64)
    gains = np.ones((len(cells), 1, 1), np.complex64)

    def is_clean(snr: float) -> bool:
        power = 10 ** (-snr / 10)
        return cell_link.receive(
            cells + noise * math.sqrt(power / 2), gains, power, shape[0]
        ).good.all()

    return threshold(is_clean, start)


def pilot_correction(signal: link.Signal) -> float:
    """The mean power of all carriers over that of a data cell, in dB."""
    mode, first = signal.mode, 2048 + 16 * (signal.mode.fft + link.guard_samples(signal.mode))
    ours = t2mimo.transmit(mode, signal.streams[0][:2000])
    return 10 * math.log10(np.mean(abs(link.spectra(mode, ours, first, 32)) ** 2))


def rounding_loss(rate: float) -> float:
    """The dB that soft bits in steps of 1/4 cost a binary channel whose capacity is `rate`."""

    def capacity(snr_db: float, step: float) -> float:
        mean = 2 * 10 ** (snr_db / 10)
        shares = np.diff(stats.norm(mean, math.sqrt(2 * mean)).cdf(np.arange(-159.5, 160) * step))
        return 1 - np.sum(shares * np.log2(1 + (shares[::-1] + 1e-300) / (shares + 1e-300)))

    coarse, fine = (
        optimize.brentq(lambda snr, step=step: capacity(snr, step) - rate, -3, 4.5)
        for step in (1 / 4, 1 / 8)
    )
    return (coarse - fine) * 4 / 3  # The loss goes with the square of the step.


def row(name: str, values: list[float]) -> str:
    return f"| {name} | " + " | ".join(f"{value:.2f}" for value in values) + " |"


def run(_: Path, __: float) -> None:
    thresholds = ["| Mode | Ideal | Gaussian | NorDig | F1 | P1 | 0 dB echo |"]
    shares = ["| Mode | Pilots | Decoder | Quantisation | Demapper | Channel estimate | All |"]
    for name, nordig in NORDIG.items():
        mode = t2mimo.Mode(name)
        signal = link.theirs(name, math.ceil(BLOCKS / mode.blocks))
        ideal = IDEAL[mode.rate][BITS[mode.constellation] // 2 - 1]
        echo = 0.5e6 * link.guard_samples(mode) / mode.sample_rate, 0, 0
        gaussian = on_air(signal, ideal)
        others = [{"profile": "f1"}, {"profile": "p1"}, {"echoes": [echo]}]
        found = [on_air(signal, gaussian - STEP, **channel) for channel in others]
        title = f"`{name}`, {mode.constellation.upper()} {mode.rate}"
        thresholds.append(row(title, [ideal, gaussian, nordig, *found]))

        exact = on_cells(mode, ideal - 0.4, detector="app", passes=20)
        usual, pilots = on_cells(mode, ideal - 0.4), pilot_correction(signal)
        rounding = rounding_loss(np.divide(*map(int, mode.rate.split("/"))))
        parts = [exact - ideal - rounding, rounding, usual - exact, gaussian - pilots - usual]
        shares.append(row(f"`{name}`", [pilots, *parts, sum(parts)]))
    for head, *rows in thresholds, shares:
        print(head, "|---" * (head.count("|") - 1) + "|", *rows, "", sep="\n")
