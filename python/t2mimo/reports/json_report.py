# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of --report and --status, as reports.md and monitoring.md in docs/reference define."""

import json
import math
import os
import stat
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..files import open_output
from ..files.file_block import naming
from ..files.paths import is_stdout, title
from .diagnosis import advice, causes
from .echoes import find_echoes
from .reception import Reception, Report

if TYPE_CHECKING:
    from typing_extensions import Self

FORMAT, VERSION = "t2mimo-report", 1
STATUS_FORMAT, STATUS_VERSION = "t2mimo-status", 1


def encode(value: Any) -> str:
    """JSON has no NaN or infinity."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return list(map(finite, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value))


def run_summary(reception: Reception, failure: str) -> Report:
    run = {"bandwidth": reception.bandwidth, "antennas": reception.antennas}
    outcome = {
        "seconds": reception.seconds,
        "failure": failure,
        "causes": [cause.name for cause in causes(reception)],
        "advice": advice(reception),
        "outages": [outage._asdict() for outage in reception.outages],
        "echoes": find_echoes(reception.snapshot) if reception.snapshot else [],
    }
    figures = reception.quality() | {"phase_noise": reception.typical("phase_noise")}
    return run | figures | reception.totals | outcome


class _GrowingFile:
    """Each frame has a line of its own at once, so that the file can be followed while it grows."""

    _HEAD = ""

    def __init__(self, path: str, protect: Iterable[str]) -> None:
        self._path, self._resources = path, ExitStack()
        self._fd = self._resources.enter_context(open_output(path, protect))
        self._started = False

    def _write(self, text: str) -> None:
        with naming(title(self._path, output=True)):
            if not self._started:
                self._started, text = True, self._HEAD + text
                if not is_stdout(self._path) and stat.S_ISREG(os.fstat(self._fd).st_mode):
                    os.ftruncate(self._fd, 0)
            with os.fdopen(self._fd, "w", closefd=False) as file:
                file.write(text)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()


class StatusLog(_GrowingFile):
    def add(self, status: Report) -> None:
        self._write(encode({"format": STATUS_FORMAT, "version": STATUS_VERSION} | status) + "\n")


class JsonReport(_GrowingFile):
    _HEAD = f'{{"format": "{FORMAT}", "version": {VERSION}, "frames": [\n'

    def add(self, frame: Report) -> None:
        self._write(f"{',' * self._started}{encode(frame)}\n")

    def finish(self, reception: Reception, failure: str) -> None:
        modes = [mode.to_dict() for mode in reception.modes]
        summary = run_summary(reception, failure)
        self._write(f'],\n"modes": {encode(modes)},\n"summary": {encode(summary)}}}\n')
