# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots of the inspect page hold. page.js draws them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .echoes import guard_window, impulse_response
from .inspection import Inspection
from .measurements import MASKS, Measurements
from .reception import Reception
from .snapshots import Snapshot
from .survey import decibels

_FREQUENCY = "MHz from the centre"


@dataclass
class Curve:
    x: np.ndarray
    y: np.ndarray
    label: str = ""
    style: Literal["line", "dashed", "peaks", "dots"] = "line"
    """Where many points share a pixel, a line shows their mean and range, and peaks the highest."""


@dataclass
class Plot:
    title: str
    caption: str
    x_label: str
    y_label: str
    curves: list[Curve]
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    y_span: tuple[float, float] = (10, 50)
    """Without limits, the least and the most that the axis covers."""
    shaded: list[tuple[float, float]] = field(default_factory=list)
    shade: str = "#c43d2f1c"
    square: bool = False
    logarithmic: bool = False
    """The y values are powers of ten."""


def plots(inspection: Inspection) -> Iterator[Plot]:
    """As many as the receiver got far enough for."""
    reception, snapshot = inspection.reception, inspection.reception.snapshot
    antennas = inspection.document["antennas"]
    if any(antennas):
        yield _spectrum(reception)
    if snapshot:
        yield from _constellations(snapshot)
        yield _impulse_response(snapshot, inspection)
        yield _paths(snapshot)
        if snapshot.channel.shape[:2] == (2, 2):
            yield _condition(snapshot)
        yield _mer(snapshot)
    if reception.reached("l1_pre"):
        yield _quality(reception)
    if reception.reached("data"):
        yield _errors(reception)
    if reception.modes and antennas[0].get("mask"):
        yield _mask(inspection.measurements[0])
    if any(antennas):
        yield _ccdf(antennas)


def _path_name(receive: int, transmit: int) -> str:
    return f"TX {transmit + 1} to RX {receive + 1}"


def _spectrum(reception: Reception) -> Plot:
    curves = [
        Curve(survey.spectrum[0] / 1e6, survey.spectrum[1], f"RX {index}")
        for index, survey in enumerate(reception.surveys, 1)
        if not survey.silent
    ]
    caption = "The samples as they came, averaged over the whole input."
    return Plot("Spectrum", caption, _FREQUENCY, "dBFS", curves, y_span=(20, 90))


def _mask(measurements: Measurements) -> Plot:
    distances, levels = measurements.smooth
    curves = [Curve(distances / 1e6, levels, "Signal")]
    for name in MASKS:
        label = f"{name.replace('_', '-').capitalize()} mask"
        curves.append(Curve(distances / 1e6, measurements.limits(name, distances), label, "dashed"))
    caption = "For a transmitter's output. Off air, noise and neighbours fill the mask."
    label = f"dB in {4 * measurements.scale:.2g} kHz"
    return Plot("Mask", caption, "MHz from the signal's centre", label, curves, y_span=(20, 110))


def _ccdf(antennas: list[dict[str, Any]]) -> Plot:
    curves = [
        Curve(np.array(ccdf["db"]), np.log10(ccdf["probability"]), f"RX {index}")
        for index, antenna in enumerate(antennas, 1)
        if (ccdf := antenna.get("ccdf"))
    ]
    steps = np.linspace(0, 12, 121)
    curves.append(Curve(steps, -(10 ** (steps / 10)) / np.log(10), "Gaussian noise", "dashed"))
    caption = "How often the power exceeds its mean by so much. Clipping cuts the curve short."
    axes = "dB over the mean", "probability"
    return Plot("Peaks (CCDF)", caption, *axes, curves, y_limits=(-6.5, 0.2), logarithmic=True)


def _constellations(snapshot: Snapshot) -> Iterator[Plot]:
    names = [""] if len(snapshot.cells) == 1 else [", stream 1", ", stream 2"]
    panels = [*zip(names, snapshot.cells, strict=False), (" of L1", snapshot.l1_cells.ravel())]
    caption, limits = f"Equalised cells of the frame at {snapshot.time:.2f} s.", (-1.8, 1.8)
    for name, cells in panels:
        if cells.size:
            curves = [Curve(cells.real, cells.imag, style="dots")]
            yield Plot(
                f"Constellation{name}", caption, "I", "Q", curves, limits, limits, square=True
            )


