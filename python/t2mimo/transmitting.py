# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole transmitter, as a block and as a function."""

from collections.abc import Sequence

import numpy as np

from . import _native
from .modes.mode import Mode, ModeSource
from .spelling import suggests_keywords

Stream = bytes | bytearray | memoryview | np.ndarray


@suggests_keywords
class transmitter(_native.transmitter):
    """Takes the bytes of a transport stream for each PLP, and gives samples for each antenna.

    In: uint8 [packets, 188] for each PLP.
    Out: complex64 [samples] for each antenna, at mode.sample_rate.
    """

    def __init__(self, mode: ModeSource) -> None:
        super().__init__(Mode(mode))

    def set_mode(self, mode: ModeSource) -> None:
        """Changes the precoder, phase change or announced frequency at the next super-frame."""
        self._set_mode(Mode(mode))


@suggests_keywords
class t2mi_transmitter(_native.transmitter):
    """Takes a transport stream that carries T2-MI, and gives samples for each antenna.

    In: uint8 [packets, 188].
    Out: complex64 [samples] for each antenna, at the rate of the feed's bandwidth.
    """

    def __init__(self, antennas: int = 1, pid: int | None = None) -> None:
        super().__init__(antennas, pid)


@suggests_keywords
def transmit(mode: ModeSource, streams: Stream | Sequence[Stream]) -> np.ndarray:
    """The samples, as [antenna, sample], that carry a transport stream or one for each PLP."""
    each = [streams] if isinstance(streams, Stream) else streams
    return _native.transmit(Mode(mode), [_as_bytes(stream) for stream in each])


@suggests_keywords
def t2mi_mode(feed: Stream, pid: int | None = None) -> Mode | None:
    """The mode of the first whole frame in the start of a T2-MI feed, or None."""
    found = _native.t2mi_mode(_as_bytes(feed), pid)
    return None if isinstance(found, str) else Mode(found)


def t2mi_trouble(feed: Stream, pid: int | None = None) -> str:
    """Why t2mi_mode() finds no mode in it; empty if it does."""
    found = _native.t2mi_mode(_as_bytes(feed), pid)
    return found if isinstance(found, str) else ""


def _as_bytes(stream: Stream) -> np.ndarray:
    if not isinstance(stream, np.ndarray):
        return np.frombuffer(stream, np.uint8)
    if stream.dtype != np.uint8:
        raise TypeError(f"a stream is made of bytes, not of {stream.dtype}")
    return stream
