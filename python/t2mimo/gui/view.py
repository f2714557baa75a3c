# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's widget."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from PyQt5 import QtCore, QtGui, QtWidgets

from ..files import Service
from ..files.player import player_sink
from ..files.programme import ServiceFilter
from ..reports.reception import STATES
from . import colours
from .controls import Controls
from .meter import Meter
from .plots import Plots
from .readings import Readings

_TICK = 100
"""Milliseconds between looks at the receiver."""
_DRAWING, _DIAGNOSING = 0.1, 0.04
"""The shares of a core that each may take. Drawing includes all the window's other work."""
_SOONEST, _LATEST = 0.2, 2
"""Seconds between plots, whatever they cost."""
_SILENCE = 3
"""Seconds without a sample, after which the last figures no longer hold."""
_FIGURES = ("snr_db", "SNR {:.1f} dB"), ("mer_db", "MER {:.1f} dB"), ("level_db", "{:.0f} dBFS")


class _Playing(NamedTuple):
    id: int
    filter: ServiceFilter
    player: player_sink


def _label(style: str = "") -> QtWidgets.QLabel:
    """Text from a signal must not be taken for markup, nor widen the window."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setStyleSheet(style)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    return label


def _service_text(service: Service) -> str:
    name = service.name or f"Service {service.id}"
    return f"{name} (scrambled)" if service.scrambled else name


class View(QtWidgets.QWidget):
    def __init__(self, readings: Readings, radios: Sequence[Any], player: str | None) -> None:
        super().__init__()
        self.readings, self._radios, self._player = readings, radios, player
        self.state, self.figures = _label(), _label("font-size: 15px")
        self.mode, self.radio, self.refusal = _label(), _label(), _label(f"color: {colours.BAD}")
        self.meter, self.plots, self.controls = Meter(), Plots(readings), Controls(readings)
        self.services, self.causes = QtWidgets.QListWidget(), QtWidgets.QPlainTextEdit()
        self._arrange()
        self.controls.answered.connect(self._show_refusal)
        self.services.itemClicked.connect(self._play)

        self._playing: _Playing | None = None
        self._listed: list[tuple[str, int]] = []
        self._programmes, self._seconds = 0, 0.0
        self._heard_at = time.monotonic()
        self._drawn_at = self._next_diagnosis = self._diagnosed_to = 0.0
        self._cpu = time.thread_time()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK)

    def _arrange(self) -> None:
        self.state.setFixedWidth(270)
        self.state.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self.refusal.setWordWrap(True)
        self.causes.setReadOnly(True)
        self.causes.setPlaceholderText("Nothing has been lost.")
        self.radio.setVisible(bool(self._radios))
        self.refusal.hide()
        policy = QtWidgets.QSizePolicy(*[QtWidgets.QSizePolicy.Expanding] * 2)
        policy.setVerticalStretch(1)  # Sliders beside it would take half of a window's height.
        self.setSizePolicy(policy)

        heading = QtWidgets.QGridLayout()
        heading.addWidget(self.state, 0, 0, 2, 1)
        heading.addWidget(self.figures, 0, 1)
        heading.addWidget(self.mode, 1, 1)
        side = QtWidgets.QWidget()
        side.setFixedWidth(270)
        column = QtWidgets.QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        for part in self.controls, self.refusal, "Services (a click plays one)", self.services:
            column.addWidget(QtWidgets.QLabel(part) if isinstance(part, str) else part)
        column.addWidget(QtWidgets.QLabel("Causes of loss"))
        column.addWidget(self.causes)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(4, 4, 4, 4)
        grid.addLayout(heading, 0, 0, 1, 2)
        grid.addWidget(self.meter, 1, 0, 1, 2)
        grid.addWidget(side, 2, 0)
        grid.addWidget(self.plots, 2, 1)
        grid.addWidget(self.radio, 3, 0, 1, 2)
        grid.setRowStretch(2, 1)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1180, 780)

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        """GRC's window starts small, however much it holds."""
        window = self.window()
        if not event.spontaneous() and window.height() < 700:
            window.resize(QtCore.QSize(1200, 860).boundedTo(self.screen().availableSize()))

    def _tick(self) -> None:
        readings, now = self.readings, time.monotonic()
        packets = readings.poll()
        if readings.programmes != self._programmes:
            self._programmes = readings.programmes
            self.meter.reset()
            self.stop_playing()
        if self._playing and self._playing.player.has_ended():
            self._show_refusal(self._playing.player.error())
            self.stop_playing()
        if self._playing and packets:
            self._playing.player.write(self._playing.filter.process(packets))
        if readings.seconds != self._seconds:
            self._seconds, self._heard_at = readings.seconds, now
        if self.window().isMinimized():
            return
        self._show_state(has_input=now - self._heard_at < _SILENCE)
        self._list_services()

        wait = (time.thread_time() - self._cpu) / _DRAWING
        if now - self._drawn_at >= min(max(wait, _SOONEST), _LATEST):
            self._drawn_at, self._cpu = now, time.thread_time()
            self._refresh()
        reached = readings.latest.get("time", 0)
        if now >= self._next_diagnosis and reached != self._diagnosed_to:
            began, self._diagnosed_to = time.thread_time(), reached
            self._diagnose(reached)
            cost = time.thread_time() - began
            self._cpu, self._next_diagnosis = self._cpu + cost, now + max(1, cost / _DIAGNOSING)

    def _show_state(self, has_input: bool) -> None:
        readings, latest = self.readings, self.readings.latest
        stage = latest["stage"]
        colour = {"locked": colours.GOOD, "searching": colours.BAD}.get(stage, colours.DOUBTFUL)
        if (text := STATES[stage] if has_input else "no input") != self.state.text():
            self.state.setText(text)
            self.state.setStyleSheet(
                f"background: {colour if has_input else 'grey'}; color: black; "
                "font: bold 26px; padding: 6px"
            )
        self.meter.show_margin(latest.get("margin_db") if has_input else None)
        parts = [form.format(latest[key]) for key, form in _FIGURES if key in latest]
        self.figures.setText(
            "    ".join([*parts, f"{readings.good} packets, {readings.lost} lost"])
        )

    def _refresh(self) -> None:
        readings, modes = self.readings, self.readings.modes()
        self.mode.setText(readings.latest.get("problem") or "; ".join(map(str, modes)))
        self.controls.refresh(modes, readings.latest.get("plp"))
        self.radio.setText("\n".join(radio.status() for radio in self._radios))
        self.plots.refresh()

    def _diagnose(self, seconds: float) -> None:
        """The last causes stay, in grey once reception is whole again."""
        causes = self.readings.causes()
        self.causes.setStyleSheet("" if causes else "color: grey")
        if causes:
            lines = [f"{one.name.replace('_', ' ').capitalize()}. {one.evidence}" for one in causes]
            self.causes.setPlainText(f"Up to {seconds:.0f} s:\n" + "\n\n".join(lines))

    def _list_services(self) -> None:
        listed = [(_service_text(one), one.id) for one in self.readings.services()]
        if listed != self._listed:
            self._listed = listed
            self.services.clear()
            self.services.addItems([text for text, _ in listed])

    def _play(self, item: QtWidgets.QListWidgetItem) -> None:
        id = self._listed[self.services.row(item)][1]
        if self._playing and self._playing.id == id:
            return
        self.stop_playing()
        item.setSelected(True)
        try:
            self._playing = _Playing(id, ServiceFilter(id), player_sink(self._player, live=True))
        except (ValueError, OSError) as error:
            self._show_refusal(str(error))
        else:
            self._show_refusal("")

    def stop_playing(self) -> None:
        if self._playing:
            self._playing.player.close()
            self._playing = None
            self.services.clearSelection()

    def _show_refusal(self, text: str) -> None:
        self.refusal.setText(text)
        self.refusal.setVisible(bool(text))
