# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel that `inspect --export` measured; docs/reference/reports.md has the format."""

import io
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

FORMAT, VERSION = "t2mimo-channel", 1


class ChannelExport(NamedTuple):
    time: np.ndarray
    """[frame], in seconds"""
    frequency: np.ndarray
    """[carrier], in Hz from the centre"""
    channel: np.ndarray
    """[frame, rx, tx, carrier]"""
    noise: np.ndarray
    """[frame, rx, carrier]"""

    def as_npz(self) -> bytes:
        file = io.BytesIO()
        np.savez(file, format=FORMAT, version=VERSION, **self._asdict())
        return file.getvalue()


def read_channel_export(path: str | os.PathLike[str]) -> ChannelExport:
    problem = f"{path} is not a channel from `t2mimo inspect --export`"
    with Path(path).open("rb") as file:
        try:
            arrays = np.load(file)
            kind, version = str(arrays["format"]), int(arrays["version"])
            export = ChannelExport(*(arrays[name] for name in ChannelExport._fields))
        except Exception:  # NumPy passes on whatever zipfile, zlib or tokenize raises.
            raise ValueError(problem) from None
    if kind != FORMAT:
        raise ValueError(problem)
    if version != VERSION:
        raise ValueError(f"{path} has version {version}, and this release reads version {VERSION}")
    shape = export.channel.shape
    fits = len(shape) == 4 and all(shape) and export.noise.shape == (*shape[:2], shape[3])
    if not fits or any(array.dtype.kind not in "iufc" for array in export):
        raise ValueError(f"{problem}: its arrays do not fit together")
    return export
