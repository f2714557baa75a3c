# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of docs/results/spectrum.md: ./run env python3 tools/measure_spectrum.py"""

import numpy as np
from gnuradio import t2mimo
from scipy import signal
from support import link, masks

NATIVE, RATE = 64e6 / 7, 20e6
SHORTEST_GUARDS = {1: "1/16", 2: "1/32", 4: "1/32", 8: "1/128", 16: "1/128", 32: "1/128"}


def level_at(offset: float, mode: t2mimo.Mode, samples: np.ndarray) -> str:
    offsets, levels = masks.levels(mode, samples, RATE)
    return f"{np.mean(levels[abs(offsets - offset) < 10e3]):.0f}"


def mer(mode: t2mimo.Mode, ideal: np.ndarray, samples: np.ndarray, early: int | None = None) -> str:
    return f"{masks.mer(mode, ideal, signal.resample(samples, len(ideal)), early):.1f}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    signals = {}
    row("FFT", "Guard", "At 4.2 MHz, unfiltered", "Filtered", "Least margin", "MER")
    for size, guard in SHORTEST_GUARDS.items():
        settings = {"fft": f"{size}k", "guard": guard, "extended_carriers": size >= 8}
        mode, _, (ideal,) = link.ours(settings, frames=1, symbols=992 // size | 1)
        plain, shaped = (
            signal.resample(ideal, len(ideal) * 35 // 16),
            masks.shape(ideal, NATIVE, RATE),
        )
        levels = (level_at(4.2e6, mode, each) for each in (plain, shaped))
        margin = masks.mask_margin(mode, shaped, RATE)
        row(f"{size}K", guard, *levels, f"{margin:.1f}", mer(mode, ideal, shaped))
        signals[size] = mode, ideal, shaped

    clearances = 0, 4, 8, 16, 30
    row("Samples of guard kept clear", *clearances)
    for size in 1, 8, 32:
        row(f"{size}K", *(mer(*signals[size], early) for early in clearances))

    row("Bits", "Back-off", "At 4.2 MHz", "At 6 MHz", "MER")
    mode, ideal, shaped = signals[8]
    for bits, backoff in (8, 12), (8, 10), (12, 12), (16, 12):
        full, gain = 2 ** (bits - 1), 2 ** (bits - 1) * 10 ** (-backoff / 20)
        rounded = (gain * shaped).view(float).round().clip(-full, full - 1).view(complex) / gain
        levels = (level_at(offset, mode, rounded) for offset in (4.2e6, 6e6))
        row(bits, backoff, *levels, mer(mode, ideal, rounded))


if __name__ == "__main__":
    main()
