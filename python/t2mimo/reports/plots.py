# SPDX-License-Identifier: GPL-3.0-or-later
"""The pictures of the inspect page. Only this module imports Matplotlib."""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from .reception import Reception
from .snapshots import Snapshot
from .survey import Survey, decibels

_STYLE = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "grid.alpha": 0.3,
    "legend.columnspacing": 1.5,
    "legend.frameon": False,
    "legend.handlelength": 1.2,
    "lines.linewidth": 0.9,
}
_WIDTH, _HEIGHT = 6.4, 3.2
_FREQUENCY = "MHz from the centre"
_ECHO_RANGE = 35
"""dB below the strongest path within which an echo widens the plot."""
_POINTS = 1000


class Picture(NamedTuple):
    title: str
    caption: str
    png: bytes


def pictures(reception: Reception, snapshot: Snapshot | None) -> list[Picture]:
    """As many as the receiver got far enough for."""
    with rc_context(_STYLE):
        return list(_pictures(reception, snapshot))


def _pictures(reception: Reception, snapshot: Snapshot | None) -> Iterator[Picture]:
    if not all(survey.silent for survey in reception.surveys):
        yield _spectrum(reception.surveys)
    if snapshot:
        if snapshot.cells.size or snapshot.l1_cells.size:
            yield _constellations(snapshot)
        yield _impulse_response(snapshot)
        yield _paths(snapshot)
        if snapshot.channel.shape[:2] == (2, 2):
            yield _condition(snapshot)
        yield _mer(snapshot)
    if reception.reached("l1_pre"):
        yield _quality(reception)
    if reception.reached("data"):
        yield _errors(reception)


def _axes(x_label: str, y_label: str) -> Any:
    figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
    return figure.add_subplot(xlabel=x_label, ylabel=y_label)


def _finish(axes: Any, title: str, caption: str) -> Picture:
    if len(axes.get_legend_handles_labels()[1]) > 1:
        legend = axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, borderaxespad=0)
        for line in legend.get_lines():
            line.set_linewidth(2.5)
    file = io.BytesIO()
    axes.figure.savefig(file, format="png", dpi=160)
    return Picture(title, caption, file.getvalue())


def _span(axes: Any, least: float, most: float) -> None:
    """Keeps a flat curve from looking rough, and a notch from flattening the rest."""
    low, high = axes.get_ylim()
    spare = max(0, least - (high - low)) / 2
    axes.set_ylim(max(low - spare, high - most), high + spare)


def _over_carriers(axes: Any, snapshot: Snapshot, values: np.ndarray, label: str = "") -> None:
    axes.plot(snapshot.frequencies / 1e6, values, label=label)


def _path_name(receive: int, transmit: int) -> str:
    return f"TX {transmit + 1} to RX {receive + 1}"


def _spectrum(surveys: list[Survey]) -> Picture:
    axes = _axes(_FREQUENCY, "dBFS")
    for index, survey in enumerate(surveys, 1):
        frequencies, levels = survey.spectrum
        if not survey.silent:
            axes.plot(frequencies / 1e6, levels, label=f"RX {index}")
    _span(axes, 20, 90)
    return _finish(axes, "Spectrum", "The samples as they came, averaged over the whole input.")


