# SPDX-License-Identifier: GPL-3.0-or-later
"""Trying other formats, rates, bandwidths and offsets on the head of a capture."""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from .._native import excerpt_sink, sample_rate, sample_sink, sample_source
from ..bandwidth import find_bandwidth
from ..files import capture_source
from ..files.layout import WRITTEN_FORMATS
from ..receiving import receiver
from .snapshots import Snapshot
from .survey import OCCUPANCY, Survey, survey_sink

HEAD = 0.55
"""Seconds that are sure to hold one whole frame."""
CARRIER_RANGE = 500e3
"""How far off centre the receiver finds a signal of 8 MHz."""

_FORMATS = ("cs8", "cu8", "cs16", "cf32", "cs32", "cs16_be", "cf64")
_BANDWIDTHS = (8, 7, 6, 5, 1.7, 10, 2, 1, 0.5, 0.333)
_MEGASAMPLES: tuple[float, ...] = (
    1,
    1.024,
    1.92,
    2,
    2.048,
    2.4,
    2.5,
    2.56,
    3,
    3.2,
    4,
    5,
    6,
    7.68,
    8,
    9,
    10,
    11,
    12,
)
_MEGASAMPLES += (12.5, 13, 14, 15, 15.36, 16, 17, 18, 128 / 7, 19, 20, 25, 30, 30.72, 32, 40, 50)
_RATES = [1e6 * rate for rate in _MEGASAMPLES] + [sample_rate(one) for one in _BANDWIDTHS[:6]]
_MOST_SAMPLES = 12_000_000
_CORRELATED = 1 << 18
_CLOCK_ERROR = 200e-6
"""What a radio's clock may add to a rate that is right."""
_CLEANER = 2
"""dB by which a format must raise the signal over the noise, to be tried on one that locks."""


@dataclass(frozen=True)
class Description:
    """What the user, or the file, says of a capture."""

    format: str
    channels: int
    rate: float
    bandwidth: float
    offset: float

    @property
    def width(self) -> float:
        return OCCUPANCY * sample_rate(self.bandwidth)


class Cure(NamedTuple):
    causes: list[str]
    options: str
    decodes: bool
    """If not, it got as far as L1."""