def _impulse_response(snapshot: Snapshot, inspection: Inspection) -> Plot:
    delays, levels = impulse_response(snapshot)
    echoes, modes = inspection.document["summary"]["echoes"], inspection.reception.modes
    guard = [guard_window(echoes, modes[-1])] if echoes and modes else []
    places = [0, *(echo["delay"] for echo in echoes), *(guard[0] if guard else ())]
    margin = 0.1 * np.ptp(places) + 20 / np.ptp(snapshot.frequencies)
    shown = (min(places) - margin < delays) & (delays < max(places) + margin)
    curves = [
        Curve(delays[shown] * 1e6, level[shown], f"TX {index}", "peaks")
        for index, level in enumerate(levels, 1)
    ]
    caption = (
        "Each peak is the signal or an echo. Those outside the shaded guard interval interfere."
    )
    return Plot(
        "Impulse response",
        caption,
        "µs after the strongest path",
        "dB",
        curves,
        y_limits=(-50, 3),
        shaded=[(start * 1e6, end * 1e6) for start, end in guard],
        shade="#2a8a4a1c",
    )


def _over_carriers(snapshot: Snapshot, powers: np.ndarray, label: str = "") -> Curve:
    return Curve(snapshot.frequencies / 1e6, decibels(powers), label)


def _paths(snapshot: Snapshot) -> Plot:
    powers = abs(snapshot.channel) ** 2
    curves = [
        _over_carriers(snapshot, powers[path] / max(powers.mean(), 1e-30), _path_name(*path))
        for path in np.ndindex(powers.shape[:2])
    ]
    caption = (
        "The gain of each path. Echoes make ripples, which show as a pale band if they are fine."
    )
    return Plot("Channel", caption, _FREQUENCY, "dB over the mean", curves)


def _condition(snapshot: Snapshot) -> Plot:
    curve = _over_carriers(snapshot, snapshot.condition() ** 2)
    caption = "The higher it is, the more SNR it takes to part two streams."
    limits = 0, float(np.clip(1.1 * curve.y.max(), 10, 60))
    return Plot("Condition number", caption, _FREQUENCY, "dB", [curve], y_limits=limits)


def _mer(snapshot: Snapshot) -> Plot:
    curves = [
        _over_carriers(snapshot, ratios, f"RX {index}")
        for index, ratios in enumerate(snapshot.mer(), 1)
    ]
    caption = "From channel and noise. A narrow dip is interference or a notch."
    return Plot("MER per carrier", caption, _FREQUENCY, "dB", curves)


def _series(reception: Reception, key: str) -> np.ndarray:
    """Of the PLP that lost most. NaN where a frame got too little far to have the value."""
    ids = (plp.id for plp in reception.plps)
    worst = max(ids, key=lambda id: reception.plp_summary(id)["blocks_failed"], default=None)
    frames = (frame for frame in reception.frames if frame.get("plp", worst) == worst)
    return np.array([frame.get(key) for frame in frames], float)


def _over_time(reception: Reception, title: str, unit: str, series: dict[str, np.ndarray]) -> Plot:
    curves = [Curve(_series(reception, "time"), values, name) for name, values in series.items()]
    caption = (
        "One point for each frame, or for several, of the PLP that lost most. Outages are shaded."
    )
    outages = [(outage.start, outage.end) for outage in reception.outages]
    limits = 0, reception.seconds
    return Plot(title, caption, "seconds", unit, curves, limits, y_span=(6, 80), shaded=outages)


def _quality(reception: Reception) -> Plot:
    names = {"SNR": "snr_db", "MER": "mer_db", "Margin": "margin_db"}
    series = {name: _series(reception, key) for name, key in names.items()}
    return _over_time(reception, "Quality over time", "dB", series)


def _errors(reception: Reception) -> Plot:
    failed, lost = _series(reception, "blocks_failed"), _series(reception, "packets_lost")
    blocks, packets = _series(reception, "blocks"), lost + _series(reception, "packets_good")
    shares = {
        "FEC blocks failed": failed / np.where(blocks, blocks, np.nan),
        "Packets lost": lost / np.where(packets, packets, np.nan),
        "Bits wrong before LDPC": _series(reception, "ber_before"),
    }
    series = {name: np.log10(np.maximum(share, 1e-6)) for name, share in shares.items()}
    plot = _over_time(reception, "Errors over time", "share (none is drawn at 1e-6)", series)
    plot.y_limits, plot.logarithmic = (-6.3, 0.3), True
    return plot