def _constellations(snapshot: Snapshot) -> Picture:
    names = ["PLP"] if len(snapshot.cells) == 1 else ["PLP, stream 1", "PLP, stream 2"]
    panels = [*zip(names, snapshot.cells, strict=False), ("L1", snapshot.l1_cells.ravel())]
    panels = [(name, cells) for name, cells in panels if cells.size]
    figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
    for index, (name, cells) in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), index, title=name, aspect="equal")
        axes.set(xlim=(-1.8, 1.8), ylim=(-1.8, 1.8), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        axes.plot(cells.real, cells.imag, ".", markersize=1.6, markeredgewidth=0, alpha=0.7)
    caption = f"Equalised cells of the frame at {snapshot.time:.2f} s."
    return _finish(axes, "Constellations", caption)


def _impulse_response(snapshot: Snapshot) -> Picture:
    delays, powers = snapshot.impulse_response()
    levels = decibels(powers) - decibels(powers.max())
    echoes = delays[levels.max(axis=(0, 1)) > -_ECHO_RANGE]
    first, last = (echoes[0], echoes[-1]) if len(echoes) else (0, 0)
    margin = 0.2 * (last - first) + 20 / np.ptp(snapshot.frequencies)
    shown = (first - margin < delays) & (delays < last + margin)
    start = delays[levels.max(axis=(0, 1)).argmax()]
    axes = _axes("µs after the strongest path", "dB")
    for path in np.ndindex(levels.shape[:2]):
        axes.plot((delays[shown] - start) * 1e6, levels[path][shown], label=_path_name(*path))
    axes.set_ylim(-50, 3)
    return _finish(axes, "Impulse response", "Each peak is the signal or one of its echoes.")


def _paths(snapshot: Snapshot) -> Picture:
    powers = abs(snapshot.channel) ** 2
    levels = decibels(powers) - decibels(powers.mean())
    axes = _axes(_FREQUENCY, "dB over the mean")
    for path in np.ndindex(levels.shape[:2]):
        _over_carriers(axes, snapshot, levels[path], _path_name(*path))
    _span(axes, 10, 50)
    return _finish(axes, "Channel", "The gain of each path. Echoes make ripples and notches.")


def _condition(snapshot: Snapshot) -> Picture:
    axes = _axes(_FREQUENCY, "dB")
    levels = decibels(snapshot.condition() ** 2)
    _over_carriers(axes, snapshot, levels)
    axes.set_ylim(0, np.clip(1.1 * levels.max(), 10, 60))
    caption = "The higher it is, the more SNR it takes to part two streams."
    return _finish(axes, "Condition number", caption)


def _mer(snapshot: Snapshot) -> Picture:
    axes = _axes(_FREQUENCY, "dB")
    for index, ratios in enumerate(snapshot.mer(), 1):
        _over_carriers(axes, snapshot, decibels(ratios), f"RX {index}")
    _span(axes, 10, 50)
    caption = "From channel and noise. A narrow dip is interference or a notch."
    return _finish(axes, "MER per carrier", caption)


def _series(reception: Reception, key: str) -> np.ndarray:
    """NaN where a frame got too little far to have the value."""
    return np.array([frame.get(key) for frame in reception.frames], float)


def _over_time(
    axes: Any, reception: Reception, values: np.ndarray, label: str, **style: Any
) -> None:
    marker = "." if len(values) < _POINTS / 5 else ""
    axes.plot(_series(reception, "time"), values, marker=marker, label=label, **style)
    axes.set_xlim(-0.01 * reception.seconds, 1.01 * reception.seconds)


def _quality(reception: Reception) -> Picture:
    axes = _axes("seconds", "dB")
    for key, label in (("snr_db", "SNR"), ("mer_db", "MER")):
        _over_time(axes, reception, _series(reception, key), label)
    _span(axes, 6, 80)
    return _finish(axes, "Quality over time", "One point for each frame, or for several.")


def _errors(reception: Reception) -> Picture:
    axes = _axes("seconds", "% failed or lost")
    failed, lost = _series(reception, "blocks_failed"), _series(reception, "packets_lost")
    blocks, packets = _series(reception, "blocks"), lost + _series(reception, "packets_good")
    # Wide and pale, since the packets usually follow the same line.
    halo = {"linewidth": 4, "markersize": 0, "alpha": 0.4}
    _over_time(
        axes, reception, 100 * failed / np.where(blocks, blocks, np.nan), "FEC blocks", **halo
    )
    _over_time(axes, reception, 100 * lost / np.where(packets, packets, np.nan), "Packets")
    _over_time(axes, reception, 100 * _series(reception, "ber_before"), "Bits before LDPC")
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set_ylim(-0.003, 150)
    axes.set_yticks(ticks := [0, 0.01, 0.1, 1, 10, 100], map(str, ticks))
    return _finish(axes, "Errors over time", "A gap is a time without a decoded frame.")
