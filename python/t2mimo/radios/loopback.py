# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's own signal through a cable, at one transmit gain after another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from gnuradio import blocks, gr

from ..modes import Mode
from ..receiving import receive
from ..transmitting import transmitter
from .blocks import radio_sink, radio_source
from .gain_search import TARGET

GAIN_STEP = 5.0
_QUEUE = 0.1  # Seconds.
_FRAMES = 4  # In each excerpt: enough to lock and to decode one.
_LONGEST_SEARCH = 3.0  # Seconds for the receive gain to settle.


@dataclass(frozen=True)
class Step:
    """What was received at one transmit gain. Levels are in dB below full scale."""

    transmit_gain: float
    receive_gain: float
    levels_db: list[float]
    mer_db: float | None
    paths_db: list[list[float]] | None
    """By receive and transmit antenna, relative to the strongest."""
    packets_good: int
    packets_lost: int
    drops: int
    """Overflows and underflows while it was measured."""
    too_loud: bool
    """The receiver has no gain left to give up."""
    samples: np.ndarray = field(repr=False)

    @property
    def decodes(self) -> bool:
        return self.packets_good > 0 and not self.packets_lost


class _Excerpts(gr.sync_block):
    """Keeps one stretch of each antenna's samples at a time."""

    def __init__(self, antennas: int) -> None:
        super().__init__("excerpts", [np.complex64] * antennas, None)
        self._antennas, self.position = antennas, 0
        self.want(0, 0)

    def want(self, first: int, count: int) -> np.ndarray:
        """The array is complete when `position` has passed its end."""
        self._wanted = first, np.zeros((self._antennas, count), np.complex64)
        return self._wanted[1]

    def work(self, inputs: Sequence[np.ndarray], _: object) -> int:
        (first, rows), count = self._wanted, len(inputs[0])
        begin, end = max(first, self.position), min(first + rows.shape[1], self.position + count)
        for row, samples in zip(rows, inputs, strict=True) if begin < end else ():
            row[begin - first : end - first] = samples[begin - self.position : end - self.position]
        self.position += count
        return count


def _decibels(power: np.ndarray) -> np.ndarray:
    return np.round(10 * np.log10(np.asarray(power, float) + 1e-12), 1)


class Loopback:
    """Sends a mode's signal from `sink` and listens on `source`, once `graph` is started."""

    def __init__(
        self,
        graph: gr.top_block,
        mode: Mode,
        radio: str | Sequence[str],
        frequency: float,
        most_gain: float,
        *,
        receiver: str | Sequence[str] | None = None,
        antenna: str | None = None,
        wire: str | None = None,
    ) -> None:
        self._mode, self._queue = mode, _QUEUE + mode.frame_period
        self.sink = radio_sink(mode, radio, frequency, wire=wire, queue=self._queue)
        try:
            low, high = self.sink.gain_range()
            if not low <= most_gain <= high:
                raise ValueError(f"the transmit gain is {low:g} to {high:g} dB, not {most_gain:g}")
            self.source = radio_source(
                mode, receiver or radio, frequency, mode.antennas, "auto", antenna, wire=wire
            )
        except BaseException:
            self.sink.close()
            raise
        self.gains = [*map(float, np.arange(low, most_gain, GAIN_STEP)), most_gain]
        self.steps: list[Step] = []

        packets = [byte for n in range(16) for byte in (0x47, 1, 0, 16 + n, *range(184))]
        self.modulator, self._excerpts = transmitter(mode), _Excerpts(mode.antennas)
        for port in range(len(mode.plps)):
            graph.connect(blocks.vector_source_b(packets, repeat=True), (self.modulator, port))
        for port in range(mode.antennas):
            graph.connect((self.modulator, port), (self.sink, port))
            graph.connect((self.source, port), (self._excerpts, port))

    def run(self) -> Iterator[Step | None]:
        """Yields each step, and None whenever the flowgraph needs time."""
        while self.sink.seconds() < 3 * self._queue:  # The signal has left the queues.
            yield None
        for gain in self.gains:
            self.sink.set_gain(gain)
            yield from self._wait_until(self.source.seconds() + 2 * _QUEUE)
            self.source.find_gain()
            deadline = self.source.seconds() + _LONGEST_SEARCH
            while not self.source.gain_settled() and self.source.seconds() < deadline:
                yield None

            first, length = self.source.seconds() + _QUEUE, _FRAMES * self._mode.frame_period
            rate, drops_before = self._mode.sample_rate, self._drops()
            samples = self._excerpts.want(round(first * rate), round(length * rate))
            yield from self._wait_until(first + length)
            self.steps.append(self._measure(samples, self._drops() - drops_before))
            self._forget_samples()
            yield self.steps[-1]
            if self.steps[-1].too_loud:
                return

    def best(self) -> Step | None:
        """The one with the best MER, among those that decode if any does."""
        heard = [step for step in self.steps if step.mer_db is not None or step.paths_db]
        heard.sort(key=lambda step: (step.decodes, step.mer_db or 0))
        return heard[-1] if heard else None

    def _forget_samples(self) -> None:
        """Of all steps but the best and the last, since a long frame makes them large."""
        best, nothing = self.best(), np.empty((0, 0), np.complex64)
        self.steps[:-1] = [s if s is best else replace(s, samples=nothing) for s in self.steps[:-1]]

    def _wait_until(self, seconds: float) -> Iterator[None]:
        while self._excerpts.position <= seconds * self._mode.sample_rate + 1:
            yield None

    def _drops(self) -> int:
        return self.sink.underflows() + self.source.overflows()

    def _measure(self, samples: np.ndarray, drops: int) -> Step:
        gain, powers = self.source.gain(), samples.var(axis=1)
        received = receive(samples, self._mode.bandwidth, monitor=True)
        mers = [report["mer_db"] for report in received.reports if "mer_db" in report]
        paths = None
        if received.monitor:
            # The estimate tells how each antenna's power divides, whatever its scale.
            gains = np.mean(abs(received.monitor["channel"]) ** 2, axis=-1)
            heard = gains.sum(axis=1) + np.mean(received.monitor["noise"], axis=-1)
            shares = gains * (powers / np.maximum(heard, 1e-30))[:, None]
            if shares.max() > 0:
                paths = [list(map(float, row)) for row in _decibels(shares / shares.max())]
        at_least_gain = math.isclose(gain, self.source.gain_range()[0], abs_tol=GAIN_STEP - 1)
        return Step(
            transmit_gain=self.sink.gain(),
            receive_gain=gain,
            levels_db=list(map(float, _decibels(powers))),
            mer_db=round(float(np.median(mers)), 1) if mers else None,
            paths_db=paths,
            packets_good=received.summary["packets_good"],
            packets_lost=received.summary["packets_lost"],
            drops=drops,
            too_loud=bool(at_least_gain and _decibels(powers).max() > TARGET - GAIN_STEP),
            samples=samples,
        )
