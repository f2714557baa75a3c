# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's plots."""

import dataclasses
import math

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui

from ..reports.echoes import find_paths, impulse_response
from ..reports.snapshots import Snapshot
from ..reports.survey import decibels
from . import colours
from .readings import HISTORY, STEP, Readings

_POINTS = 400
"""In a curve: about one for each pixel."""
_PIXELS, _REACH = 128, 1.7
"""Of a constellation's picture, and from its centre to its edge, where a cell's power is 1."""
_SPECTRUM_SECONDS = 0.8
_SHORTEST_SPAN = 90
"""Of the impulse response, in samples."""


def _density(cells: np.ndarray) -> np.ndarray:
    """[I, Q] from 0 to 255. An image costs much less to draw than so many points."""
    places = (cells[np.isfinite(cells)].view(np.float32).reshape(-1, 2) / _REACH + 1) * _PIXELS / 2
    places = places[np.all((places >= 0) & (places < _PIXELS), axis=1)].astype(int)
    counts = np.bincount(places @ [_PIXELS, 1], minlength=_PIXELS**2).reshape(_PIXELS, _PIXELS)
    return (255 * (counts / max(1, counts.max())) ** 0.3).astype(np.uint8)


def _peaks(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fewer points, with every peak kept."""
    starts = np.arange(0, len(x), max(1, len(x) // _POINTS))
    return x[starts], np.maximum.reduceat(y, starts)


def _ticks(span: float) -> list[tuple[float, float]]:
    """A round step that gives up to seven ticks. pyqtgraph's own gives one, or a crowd."""
    decade = 10 ** math.floor(math.log10(span / 7))
    return [(next(n * decade for n in (1, 2, 5, 10) if n * decade >= span / 7), 0)]


def _key(names: list[str]) -> str:
    """Each in its curve's colour, for a title. A legend would cover the curves."""
    pairs = zip(names, colours.CURVES, strict=False)
    return " ".join(f'<b style="color: {colour}">{name}</b>' for name, colour in pairs)


class Plots(pg.GraphicsLayoutWidget):
    def __init__(self, readings: Readings) -> None:
        super().__init__()
        self.setBackground(colours.BACKGROUND)
        self.setMinimumSize(640, 420)
        self._readings, antennas = readings, readings.receiver.antennas
        edge = readings.rate / 2e6
        top, middle, bottom = rows = (self.addLayout(row, 0) for row in range(3))
        for layout in self.ci, *rows:
            layout.setContentsMargins(2, 2, 4, 0)
            layout.setSpacing(4)
        for row, share in enumerate((6, 5, 3)):
            self.ci.layout.setRowStretchFactor(row, share)

        names = [f"RX{rx + 1}" for rx in range(antennas)]
        title = f"Spectrum (dBFS, MHz) {_key(names)}"
        self._spectrum = self._plot(top, title, (-edge, edge), (-60, 0))
        self.spectra = self._curves(self._spectrum, antennas)
        self.constellations = [
            self._constellation(top, f"Stream {n + 1}" if antennas > 1 else "Constellation")
            for n in range(antennas)
        ]
        top.layout.setColumnStretchFactor(0, 2)

        names = [f"{tx + 1}→{rx + 1}" for rx in range(antennas) for tx in range(2)]
        paths = self._plot(middle, f"Paths (dB, MHz) {_key(names)}", (-edge, edge), (-30, 15))
        self.paths = self._curves(paths, len(names))
        title = f"Impulse response (dB, µs) {_key(['TX1', 'TX2'])}"
        self._echoes = self._plot(middle, title, (-2, 8), (-50, 3))
        self.echoes, self._span = self._curves(self._echoes, 2), 0.0
        self.condition = []
        if antennas == 2:
            plot = self._plot(middle, "Condition number (dB, MHz)", (-edge, edge), (0, 40))
            self.condition = self._curves(plot, 1)

        title = "Margin in the last minute (dB, s), on red where reception failed"
        self._history = self._plot(bottom, title, (-HISTORY, 0), (-10, 30))
        self.failures = pg.BarGraphItem(
            x0=[], width=STEP, y0=-10, height=40, pen=pg.mkPen(None), brush=colours.BAD
        )
        self._history.addItem(self.failures)
        (self.margins,) = self._curves(self._history, 1)

    def _plot(
        self, row: pg.GraphicsLayout, title: str, x: tuple[float, float], y: tuple[float, float]
    ) -> pg.PlotItem:
        plot = row.addPlot(enableMenu=False)
        plot.setTitle(title, color=colours.TEXT, size="9pt")
        plot.setRange(xRange=x, yRange=y, padding=0)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        for side, (low, high) in ("left", y), ("bottom", x):
            axis = plot.getAxis(side)
            axis.setTickSpacing(levels=_ticks(high - low))
            axis.setTextPen(colours.TEXT)
            # Drawing the axes anew would cost more than all the curves.
            axis.setCacheMode(axis.CacheMode.DeviceCoordinateCache)
        return plot

    def _curves(self, plot: pg.PlotItem, count: int) -> list[pg.PlotCurveItem]:
        curves = [pg.PlotCurveItem(pen=pen, connect="finite") for pen in colours.CURVES[:count]]
        for curve in curves:
            plot.addItem(curve)
        return curves

    def _constellation(self, row: pg.GraphicsLayout, title: str) -> pg.ImageItem:
        plot = self._plot(row, title, (-_REACH, _REACH), (-_REACH, _REACH))
        plot.setAspectLocked()
        plot.getViewBox().setBorder(colours.TROUGH)
        plot.hideAxis("left")
        plot.hideAxis("bottom")
        shades = [QtGui.QColor(name) for name in (colours.BACKGROUND, colours.CURVES[0], "white")]
        table = pg.ColorMap([0, 0.7, 1], shades).getLookupTable(nPts=256)
        image = pg.ImageItem(_density(np.zeros(0, np.complex64)), lut=table, levels=(0, 255))
        image.setRect(QtCore.QRectF(-_REACH, -_REACH, 2 * _REACH, 2 * _REACH))
        plot.addItem(image)
        return image

    def refresh(self) -> None:
        self._draw_spectra()
        self._draw_history()
        snapshot = self._readings.snapshot()
        streams = []
        if snapshot:
            streams = list(snapshot.cells) if snapshot.cells.size else [snapshot.l1_cells]
        for index, image in enumerate(self.constellations):
            cells = streams[index] if index < len(streams) else np.zeros(0, np.complex64)
            image.setImage(_density(cells), autoLevels=False)
        for curve in *self.paths, *self.echoes, *self.condition:
            curve.setData([], [])
        if snapshot and np.isfinite(snapshot.channel).all():
            self._draw_paths(snapshot)
            self._draw_echoes(snapshot)

    def _draw_spectra(self) -> None:
        surveys = self._readings.surveys(self._readings.seconds - _SPECTRUM_SECONDS)
        highest = -math.inf
        for curve, survey in zip(self.spectra, surveys, strict=False):
            frequencies, levels = survey.spectrum
            curve.setData(frequencies[::2] / 1e6, (levels[::2] + levels[1::2]) / 2)
            highest = max(highest, np.percentile(levels, 90))
        (low, high) = self._spectrum.viewRange()[1]
        # The scale moves only when it must, so that a change of level can be seen.
        if -200 < highest < math.inf and not (low + high) / 2 < highest < high - 3:
            top = 10 * round(highest / 10) + 10
            self._spectrum.setYRange(top - 60, top, padding=0)

    def _draw_history(self) -> None:
        if steps := self._readings.history:
            times = np.array([step.time for step in steps]) - steps[-1].time
            self.margins.setData(times, np.array([step.margin for step in steps]))
            self.failures.setOpts(x0=times[[step.has_failed for step in steps]] - STEP)

    def _draw_paths(self, snapshot: Snapshot) -> None:
        every = slice(None, None, max(1, snapshot.channel.shape[-1] // _POINTS))
        megahertz = snapshot.frequencies[every] / 1e6
        shown = dataclasses.replace(snapshot, channel=snapshot.channel[..., every])
        powers = abs(shown.channel) ** 2
        for rx, tx in np.ndindex(powers.shape[:2]):
            levels = decibels(powers[rx, tx]) - decibels(powers.mean())
            self.paths[2 * rx + tx].setData(megahertz, levels)
        if powers.shape[:2] == (2, 2):
            self.condition[0].setData(megahertz, np.minimum(decibels(shown.condition() ** 2), 39.5))

    def _draw_echoes(self, snapshot: Snapshot) -> None:
        paths = [
            path.delay for path in find_paths(dataclasses.replace(snapshot, next_channel=None))
        ]
        shortest = _SHORTEST_SPAN / self._readings.rate
        needed = max(shortest, max(paths, default=0) / 0.7, -min(paths, default=0) / 0.15)
        span = shortest * 2 ** math.ceil(math.log2(needed / shortest))
        if span != self._span:
            self._span = span
            self._echoes.setXRange(-0.2e6 * span, 0.8e6 * span, padding=0)
            self._echoes.getAxis("bottom").setTickSpacing(levels=_ticks(1e6 * span))
        delays, levels = impulse_response(snapshot)
        inside = (delays > -0.2 * span) & (delays < 0.8 * span)
        for curve, row in zip(self.echoes, levels, strict=False):
            curve.setData(*_peaks(delays[inside] * 1e6, np.maximum(row[inside], -51)))
