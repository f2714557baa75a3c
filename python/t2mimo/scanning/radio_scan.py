# SPDX-License-Identifier: GPL-3.0-or-later
"""A band, channel by channel, with a radio."""

import contextlib
import math
import socket
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from .._native import excerpt_sink, sample_rate, sample_source
from ..radios.blocks import radio_source
from ..spelling import suggests_keywords
from .listening import SECONDS, Tuned, glance, identify
from .results import OtherSignal, Signal
from .spectrum import EXCERPTS, Band, Spectrum, fft_size

_SETTLING = 0.07
"""Seconds added to each stay. With what GLANCE has to spare, the automatic gain gets 0.12."""


class _Tap(gr.sync_block):
    """Discards the samples, except that from an index on it sends them to a stay's socket."""

    def __init__(self, antennas: int) -> None:
        super().__init__("tap", [np.complex64] * antennas, None)
        self.target: tuple[socket.socket, int] | None = None

    def work(self, inputs: list[np.ndarray], _: Any) -> int:
        if target := self.target:
            link, first = target
            start = max(0, first - self.nitems_read(0))
            with contextlib.suppress(OSError):  # The stay has ended.
                link.sendall(np.column_stack([one[start:] for one in inputs]).tobytes())
        return len(inputs[0])


class _RadioTuner:
    """The radio runs throughout, and each stay is a flowgraph of its own with a new receiver."""

    def __init__(self, source: radio_source) -> None:
        self._source, self._antennas = source, source.output_signature().max_streams()
        self._tap = _Tap(self._antennas)
        self._samplers: list[excerpt_sink] = []
        self.centre: float | None = None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        graph = gr.top_block()
        for index in range(self._antennas):
            graph.connect((self._source, index), (self._tap, index))
        graph.start()
        try:
            yield
        finally:
            graph.stop()
            graph.wait()
            graph.disconnect_all()

    @contextlib.contextmanager
    def tune(self, offset: float, bandwidth: float, seconds: float) -> Iterator[Tuned]:
        rate, graph = sample_rate(bandwidth), gr.top_block()
        self._source.set_frequency((self.centre or 0) + offset)
        near, far = socket.socketpair()
        with near, far:
            count = math.ceil((seconds + _SETTLING) * rate)
            reader = sample_source(far.fileno(), "cf32", self._antennas, count)
            ports = [(reader, index) for index in range(self._antennas)]
            size = gr.sizeof_gr_complex
            self._samplers = [excerpt_sink(size, fft_size(rate), EXCERPTS) for _ in ports]
            for port, sampler in zip(ports, self._samplers, strict=True):
                graph.connect(port, sampler)
            self._tap.target = near, math.ceil(self._source.tuned_at() * rate)
            try:
                yield Tuned(graph, ports, [self._source, reader])
            finally:
                self._tap.target = None

    def bands(self, bandwidth: float) -> list[Band]:
        """Of the last stay. A band wider than the channel is only the radio's own passband."""
        rate = sample_rate(bandwidth)
        excerpts = [np.frombuffer(one.data(), np.complex64) for one in self._samplers]
        found = Spectrum(excerpts, rate, fft_size(rate)).bands()
        channel = Band(0, 1e6 * bandwidth)
        return [band for band in found if band.width < channel.width and band.overlaps(channel)]


@suggests_keywords
def scan_radio(
    source: radio_source,
    frequencies: Iterable[float],
    bandwidth: float = 8,
    *,
    seconds: float = SECONDS,
) -> Generator[Signal, None, None]:
    """Each Multiplex and OtherSignal in these channels, as it is found.

    `source` is an unconnected radio_source of this bandwidth, without `raw`.
    """
    tuner = _RadioTuner(source)
    with tuner.running():
        for frequency in frequencies:
            tuner.centre = frequency
            yield from _scan_channel(tuner, frequency, bandwidth, seconds)


def _scan_channel(
    tuner: _RadioTuner, frequency: float, bandwidth: float, seconds: float
) -> list[Signal]:
    has_p1 = glance(tuner, 0, bandwidth) is not None
    bands = tuner.bands(bandwidth)
    if bands and not has_p1:  # The gain may have been wrong when the P1 came.
        has_p1 = glance(tuner, 0, bandwidth) is not None
    if has_p1 and (found := identify(tuner, 0, bandwidth, seconds)):
        return found
    return [OtherSignal(one.offset, frequency + one.offset, one.width, False) for one in bands]
