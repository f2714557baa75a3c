# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sample file holds, from the user's options, its metadata and its name, in that order."""

import array
import itertools
import os
import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from io import FileIO
from typing import Any

from ..spelling import suggests_keywords
from . import gr_meta, sigmf
from .containers import CONTAINERS, HEAD_SIZE, read_layout
from .file_block import naming
from .layout import SAMPLE_SIZES, Layout, layout_from_name, sample_format
from .paths import Location, as_list, open_input, stored_size, title
from .units import format_rate, parse_hertz
from .unpacking import piped

MAX_CHANNELS = 8


@dataclass(frozen=True)
class Capture:
    path: str
    """The file that holds the samples."""
    format: str
    rate: float
    centre: float | None
    """The frequency that the recorder was tuned to, in Hz."""
    channels: int
    offset: int
    """Where the first sample lies, in bytes."""
    samples: int | None
    """Per channel; None for a pipe, or a compressed file that does not say."""
    mode: str | None
    """As TOML, if our transmitter wrote the file."""
    notes: tuple[str, ...]
    """Sentences for the user on what was assumed."""


@suggests_keywords
def describe_capture(
    paths: Location | Iterable[Location],
    default_rate: float,
    *,
    rate: float | str | None = None,
    format: str | None = None,
    centre: float | str | None = None,
    channels: int | None = None,
) -> list[Capture]:
    """One description for each sample file; a SigMF collection stands for several."""
    with ExitStack() as resources:
        options = parse_options(rate, format, centre, channels)
        return [capture for capture, _ in open_captures(paths, default_rate, options, resources)]


def parse_options(
    rate: float | str | None, format: str | None, centre: float | str | None, channels: int | None
) -> Layout:
    """The user's word. `format` may also name a container, and 0 channels says nothing."""
    if format and (format := str(format).lower()) not in (*CONTAINERS, "sigmf"):
        format = sample_format(format)
    return Layout(
        format or None,
        rate=None if rate is None else parse_hertz(rate),
        centre=None if centre is None else parse_hertz(centre),
        channels=channels or 0,
    )


def open_captures(
    paths: Location | Iterable[Location],
    default_rate: float,
    options: Layout,
    resources: ExitStack,
    warn: Callable[[str], None] = lambda _: None,
) -> list[tuple[Capture, FileIO]]:
    """Each sample file, described and standing at its first sample. `resources` closes them.

    `warn` hears of damage that shows only while the samples are being unpacked.
    """
    opened = []
    for given in as_list(paths):
        with naming(title(given)):
            for path in (
                sigmf.read_collection(given) if given.endswith(sigmf.COLLECTION) else [given]
            ):
                opened.append(_open(path, default_rate, options, resources, warn))
    if not opened:
        raise ValueError("no capture was named")
    if [capture.path for capture, _ in opened].count("-") > 1:
        raise ValueError("standard input can be read only once")
    return opened


def _open(
    path: str,
    default_rate: float,
    options: Layout,
    resources: ExitStack,
    warn: Callable[[str], None],
) -> tuple[Capture, FileIO]:
    if path.endswith(gr_meta.DETACHED) and gr_meta.read_detached(path.rpartition(".")[0]):
        path = path.rpartition(".")[0]
    path, metadata = _read_sigmf(path, options)
    file = resources.enter_context(open_input(path))
    metadata = metadata or read_layout(path, file, options.format)
    _require_description(options, metadata)
    head = b""
    if metadata.pieces:
        if not (head := next(metadata.pieces, b"")):
            raise ValueError("the file holds no samples")
        pieces = itertools.chain([head], metadata.pieces)
        file = resources.enter_context(piped(pieces, lambda text: warn(f"{title(path)}: {text}")))
    elif (size := stored_size(file)) is not None:
        head = os.pread(file.fileno(), HEAD_SIZE, file.seek(min(metadata.offset, size)))
        metadata.size = size - metadata.offset if metadata.size is None else metadata.size
    return _describe(path, head[:HEAD_SIZE], default_rate, options, metadata), file


def _read_sigmf(path: str, options: Layout) -> tuple[str, Layout | None]:
    told = options.format == "sigmf" and not re.search(r"\.sigmf(\.\w+)?$", path)
    if not (told or sigmf.is_recording(path)):
        return path, None
    try:
        path, metadata = sigmf.read_recording(path)
    except (FileNotFoundError, ValueError):
        # Samples that have lost their metadata are still readable if the user describes them.
        if options.format in SAMPLE_SIZES and path.endswith(sigmf.DATA):
            return path, None
        raise
    _require_description(options, metadata)
    return path, metadata


def _require_description(options: Layout, metadata: Layout) -> None:
    """Options stand in for what a broken header cannot tell."""
    known = {
        "--format": metadata.format or options.format in SAMPLE_SIZES,
        "--rate": metadata.rate or options.rate,
    }
    if metadata.fault and not all(known.values()):
        missing = " and ".join(option for option, value in known.items() if not value)
        raise ValueError(f"{metadata.fault}; give {missing} to read it all the same")


def _describe(
    path: str, head: bytes, default_rate: float, options: Layout, metadata: Layout
) -> Capture:
    name, notes = layout_from_name(metadata.name or path), list(metadata.notes)
    usual = metadata.usual or Layout()
    usual_format = "cf32" if head and _looks_like_floats(head) else usual.format
    given_format = options.format if options.format in SAMPLE_SIZES else None
    format = _first(given_format, metadata.format, name.format, usual_format, "cf32")
    rate = _first(options.rate, metadata.rate, name.rate, usual.rate, default_rate)
    channels = options.channels or metadata.channels
    if not rate > 0:
        raise ValueError(f"the sample rate must be positive, not {rate:g}")
    if not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"a capture can have 1 to {MAX_CHANNELS} channels, not {channels}")

    format_known = given_format or metadata.format or name.format
    if not (options.rate or metadata.rate or name.rate):
        unknown = "--rate" if format_known else "--format and --rate"
        notes.append(f"assuming {format} at {format_rate(rate)}; use {unknown} if that is wrong")
    elif not format_known:
        notes.append(f"assuming {format}; use --format if that is wrong")
    if not (options.rate or metadata.rate) and name.rate:
        notes.append(f"taking the rate of {format_rate(rate)} from the name")
    if metadata.rate and abs(rate - metadata.rate) > 1:
        notes.append(f"using {format_rate(rate)}, not the recorded {format_rate(metadata.rate)}")
    if metadata.format and format != metadata.format:
        notes.append(f"using {format}, not the recorded {metadata.format}")

    if format.startswith("r"):
        notes.append("the samples are real, so the signal lies off centre; give its --offset")

    samples = None
    if metadata.size is not None:
        samples, spare = divmod(metadata.size, SAMPLE_SIZES[format] * channels)
        if samples <= 0:
            raise ValueError("the file holds no samples")
        if spare:
            notes.append("the file ends within a sample; it is cut, or in another format")
    if format == "cf32" and not _looks_like_floats(head):
        notes.append("the samples do not look like cf32; try --format cs16 or cs8")
    return Capture(
        path,
        format,
        rate,
        _first(options.centre, metadata.centre, name.centre),
        channels,
        metadata.offset,
        samples,
        metadata.mode,
        tuple(f"{title(path)}: {note}" for note in notes),
    )


def _first(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _looks_like_floats(data: bytes) -> bool:
    """Integers read as floats have wild exponents."""
    values = array.array("f", data[: len(data) // 4 * 4])
    return sum(value != 0 and not 1e-20 < abs(value) < 1e12 for value in values) <= len(values) / 4
