# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that read and write sample files at any rate, with one complex stream per antenna."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .._native import afc_range, coarse_afc, resampler, sample_sink, sample_source, spectrum_shaper
from ..spelling import suggests_keywords
from . import gr_meta, sigmf
from .capture import MAX_CHANNELS, Capture, open_captures, parse_options
from .file_block import FileBlock, naming
from .layout import SAMPLE_SIZES, WRITTEN_FORMATS, Layout, layout_from_name
from .paths import Location, as_list, open_output, require_one_stdout, title, write_output
from .preview import preview
from .units import format_rate, parse_hertz

INTEGER_SCALE = 0.25
"""12 dB of back-off: about one OFDM sample in 30 million clips, and 8 bits keep an MER of 38 dB."""

_RECEIVE_FILL = 0.952
"""The part of the native rate kept flat on reading, with room for a mistuned carrier."""

_PREVIEW = 1.0
"""Seconds, which hold a frame's start even behind the longest FEF."""

RateChoice = Callable[[list[tuple[np.ndarray, float, float]]], float]


def _require_room(rate: float, width: float, offset: float) -> None:
    needed = width + 2 * abs(offset)
    if not rate >= needed:
        where = f" and {abs(offset) / 1e6:.4g} MHz off centre" if offset else ""
        raise ValueError(
            f"{format_rate(rate)} is too narrow for a signal {width / 1e6:.3g} MHz wide{where},"
            f" which needs at least {needed / 1e6:.4g} MS/s"
        )


def _conversion(rate_in: float, rate_out: float, width: float, offset: float) -> list[Any]:
    """A resampler, unless it is needless. Rates that differ only by rounding count as equal."""
    if math.isclose(rate_in, rate_out, rel_tol=1e-6):
        rate_in = rate_out
    return [resampler(rate_in, rate_out, width, offset)] if rate_in != rate_out or offset else []


def _channels_per_file(antennas: int, paths: list[str]) -> int:
    if not 1 <= antennas <= MAX_CHANNELS:
        raise ValueError(f"a capture can have 1 to {MAX_CHANNELS} antennas, not {antennas}")
    if len(paths) not in (1, antennas):
        raise ValueError(
            f"{antennas} antenna(s) need one file each, or one for all, not {len(paths)} files"
        )
    return antennas // len(paths)


