# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .case import LEVELS
from .counts import Rate
from .results import Curve, split_label


def _draw(axes: Axes, rates: list[tuple[float, Rate]], colour: str) -> None:
    snr, value, low, high = np.array([(snr, *rate) for snr, rate in rates]).T
    seen = value > 0
    bars = np.array([value - low, high - value])[:, seen]
    axes.errorbar(snr[seen], value[seen], bars, color=colour, marker=".", elinewidth=0.6)
    # A logarithmic axis has no zero, so the first point after the last error sits on its edge.
    last = np.flatnonzero(seen).max(initial=-1)
    clean = snr[last + 1 : last + 2]
    edge = axes.get_xaxis_transform()
    axes.plot(clean, [0.03] * len(clean), "v", color=colour, fillstyle="none", transform=edge)


def error_rates(curves: Sequence[Curve]) -> Figure:
    levels = {curve.case.level for curve in curves}
    panels = ["block", *["bit"] * ("cell" in levels), *["packet"] * ("waveform" in levels)]
    figure = Figure(figsize=(4 * len(panels), 3.3 + 0.2 * len(curves)), dpi=90)
    figure.set_layout_engine("constrained")
    row = figure.subplots(1, len(panels), sharex=True)
    for axes, unit in zip(row, panels, strict=True):
        for index, curve in enumerate(curves):
            rates = [(p.snr, r) for p in curve.points if (r := getattr(p, f"{unit}_error_rate"))]
            if rates:
                _draw(axes, rates, f"C{index}")
                if curve.case.limit is not None:
                    axes.axvline(curve.case.limit, color=f"C{index}", linestyle=":")
        if not axes.dataLim.y1 > 0:
            axes.set_ylim(1e-4, 1)
        axes.set(yscale="log", ylabel=f"{unit.capitalize()} error rate")
        axes.set_xlabel(_snr_name(levels))
        axes.grid(alpha=0.3)

    keys = [
        Line2D([], [], color=f"C{index}", marker=".", label=_plain(_name(curve, levels)))
        for index, curve in enumerate(curves)
    ]
    _explain(figure, keys, levels, "▽: no error seen from here on")
    return figure


def thresholds(curves: Sequence[Curve], key: str) -> Figure:
    levels = {curve.case.level for curve in curves}
    lines: dict[str, list[tuple[float, float | None, float | None]]] = {}
    for curve in curves:
        name, value = split_label(_name(curve, levels), key)
        lines.setdefault(name, []).append((value, curve.threshold, curve.case.limit))
    figure = Figure(figsize=(6, 3.6 + 0.2 * len(lines)), dpi=90, layout="constrained")
    axes, keys = figure.subplots(), []
    for index, (name, rows) in enumerate(lines.items()):
        values, found, limits = np.array(sorted(rows, key=lambda row: row[0]), float).T
        style = {"color": f"C{index}"}
        keys += axes.plot(values, found, ".-", label=_plain(name or "Threshold"), **style)
        axes.plot(values, limits, ":", **style)
        never = values[np.isnan(found)]
        axes.plot(never, [0.98] * len(never), "^", transform=axes.get_xaxis_transform(), **style)
    axes.set(xlabel=_plain(key), ylabel=f"Threshold {_snr_name(levels)}")
    axes.grid(alpha=0.3)
    _explain(figure, keys, levels, "▲: no threshold found")
    return figure


def _explain(figure: Figure, keys: list[Line2D], levels: set[str], marks: str) -> None:
    # Hanging the legend from the first panel lets the layout make room for it.
    figure.axes[0].legend(handles=keys, loc="upper left", bbox_to_anchor=(0, -0.2), frameon=False)
    title = "; ".join(LEVELS[level] for level in sorted(levels))
    figure.suptitle(f"{title}\nDotted: BICM limit. {marks}", fontsize=10)


def _snr_name(levels: set[str]) -> str:
    return " or ".join({"cell": "Es/N0", "waveform": "C/N"}[k] for k in sorted(levels)) + " (dB)"


def _name(curve: Curve, levels: set[str]) -> str:
    label, level = curve.case.label, curve.case.level
    return label if len(levels) == 1 or level in label.split(", ") else f"{label}, {level}"


def _plain(text: str) -> str:
    """Matplotlib takes what is between dollar signs for a formula."""
    return text.replace("$", r"\$")
