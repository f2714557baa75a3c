# SPDX-License-Identifier: GPL-3.0-or-later
"""Every signal in a wide capture: the spectrum suggests places, and the receiver tries each."""

import contextlib
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .._native import excerpt_sink, sample_rate
from ..files import capture_source, format_rate
from ..files.frequencies import CHANNELS
from ..files.paths import Location, as_list
from ..flowgraphs import run_until
from ..spelling import suggests_keywords
from .listening import GLANCE, SECONDS, SHORTEST_STAY, Tuned, glance, identify
from .results import OtherSignal, Signal
from .spectrum import EXCERPTS, Band, Spectrum, fft_size, occupied_width

BANDWIDTHS = (8, 7, 6, 1.7, 5, 10)
"""Those of the standard, the commonest first."""

_WIDTH_TOLERANCE = 0.03
"""Extended carriers widen a signal by 2 %, and a measured width is good to another 1 %."""
_ANY_WIDTH = 1e3  # Hz, for a source that must refuse no rate.

Progress = Callable[[str], None]


class CaptureScan:
    """Iterate over it for each Multiplex as it is found, and then for each OtherSignal.

    `notes` holds sentences on what was assumed, and `paths` the files in use. A pipe is kept in a
    temporary file, as far as the scan reads it, until close().
    """

    def __init__(
        self,
        paths: Location | Iterable[Location],
        *,
        rate: float | str | None = None,
        format: str | None = None,
        centre: float | str | None = None,
        channels: int | None = None,
        bandwidths: Sequence[float] = (),
        seconds: float = SECONDS,
        progress: Progress = lambda _: None,
    ) -> None:
        self._bandwidths, self._seconds, self._progress = bandwidths, seconds, progress
        self._paths = as_list(paths)
        self._layout: dict[str, Any] = {
            "rate": rate,
            "format": format,
            "centre": centre,
            "channels": channels,
        }
        self._folder = tempfile.TemporaryDirectory()
        self._survey(max(map(sample_rate, bandwidths or [8])))
        if bandwidths and self._rate < occupied_width(min(bandwidths)):
            narrowest = f"a channel of {min(bandwidths):g} MHz"
            raise ValueError(f"{format_rate(self._rate)} is too narrow for {narrowest}")

    def _survey(self, default_rate: float) -> None:
        """Takes the spectrum, and a copy of an input that can be read only once."""
        once = any(
            path == "-" or (Path(path).exists() and not Path(path).is_file())
            for path in self._paths
        )
        copy = [str(Path(self._folder.name, "copy.sigmf-data"))] * once
        seconds = max(self._seconds, SHORTEST_STAY) if once else GLANCE
        with capture_source(
            self._paths,
            default_rate,
            _ANY_WIDTH,
            seconds=seconds,
            record=copy,
            raw=True,
            **self._layout,
        ) as source:
            first, antennas = source.captures[0], source.antennas
            if antennas > 2:
                raise ValueError(f"the receiver takes one or two antennas, not {antennas}")
            if len({(one.rate, one.centre) for one in source.captures}) > 1:
                raise ValueError("the captures of a scan need the same rate and centre")
            graph, size = gr.top_block(), fft_size(first.rate)
            sinks = [excerpt_sink(gr.sizeof_gr_complex, size, EXCERPTS) for _ in range(antennas)]
            for index, sink in enumerate(sinks):
                graph.connect((source, index), blocks.null_sink(gr.sizeof_gr_complex))
                graph.connect((source, antennas + index), sink)
            run_until(graph, [source])
        if not sinks[0].items():
            raise ValueError("the input is empty")
        self.notes = [note for capture in source.captures for note in capture.notes]
        self.paths, self.centre, self._rate = source.paths, first.centre, first.rate
        self._layout["rate"] = first.rate
        if once:
            self._paths, self._layout = copy, {}
        excerpts = [np.frombuffer(sink.data(), np.complex64) for sink in sinks]
        self._spectrum = Spectrum(excerpts, first.rate, size)

    @contextlib.contextmanager
    def tune(self, offset: float, bandwidth: float, seconds: float) -> Iterator[Tuned]:
        rate, width = sample_rate(bandwidth), occupied_width(bandwidth)
        with capture_source(
            self._paths, rate, width, offset=offset, seconds=seconds, **self._layout
        ) as source:
            yield Tuned(gr.top_block(), [(source, n) for n in range(source.antennas)], [source])

    def __iter__(self) -> Iterator[Signal]:
        bands, taken = self._spectrum.bands(), list[Band]()
        guesses = list(self._guesses(bands))
        for index, (offset, bandwidth) in enumerate(guesses):
            width = occupied_width(bandwidth)
            if any(map(Band(offset, width).overlaps, taken)):
                continue
            place = f"{offset / 1e6:+.2f} MHz, {bandwidth:g} MHz wide"
            self._progress(f"{index / len(guesses):.0%}: trying {place}")
            if (exact := glance(self, offset, bandwidth)) is None:
                continue
            if any(map(Band(exact, width).overlaps, taken)):
                continue
            for signal in identify(self, self._within(exact, width), bandwidth, self._seconds):
                taken.append(Band(signal.offset, width))
                yield signal
        for band in bands:
            if not any(map(band.overlaps, taken)):
                frequency = None if self.centre is None else self.centre + band.offset
                yield OtherSignal(band.offset, frequency, band.width, has_p1=False)

    def _within(self, offset: float, width: float) -> float:
        """The nearest offset at which the capture holds the whole band."""
        room = max(0, math.floor((self._rate - width) / 2))
        return min(max(offset, -room), room)

    def _guesses(self, bands: list[Band]) -> Iterator[tuple[float, float]]:
        """Offsets and bandwidths, likeliest first, and no two that one try would cover."""
        made: list[tuple[float, float]] = []
        for offset, bandwidth in self._all_guesses(bands):
            width = occupied_width(bandwidth)
            offset = self._within(offset, width)
            near = (abs(offset - old) < width / 32 for old, same in made if same == bandwidth)
            if width <= self._rate and not any(near):
                made.append((offset, bandwidth))
                yield made[-1]

    def _all_guesses(self, bands: list[Band]) -> Iterator[tuple[float, float]]:
        usual = self._bandwidths or BANDWIDTHS
        for band in bands:
            for bandwidth in self._bandwidths or {*usual, *_round_bandwidths(band.width)}:
                if abs(band.width / occupied_width(bandwidth) - 1.01) < _WIDTH_TOLERANCE:
                    yield band.offset, bandwidth
        # Fading can hide an edge, so the places where a signal is expected are always tried.
        yield from ((0, bandwidth) for bandwidth in usual)
        for channel in CHANNELS.values() if self.centre else ():
            offset = channel.frequency - (self.centre or 0)
            is_inside = abs(offset) < (self._rate - occupied_width(channel.bandwidth)) / 2
            if is_inside and channel.bandwidth in usual:
                yield offset, channel.bandwidth
        for bandwidth in usual:
            yield from ((offset, bandwidth) for offset in self._spectrum.guesses(bandwidth))

    def close(self) -> None:
        self._folder.cleanup()


def _round_bandwidths(width: float) -> set[float]:
    """Those of two digits near a measured width, and the amateurs' 333 and 125 kHz."""
    estimate = width / occupied_width(8) * 8
    near = {float(f"{estimate * factor:.2g}") for factor in (0.98, 0.99, 1, 1.01)}
    return {bandwidth for bandwidth in near | {0.333, 0.125} if 0.1 <= bandwidth <= 10}


@suggests_keywords
def scan_capture(
    paths: Location | Iterable[Location],
    *,
    rate: float | str | None = None,
    format: str | None = None,
    centre: float | str | None = None,
    channels: int | None = None,
    bandwidths: Sequence[float] = (),
    seconds: float = SECONDS,
) -> list[Signal]:
    """Each Multiplex and OtherSignal, by frequency. The first keywords describe the capture."""
    scan = CaptureScan(
        paths,
        rate=rate,
        format=format,
        centre=centre,
        channels=channels,
        bandwidths=bandwidths,
        seconds=seconds,
    )
    with contextlib.closing(scan):
        return sorted(scan, key=lambda signal: signal.offset)