@suggests_keywords
class capture_source(FileBlock):
    """Reads one file per antenna, or one with several channels, and gives `sample_rate`.

    `occupied_bandwidth` is what the signal occupies, in Hz. `rate`, `format`, `centre` and
    `channels` override what the files say of themselves. A signal off centre is found by its
    `offset` from the centre, or by its own `frequency`. `record` names files for a copy of the
    samples as they were read. `antennas`, if given, is how many streams there must be. With `raw`,
    as many outputs again carry the samples as they were read. `warnings` gains a sentence if a
    compressed file turns out to be damaged. `afc` follows a narrow signal that is off frequency.

    `choose_rate` is given each antenna's first second of samples, their rate and the signal's
    offset. It returns the `sample_rate` to use instead, with which the occupied bandwidth scales.
    """

    def __init__(
        self,
        paths: Location | Iterable[Location],
        sample_rate: float,
        occupied_bandwidth: float,
        *,
        rate: float | str | None = None,
        format: str | None = None,
        centre: float | str | None = None,
        channels: int | None = None,
        offset: float | str = 0,
        frequency: float | str | None = None,
        seconds: float | None = None,
        record: Location | Iterable[Location] = (),
        antennas: int | None = None,
        raw: bool = False,
        afc: bool = False,
        choose_rate: RateChoice | None = None,
    ) -> None:
        if seconds is not None and not 0 < seconds < 1e9:
            raise ValueError(f"the number of seconds must be positive, not {seconds:g}")
        with ExitStack() as resources:
            options = parse_options(rate, format, centre, channels)
            warnings: list[str] = []
            opened = open_captures(paths, sample_rate, options, resources, warnings.append)
            captures = [capture for capture, _ in opened]
            found = sum(capture.channels for capture in captures)
            if antennas not in (None, found):
                raise ValueError(f"the input has {found} antenna(s), not {antennas}")
            super().__init__("capture_source", 0, found * (1 + raw), gr.sizeof_gr_complex)
            self.captures, self.antennas, self.warnings = captures, found, warnings
            self._take_stock(as_list(paths))

            shifts = [parse_hertz(offset) + _distance(capture, frequency) for capture in captures]
            if choose_rate:
                heads, opened = preview(opened, _PREVIEW, resources, warnings.append)
                files = zip(heads, captures, shifts, strict=True)
                chosen = choose_rate(
                    [(row, one.rate, at) for rows, one, at in files for row in rows]
                )
                sample_rate, occupied_bandwidth = chosen, occupied_bandwidth * chosen / sample_rate

            self.offsets: list[float] = []
            self._sources: list[Any] = []
            self._afcs: list[Any] = []
            ports: list[tuple[Any, int]] = []
            for (capture, file), shift in zip(opened, shifts, strict=True):
                limit = _limit(capture, seconds)
                source = sample_source(file.fileno(), capture.format, capture.channels, limit)
                self._sources.append(source)
                self._watched.append((title(capture.path), source))
                with naming(title(capture.path)):
                    self.offsets += [shift] * capture.channels
                    _require_room(capture.rate, occupied_bandwidth, shift)
                    flat = max(occupied_bandwidth, _RECEIVE_FILL * sample_rate)
                    for channel in range(capture.channels):
                        chain = _conversion(capture.rate, sample_rate, flat, shift)
                        if afc and afc_range(sample_rate):
                            self._afcs.append(coarse_afc(capture.rate, sample_rate, shift))
                            chain.insert(0, self._afcs[-1])
                        self.connect((source, channel), *chain, (self, len(ports)))
                        ports.append((source, channel))
            for index, port in enumerate(ports if raw else []):
                self.connect(port, (self, found + index))
            if copies := as_list(record):
                resources.enter_context(self._record(copies, ports))
            self._keep(resources)

    def _take_stock(self, given: list[str]) -> None:
        for capture in self.captures:
            self.notes += capture.notes
            self.paths += [capture.path]
            if capture.path.endswith(sigmf.DATA):
                self.paths += [sigmf.pair(capture.path)[1]]
            elif gr_meta.read_detached(capture.path):
                self.paths += [capture.path + gr_meta.DETACHED]
        self.paths += [path for path in given if path not in self.paths]
        lengths = [capture.samples / capture.rate for capture in self.captures if capture.samples]
        if lengths and max(lengths) - min(lengths) > 1e-4:
            listed = " and ".join(f"{length:.4f} s" for length in lengths)
            self.notes.append(f"the captures differ in length: {listed}")

    def _record(self, paths: list[str], ports: list[tuple[Any, int]]) -> "capture_sink":
        first = self.captures[0]
        if any(capture.rate != first.rate for capture in self.captures):
            raise ValueError("captures of different rates cannot be recorded together")
        formats = {capture.format for capture in self.captures}
        recorder = capture_sink(
            paths,
            first.rate,
            first.rate,
            antennas=len(ports),
            format=layout_from_name(paths[0]).format
            or (first.format if formats == {first.format} & set(WRITTEN_FORMATS) else None),
            centre=first.centre,
            mode=first.mode,
            scale=1,
            protect=self.paths,
        )
        for index, port in enumerate(ports):
            self.connect(port, (recorder, index))
        self.notes += recorder.notes
        self.paths += recorder.paths
        self._watched += recorder._watched
        return recorder

    def correction(self) -> float:
        """How far `afc` has moved the first antenna's signal down, in Hz."""
        return self._afcs[0].correction() if self._afcs else 0.0

    def seconds(self) -> float:
        """How much signal has been read from every file."""
        pairs = zip(self._sources, self.captures, strict=True)
        return min(source.samples() / capture.rate for source, capture in pairs)


def _limit(capture: Capture, seconds: float | None) -> int:
    wanted = None if seconds is None else round(seconds * capture.rate)
    return min((count for count in (capture.samples, wanted) if count is not None), default=-1)


def _distance(capture: Capture, frequency: float | str | None) -> float:
    if frequency is None:
        return 0
    if capture.centre is None:
        raise ValueError(
            f"{title(capture.path)}: the centre frequency is not recorded; "
            "give it, or the signal's offset"
        )
    return parse_hertz(frequency) - capture.centre


