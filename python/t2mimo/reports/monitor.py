# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's messages as streams that stock GUI sinks can draw."""

import dataclasses
import math
from typing import Any, ClassVar

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._native import sample_rate
from ..spelling import suggests_keywords
from .reception import STATES, Report
from .snapshots import Snapshot
from .survey import decibels

POINTS, CELLS = 1024, 2048
_FLOOR = -100.0
_INTERVAL = 0.09
"""Seconds of signal between pictures. Frames that come sooner are skipped."""


def _spread(cells: np.ndarray) -> np.ndarray:
    return cells[:: max(1, len(cells) // CELLS)]


def _curves(snapshot: Snapshot, antennas: int, bandwidth: float, span: float) -> list[np.ndarray]:
    """Paths, echoes and, for two antennas, the condition number."""
    carriers = snapshot.channel.shape[-1]
    places = (np.arange(POINTS) / POINTS - 0.5) * bandwidth / snapshot.spacing
    nearest = np.rint(places + (carriers - 1) / 2).astype(int)
    inside = (nearest >= 0) & (nearest < carriers)
    shown = dataclasses.replace(snapshot, channel=snapshot.channel[..., nearest[inside]])

    powers = abs(shown.channel[:antennas, :antennas]) ** 2
    paths = np.full((antennas, antennas, POINTS), _FLOOR)
    paths[: len(powers), : powers.shape[1], inside] = decibels(powers) - decibels(powers.mean())
    condition = np.full(POINTS, _FLOOR)
    if shown.channel.shape[:2] == (2, 2):
        condition[inside] = decibels(shown.condition() ** 2)
    return [*paths.reshape(-1, POINTS), _echoes(snapshot, span), *[condition] * (antennas == 2)]


def _echoes(snapshot: Snapshot, span: float) -> np.ndarray:
    delays, powers = snapshot.impulse_response()
    total = powers.sum(axis=(0, 1))
    places = ((delays - delays[total.argmax()]) / span + 0.2) * POINTS
    curve = np.interp(np.arange(POINTS), places, total, left=0, right=0)
    # Over a long span a peak is narrower than a point, and must not fall between two.
    inside = (places >= 0) & (places <= POINTS - 1)
    np.maximum.at(curve, np.rint(places[inside]).astype(int), total[inside])
    return np.maximum(decibels(curve) - decibels(total.max()), _FLOOR)


class _Painter(gr.sync_block):
    """Gives two vectors on each port for the latest frame, and never holds the receiver up.

    Each curve goes twice because the QT GUI Vector Sink draws the item after the one that it reads.
    """

    def __init__(self, antennas: int, bandwidth: float, span: float) -> None:
        curves = antennas**2 + antennas
        ports = [(np.complex64, CELLS // 2)] * antennas + [(np.float32, POINTS)] * curves
        super().__init__("painter", None, ports)
        self.set_output_multiple(2)
        self._settings = antennas, bandwidth, span
        self._waiting: Any = None
        self._drawn_at = -math.inf
        self.latest: Report = {"stage": "searching"}
        self.good = self.lost = 0
        for port, handler in ("report", self.take_report), ("monitor", self.take_frame):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def take_report(self, message: Any) -> None:
        report = self.latest = pmt.to_python(message)
        self.good += report.get("packets_good", 0)
        self.lost += report.get("packets_lost", 0)

    def take_frame(self, message: Any) -> None:
        time = pmt.to_double(pmt.dict_ref(pmt.car(message), pmt.intern("time"), pmt.PMT_NIL))
        if abs(time - self._drawn_at) >= _INTERVAL:
            self._waiting, self._drawn_at = message, time

    def work(self, _: Any, outputs: list[np.ndarray]) -> int:
        if self._waiting is None:
            return 0
        snapshot, self._waiting = Snapshot.from_message(self._waiting), None
        streams = [*snapshot.cells, np.zeros(1)][: self._settings[0]]
        cells = [np.resize(_spread(stream), (2, CELLS // 2)) for stream in streams]
        for output, item in zip(outputs, cells + _curves(snapshot, *self._settings), strict=True):
            output[:2] = item
        return 2


@suggests_keywords
class monitor(gr.hier_block2):
    """Takes a receiver's "report" and "monitor" messages. Any output may be left open.

    The outputs are the equalised cells of each stream, and then vectors of 1024 levels in
    dB: each path across `bandwidth` MHz; the echoes across `span` microseconds, a fifth of them
    before the strongest; and for two antennas the condition number.
    """

    # A flowgraph does not keep Python blocks alive, and would crash without them.
    _kept: ClassVar[list[_Painter]] = []

    def __init__(self, antennas: int = 1, bandwidth: float = 8, span: float = 20) -> None:
        if antennas not in (1, 2):
            raise ValueError(f"a monitor has one or two antennas, not {antennas}")
        if not 0 < span <= 1e5:
            raise ValueError(f"the span of the echoes is 0 to 100000 microseconds, not {span}")
        sample_rate(bandwidth)  # Refuses one that DVB-T2 does not have.
        sizes = [gr.sizeof_gr_complex] * antennas
        sizes += [gr.sizeof_float * POINTS] * (antennas**2 + antennas)
        outputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("monitor", gr.io_signature(0, 0, 0), outputs)
        painter = self._painter = _Painter(antennas, bandwidth * 1e6, span * 1e-6)
        self._kept.append(painter)
        for port, size in enumerate(sizes):
            end = painter, port
            if port < antennas:
                self.connect(end, end := (blocks.vector_to_stream(size, CELLS // 2), 0))
            self.connect(end, (self, port))
            self.connect(end, blocks.null_sink(size))
        for name in "report", "monitor":
            self.message_port_register_hier_in(name)
            self.msg_connect(self, name, painter, name)

    def status(self) -> str:
        """One line on the latest frame, with the packets so far."""
        latest = self._painter.latest
        figures = ("snr_db", "SNR {:.1f} dB"), ("mer_db", "MER {:.1f} dB")
        if latest["stage"] not in ("data", "locked"):
            figures = ("level_db", "level {:.0f} dBFS"), ("snr_db", "SNR {:.1f} dB")
        parts = [latest.get("problem") or STATES[latest["stage"]]]
        parts += [form.format(latest[key]) for key, form in figures if key in latest]
        return ", ".join([*parts, f"{self._painter.good} packets, {self._painter.lost} lost"])
