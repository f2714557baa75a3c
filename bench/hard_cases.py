# SPDX-License-Identifier: GPL-3.0-or-later
"""The figure of docs/results/hard-cases.md: how reception declines in each hard condition."""

from pathlib import Path

import numpy as np
from gnuradio import t2mimo
from matplotlib.figure import Figure
from support import link
from support.hard_cases import CONDITIONS, Condition

PICTURE = Path(__file__).resolve().parents[1] / "docs/images/hard-cases.png"
FRAMES = 2
LOWEST_MARGIN = -10


def measure(condition: Condition, strength: float) -> tuple[float, float]:
    """The percentage of the packets that arrive, and the lowest margin of any frame in dB."""
    signal = link.theirs(condition.mode, FRAMES)
    received = t2mimo.receive(condition.samples(signal, strength))
    share = (
        1
        if signal.arrives(received)
        else 1 - len(signal.missing(received)) / len(signal.streams[0])
    )
    margins = [report["margin_db"] for report in received.reports if "margin_db" in report]
    return 100 * share, max(min(margins, default=LOWEST_MARGIN), LOWEST_MARGIN)


def run(_: Path, __: float) -> None:
    figure = Figure(figsize=(13, 11), layout="constrained")
    axes = dict(zip(CONDITIONS, figure.subplots(4, 4).flat, strict=True))
    for name, condition in sorted(CONDITIONS.items(), key=lambda item: item[1].mode):
        shares, margins = np.transpose([measure(condition, each) for each in condition.sweep])
        points = zip(condition.sweep, shares, margins, strict=True)
        print(
            name,
            *(f"{at:g}: {share:.0f} %, {db:.1f} dB" for at, share, db in points),
            sep=" | ",
            flush=True,
        )

        left, right = axes[name], axes[name].twinx()
        left.plot(condition.sweep, shares, "o-", color="C0")
        right.plot(condition.sweep, margins, ".--", color="C1")
        left.axvline(condition.limits[0], color="grey", linestyle=":")
        left.set_title(f"{condition.title}\n{condition.mode}, {condition.cn} dB", fontsize=10)
        left.set(xlabel=condition.axis, ylim=(-5, 105))
        left.set_ylabel("Packets (%)", color="C0")
        right.set_ylabel("Margin (dB)", color="C1")
        right.set_ylim(LOWEST_MARGIN - 1, 20)
    figure.savefig(PICTURE, dpi=75)