@suggests_keywords
class capture_sink(FileBlock):
    """Writes streams of `sample_rate` to one file per antenna, or interleaved to a single one.

    `occupied_bandwidth` is what the signal occupies, in Hz. `rate` and `format` default to what the
    name says, and then to `sample_rate` and cf32. A name that ends in .sigmf-data or .sigmf-meta
    makes a SigMF recording, which also holds `centre` and `mode`, a mode's TOML text. `scale` is 1
    for cf32, and otherwise suits a signal of mean power 1. No file in `protect` is overwritten.

    `filter` shapes a transmitter's signal to the spectrum mask. `backoff` puts a mean power of 1
    that many dB below full scale, in place of `scale`. `full_scale` is the integer that stands for
    1, and at which values are clipped, such as 2048 for a player that takes 12 bits in cs16.
    """

    def __init__(
        self,
        paths: Location | Iterable[Location],
        sample_rate: float,
        occupied_bandwidth: float,
        *,
        antennas: int = 1,
        rate: float | str | None = None,
        format: str | None = None,
        centre: float | str | None = None,
        mode: str | None = None,
        scale: float | None = None,
        protect: Iterable[Location] = (),
        filter: bool = False,
        backoff: float | None = None,
        full_scale: int | None = None,
    ) -> None:
        if backoff is not None:
            if scale is not None:
                raise ValueError("scale and backoff both set the level; give only one")
            if not 0 <= backoff <= 100:
                raise ValueError(f"the back-off is 0 to 100 dB, not {backoff}")
            scale = 10 ** (-backoff / 20)
        paths, protect = as_list(paths), as_list(protect)
        channels = _channels_per_file(antennas, paths)
        require_one_stdout(paths)
        super().__init__("capture_sink", antennas, 0, gr.sizeof_gr_complex)
        options = dataclasses.replace(parse_options(rate, format, centre, channels), mode=mode)
        self._sinks: list[Any] = []
        with ExitStack() as resources:
            for index, path in enumerate(paths):
                with naming(path):
                    layout = _output_layout(path, options, sample_rate)
                    _require_room(float(layout.rate or 0), occupied_bandwidth, 0)
                    peak = _peak(str(layout.format), full_scale)
                meta = None
                if options.format == "sigmf" or path.endswith(
                    (sigmf.DATA, sigmf.META, sigmf.ARCHIVE)
                ):
                    path, meta = sigmf.pair(path)
                fd = resources.enter_context(open_output(path, protect + self.paths))
                usual_scale = 1 if layout.format == "cf32" else INTEGER_SCALE
                sink = sample_sink(
                    fd, str(layout.format), channels, peak * (scale or usual_scale), peak
                )
                self.paths.append(path)
                self._sinks.append(sink)
                self._watched.append((title(path, output=True), sink))
                if meta:
                    resources.enter_context(open_output(meta, protect + self.paths))
                    self.paths.append(meta)
                    _write_metadata(meta, sigmf.metadata(layout), sink, resources)
                else:
                    self.notes += [f"{title(path, output=True)}: {note}" for note in layout.notes]
                for channel in range(channels):
                    rates = sample_rate, float(layout.rate or 0)
                    chain = (
                        [spectrum_shaper(*rates)]
                        if filter
                        else _conversion(*rates, occupied_bandwidth, 0)
                    )
                    self.connect((self, index * channels + channel), *chain, (sink, channel))
            self._keep(resources)

    def samples(self) -> int:
        """How many samples of every antenna have been written."""
        return min(sink.samples() for sink in self._sinks)

    def clipped(self) -> int:
        """How many samples did not fit an integer format, over all antennas."""
        return sum(sink.clipped() for sink in self._sinks)


def _peak(format: str, full_scale: int | None) -> float:
    """The share of the format's own range that is used."""
    if full_scale is None:
        return 1
    if format == "cf32":
        raise ValueError("a full scale is for integer formats such as cs16, not for cf32")
    most = 1 << (4 * SAMPLE_SIZES[format] - 1)
    if not 2 <= full_scale <= most:
        raise ValueError(f"the full scale of {format} is 2 to {most}, not {full_scale}")
    return full_scale / most


def _output_layout(path: str, options: Layout, sample_rate: float) -> Layout:
    name = layout_from_name(path)
    format = (options.format if options.format != "sigmf" else None) or name.format or "cf32"
    if format not in WRITTEN_FORMATS or path.lower().endswith((".wav", sigmf.COLLECTION)):
        written = ", ".join(WRITTEN_FORMATS)
        raise ValueError(f"only {written} and single SigMF recordings are written")
    if options.format == "sigmf" and path == "-":
        raise ValueError("a SigMF recording is two files, and cannot go to standard output")
    rate = (name.rate or sample_rate) if options.rate is None else options.rate
    interleaved = f", {options.channels} channels interleaved" if options.channels > 1 else ""
    note = f"writing {format} at {format_rate(rate)}{interleaved}"
    return dataclasses.replace(options, format=format, rate=rate, notes=[note])


def _write_metadata(path: str, text: bytes, sink: Any, resources: ExitStack) -> None:
    """New metadata is written at once, so that it outlives a crash; old stays until it is stale."""
    is_new = Path(path).stat().st_size == 0
    if is_new:
        write_output(path, text)

    @resources.callback
    def settle() -> None:
        if sink.samples() and not is_new:
            write_output(path, text)
        elif is_new and not sink.samples():
            write_output(path, b"")
