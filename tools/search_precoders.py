# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the tables of docs/results/precoders.md: each precoder's BICM limit at its worst psi."""

import math

import numpy as np
from gnuradio.t2mimo import Channel, Mode
from gnuradio.t2mimo.simulation import Case

CONSTELLATIONS = "qpsk", "16qam"
LONG_PERIOD = 31
ALPHAS = 1, 1.15, 1.3, 1.45, 1.585786, 1.8, 2.1, 2.4, 3, 5
RICE_FACTORS = 3, 10, 16
SCHEDULES = [
    *({"phase_period": period} for period in (2, 3, 4, 5, 7, 9, 15, LONG_PERIOD)),
    {"phase_schedule": "half"},
    {"phase_schedule": "folded"},
]
SWAPS = [
    {"q_exchange": True},
    {"iq_swap": [0, 3, 2, 1]},
    {"iq_swap": [0, 3, 2, 1], "swap_after_phase": True},
    {"phase_before": True},
]


def limit(mode: Mode, channel: Channel) -> float:
    found = Case(mode, channel).limit
    return math.inf if found is None else found


def worst_in_line_of_sight(mode: Mode) -> float:
    # Even steps that end the precoder make psi repeat with each step, and mirror within it.
    repeats = mode.phase_schedule == "full" and not (mode.swap_after_phase or mode.phase_before)
    angles = np.linspace(0, 180 / mode.phase_period, 5) if repeats else np.arange(0, 181, 15)
    return max(limit(mode, Channel("los", psi=psi)) for psi in angles)


def row(name: object, limits: list[float]) -> None:
    cells = ("never" if each == math.inf else f"{each:.1f}" for each in limits)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    channels = [*(Channel("rice", k_factor=k) for k in RICE_FACTORS), Channel("los")]
    print(f"alpha, for each constellation: Rice factors {RICE_FACTORS} and line of sight")
    for alpha in ALPHAS:
        modes = [
            Mode("mimo", constellation=name, alpha=alpha, phase_period=LONG_PERIOD)
            for name in CONSTELLATIONS
        ]
        row(alpha, [limit(mode, channel) for mode in modes for channel in channels])
    print("Changes to the preset mimo, for each constellation")
    for changes in SCHEDULES + SWAPS:
        modes = [Mode("mimo", constellation=name, **changes) for name in CONSTELLATIONS]
        row(changes, [worst_in_line_of_sight(mode) for mode in modes])


if __name__ == "__main__":
    main()