class Trials:
    """`heads` are the capture's files or, for pipes, the first samples of each antenna."""

    def __init__(self, heads: Sequence[Any], given: Description) -> None:
        self._heads, self._given, self._paths = heads, given, list(heads)

    def cure(self, clock_offset: float | None) -> Cure | None:
        """What works better. With the ppm of a receiver that read L1, it must decode to count."""
        with self._files():
            locked = clock_offset is not None
            candidates = self._refinements(clock_offset or 0) if locked else self._alternatives()
            tried = {self._given}
            for one in candidates:
                if one not in tried and (cure := self._try(one)) and (cure.decodes or not locked):
                    return cure
                tried.add(one)
        return None

    def first_frames(self) -> list[float | None]:
        """When each antenna, received alone, has its first frame of index 0."""
        with self._files():
            antennas = range(len(self._paths) * self._given.channels)
            runs = (self._receive(self._given, [antenna]).take_reports() for antenna in antennas)
            firsts = ((one["time"] for one in run if one.get("frame_index") == 0) for run in runs)
            return [next(times, None) for times in firsts]

    def snapshot(self) -> Snapshot | None:
        """The channel at the end of the head."""
        with self._files():
            antennas = range(len(self._paths) * self._given.channels)
            monitored = self._receive(self._given, antennas, monitor=True).monitor()
        return Snapshot.from_monitor(monitored) if monitored else None

    def autocorrelation(self) -> tuple[np.ndarray, np.ndarray]:
        """Lags in seconds, and its magnitude within the channel at antenna 1; 1 at no lag."""
        likeness = abs(np.fft.ifft(abs(self._channel_spectrum()) ** 2)[: _CORRELATED // 4])
        return np.arange(len(likeness)) / self._given.rate, likeness / max(likeness[0], 1e-30)

    def shifted_likeness(self, least_lag: float, piece: float) -> tuple[float, float, float, float]:
        """The highest peak of the autocorrelation over lag and frequency, from pieces of so many
        seconds: its lag, its shift in Hz, its height, and its share of the power at that lag."""
        rate, samples = self._given.rate, np.fft.ifft(self._channel_spectrum())
        size = min(round(piece * rate), _CORRELATED // 8)
        pieces = samples[: len(samples) // size * size].reshape(-1, size)
        by_piece = np.fft.ifft(abs(np.fft.fft(pieces, 2 * size)) ** 2)[:, : size // 2]
        by_piece /= max(by_piece[:, 0].real.sum(), 1e-30)
        by_piece[:, : round(least_lag * rate)] = 0
        heights = abs(np.fft.fft(by_piece, 4 * len(pieces), axis=0))
        shift, lag = np.unravel_index(heights.argmax(), heights.shape)
        purity = heights.max() ** 2 / (len(pieces) * np.sum(abs(by_piece[:, lag]) ** 2) + 1e-30)
        shifts = np.fft.fftfreq(len(heights), size / rate)
        return int(lag) / rate, shifts[shift], heights.max(), purity

    def _channel_spectrum(self) -> np.ndarray:
        """Of the first samples of antenna 1, with nothing outside the channel."""
        given, sink = self._given, excerpt_sink(gr.sizeof_gr_complex, _CORRELATED, 1)
        with self._files():
            survey = Survey.from_sink(self._read(given, sink, _CORRELATED / given.rate), given.rate)
        distances = survey.distances(np.fft.fftfreq(_CORRELATED, 1 / given.rate))
        return np.fft.fft(survey.finite, _CORRELATED) * (abs(distances) < given.width / 2)

    @contextlib.contextmanager
    def _files(self) -> Iterator[None]:
        """Samples from a pipe go back into the bytes that they came as."""
        with contextlib.ExitStack() as resources:
            for index, head in enumerate(self._heads):
                if not isinstance(head, str):
                    file = resources.enter_context(tempfile.NamedTemporaryFile())
                    floats = resources.enter_context(tempfile.TemporaryFile(buffering=0))
                    floats.write(head.data())
                    floats.seek(0)
                    graph, source = gr.top_block(), sample_source(floats.fileno(), "cf32")
                    graph.connect(source, sample_sink(file.fileno(), self._given.format))
                    graph.run()
                    self._paths[index] = file.name
            yield

    def _readings(self) -> dict[Description, Survey]:
        """Each way to read the bytes. The first shows a signal furthest above the noise."""
        given = self._given
        readings = [given, *(replace(given, format=name) for name in _FORMATS)]
        if len(self._paths) == 1:
            readings.append(replace(given, channels=3 - given.channels))
        surveys = {
            one: Survey.from_sink(self._read(one, survey_sink(), HEAD / 4), one.rate)
            for one in dict.fromkeys(readings)
        }
        return dict(sorted(surveys.items(), key=lambda item: -item[1].contrast))

    def _refinements(self, clock_offset: float) -> Iterator[Description]:
        given, surveys = self._given, self._readings()
        best = next(iter(surveys))
        if surveys[best].contrast > surveys[given].contrast + _CLEANER:
            yield best
        if abs(clock_offset) > _CLOCK_ERROR * 1e6:
            yield _usual(given, given.rate * (1 + clock_offset / 1e6))

    def _alternatives(self) -> Iterator[Description]:
        surveys = self._readings()
        clearer = list(itertools.takewhile(lambda one: one != self._given, surveys))[:3]
        yield from clearer
        for one in [*clearer[:1], self._given]:
            if surveys[one].silent or surveys[one].absurd:
                continue
            centre, width = surveys[one].band() or (one.offset, one.width)
            if width > 1.5 * one.width:  # It may be channels side by side.
                yield from (
                    _centred(one, centre + side * (width - one.width) / 2) for side in (-1, 1)
                )
            yield _centred(one, centre)
            # Only the ratio of bandwidth to rate shows in samples, so any band can pass for 8 MHz.
            stretch = OCCUPANCY * sample_rate(8) / width
            count = min(round(HEAD * one.rate * max(1, one.width / width)), _MOST_SAMPLES)
            sink = self._read(one, excerpt_sink(gr.sizeof_gr_complex, count, 1), count / one.rate)
            samples = np.frombuffer(sink.data(), np.complex64)
            if found := find_bandwidth(samples, one.rate * stretch, centre * stretch):
                ratio = one.rate * stretch / sample_rate(found.bandwidth)
                fit = _usual(one, ratio * sample_rate(one.bandwidth))
                yield _centred(fit, found.offset / stretch * fit.rate / one.rate)

    def _read(self, one: Description, sink: Any, seconds: float) -> Any:
        """Fills the sink with the first antenna's samples as they are."""
        graph = gr.top_block()
        with contextlib.suppress(ValueError), self._open(one, seconds, raw=True) as source:
            for port in range(source.antennas):
                graph.connect((source, port), _drain(gr.sizeof_gr_complex) if port else sink)
            graph.run()
        return sink

    def _open(self, one: Description, seconds: float, raw: bool = False) -> capture_source:
        return capture_source(
            self._paths,
            one.rate if raw else sample_rate(one.bandwidth),
            one.rate / 2 if raw else one.width,
            rate=one.rate,
            format=one.format,
            channels=one.channels,
            offset=0 if raw else one.offset,
            seconds=seconds,
        )

    def _receive(
        self, one: Description, antennas: Sequence[int], monitor: bool = False
    ) -> receiver:
        graph, listener = gr.top_block(), receiver(len(antennas), one.bandwidth, monitor=monitor)
        with contextlib.suppress(ValueError), self._open(one, HEAD) as source:
            for port in range(source.antennas):
                heard = (listener, antennas.index(port)) if port in antennas else None
                graph.connect((source, port), heard or _drain(gr.sizeof_gr_complex))
            graph.connect(listener, _drain(1))
            graph.run()
        listener.close()
        return listener

    def _try(self, one: Description) -> Cure | None:
        if (antennas := len(self._paths) * one.channels) > 2:
            return None
        stage = self._receive(one, range(antennas)).summary()["stage"]
        if stage in ("searching", "p1"):
            return None
        causes, options = zip(*_changes(self._given, one), strict=True)
        return Cure([*dict.fromkeys(causes)], " ".join(dict.fromkeys(options)), stage == "locked")


def _drain(item_size: int) -> excerpt_sink:
    return excerpt_sink(item_size, 1, 1)


def _usual(one: Description, rate: float) -> Description:
    """Describes a signal that has the given bandwidth at this rate, with the fewest odd numbers."""
    pairs = [(one.rate, bandwidth) for bandwidth in (one.bandwidth, *_BANDWIDTHS)]
    pairs += [(usual, one.bandwidth) for usual in _RATES]
    pairs += [(usual, bandwidth) for bandwidth in _BANDWIDTHS[:5] for usual in _RATES]
    ratio = rate / sample_rate(one.bandwidth)
    for usual, bandwidth in pairs:
        if math.isclose(usual / sample_rate(bandwidth), ratio, rel_tol=_CLOCK_ERROR):
            return replace(one, rate=usual, bandwidth=bandwidth)
    return replace(one, rate=float(f"{rate:.5g}"))


def _centred(one: Description, centre: float) -> Description:
    """With no offset, or with the given one, if that is near enough."""
    scale = sample_rate(one.bandwidth) / sample_rate(8)
    near = [at for at in (one.offset, 0) if abs(centre - at) < 0.6 * CARRIER_RANGE * scale]
    return replace(one, offset=near[0] if near else float(f"{centre:.3g}"))


def _changes(given: Description, one: Description) -> list[tuple[str, str]]:
    rate = f"--rate {one.rate / 1e6:.7g}M"
    changes = [
        (one.format != given.format, "wrong_format", f"--format {one.format}"),
        (one.channels != given.channels, "wrong_format", f"--channels {one.channels}"),
        (one.rate != given.rate, "wrong_rate", rate),
        (one.bandwidth != given.bandwidth, "wrong_bandwidth", f"--bandwidth {one.bandwidth:g}"),
        # A rate that was only assumed would change with the bandwidth.
        (one.bandwidth != given.bandwidth, "wrong_bandwidth", rate),
        (one.offset != given.offset, "off_centre", f"--offset={one.offset / 1e6:g}M"),
    ]
    return [(cause, option) for differs, cause, option in changes if differs]


def prepare_trials(source: capture_source, bandwidth: float, graph: gr.top_block) -> Trials | None:
    """For a source with raw outputs, before it runs. None where its files are unlike."""
    captures = source.captures
    first = captures[0]
    if (
        len({(one.format, one.rate, one.channels) for one in captures}) > 1
        or len({*source.offsets}) > 1
    ):
        return None
    given = Description(first.format, first.channels, first.rate, bandwidth, source.offsets[0])
    if all(Path(one.path).is_file() and one.path != "-" for one in captures):
        return Trials([one.path for one in captures], given)
    count = min(round(HEAD * first.rate), _MOST_SAMPLES)
    heads = [excerpt_sink(gr.sizeof_gr_complex, count, 1) for _ in range(source.antennas)]
    for antenna, head in enumerate(heads):
        graph.connect((source, source.antennas + antenna), head)
    written = first.format if first.format in WRITTEN_FORMATS else "cf32"
    return Trials(heads, replace(given, format=written, channels=1))
