# SPDX-License-Identifier: GPL-3.0-or-later
"""What the searches saw, against the angle."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .matrices import Rotation
from .search import Design


def _mark(axes: Axes, result: Design | Rotation) -> None:
    for index, (low, high) in enumerate(result.ranges):
        axes.axvspan(low, high, color="tab:green", alpha=0.2, label=None if index else "kept")
    axes.axvline(result.angle, color="black", linestyle="--", label=f"{result.angle:.2f}°")
    axes.margins(x=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def plot(result: Design | Rotation, title: str) -> Figure:
    figure = Figure(figsize=(10, 6), layout="constrained")
    if isinstance(result, Design):
        measures = result.measures
        panels = {
            "Distance": {"product, d_pi": measures.product, "projected, d_1D": measures.projected},
            "Hamming distance": {
                "closest pair, d_H,min": measures.closest_hamming,
                "mean, d_H,avg": measures.mean_hamming,
            },
        }
    else:
        panels = {"Bits per coded bit": {"BICM information": result.information}}
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (quantity, curves) in zip(column, panels.items(), strict=True):
        for label, values in curves.items():
            axes.plot(result.degrees, values, label=label, linewidth=1)
        axes.set_ylabel(quantity)
        _mark(axes, result)
    column[0].set_title(title, parse_math=False)
    column[-1].set_xlabel("Angle (degrees)")
    return figure
