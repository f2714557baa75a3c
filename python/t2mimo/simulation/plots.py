# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .counts import Rate
from .curve import Curve, split_label
from .setup import LEVELS

_UNITS = {"block": "Block", "bit": "Bit", "packet": "Packet", "uncoded": "Uncoded bit"}


def _layout(panels: int, width: float, keys: int) -> tuple[Figure, list[Axes], Axes]:
    """A row of panels, and under it room for a legend, whose width then cannot squeeze them."""
    heights = 2.6, 0.21 * keys
    figure = Figure(figsize=(width * panels, 1 + sum(heights)), dpi=90, layout="constrained")
    grid = figure.add_gridspec(2, panels, height_ratios=heights)
    row = [figure.add_subplot(grid[0, 0])]
    row += [figure.add_subplot(grid[0, index], sharex=row[0]) for index in range(1, panels)]
    below = figure.add_subplot(grid[1, :])
    below.set_axis_off()
    return figure, row, below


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
    points = [point for curve in curves for point in curve.points]
    panels = [unit for unit in _UNITS if any(getattr(p, f"{unit}_error_rate") for p in points)]
    figure, row, below = _layout(len(panels), 4, len(curves))
    for axes, unit in zip(row, panels, strict=True):
        for index, curve in enumerate(curves):
            rates = [(p.snr, r) for p in curve.points if (r := getattr(p, f"{unit}_error_rate"))]
            if rates:
                _draw(axes, rates, f"C{index}")
                outages = curve.case.description()["channel"].get("outages")
                if curve.case.limit is not None and not outages and unit != "uncoded":
                    axes.axvline(curve.case.limit, color=f"C{index}", linestyle=":")
        if not axes.dataLim.y1 > 0:
            axes.set_ylim(1e-4, 1)
        axes.set(yscale="log", ylabel=f"{_UNITS[unit]} error rate")
        axes.set_xlabel(_snr_name(curves))
        axes.grid(alpha=0.3)

    keys = [
        Line2D([], [], color=f"C{index}", marker=".", label=_plain(_name(curve, levels)))
        for index, curve in enumerate(curves)
    ]
    _explain(below, keys, levels, "▽: no error seen from here on")
    return figure


def thresholds(curves: Sequence[Curve], key: str) -> Figure:
    levels = {curve.case.level for curve in curves}
    lines: dict[str, list[tuple[float, float | None, float | None]]] = {}
    for curve in curves:
        name, value = split_label(_name(curve, levels), key)
        lines.setdefault(name, []).append((value, curve.threshold, curve.case.limit))
    figure, (axes,), below = _layout(1, 6, len(lines))
    keys = []
    for index, (name, rows) in enumerate(lines.items()):
        values, found, limits = np.array(sorted(rows, key=lambda row: row[0]), float).T
        style = {"color": f"C{index}"}
        keys += axes.plot(values, found, ".-", label=_plain(name or "Threshold"), **style)
        axes.plot(values, limits, ":", **style)
        never = values[np.isnan(found)]
        axes.plot(never, [0.98] * len(never), "^", transform=axes.get_xaxis_transform(), **style)
    axes.set(xlabel=_plain(key), ylabel=f"Threshold {_snr_name(curves)}")
    axes.grid(alpha=0.3)
    _explain(below, keys, levels, "▲: no threshold found")
    return figure


def _explain(below: Axes, keys: list[Line2D], levels: set[str], marks: str) -> None:
    legend = below.legend(handles=keys, loc="upper left", frameon=False, borderaxespad=0)
    legend.set_in_layout(False)
    title = "; ".join(LEVELS[level] for level in sorted(levels))
    below.figure.suptitle(f"{title}\nDotted: BICM limit. {marks}", fontsize=10)


def _snr_name(curves: Sequence[Curve]) -> str:
    return " or ".join(dict.fromkeys(curve.axis for curve in curves)) + " (dB)"


def _name(curve: Curve, levels: set[str]) -> str:
    label, level = curve.case.label, curve.case.level
    return label if len(levels) == 1 or level in label.split(", ") else f"{label}, {level}"


def _plain(text: str) -> str:
    """Matplotlib takes what is between dollar signs for a formula."""
    return text.replace("$", r"\$")
