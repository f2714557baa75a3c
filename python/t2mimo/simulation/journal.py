# SPDX-License-Identifier: GPL-3.0-or-later
"""The finished batches of a run, kept on disk so that an interrupted run can go on."""

import json
from pathlib import Path
from typing import TypeGuard

from .. import __version__
from .counts import Counts

HEADER = {"format": "t2mimo-sim-journal", "version": 1}
Key = tuple[str, int, float, int]  # The case's fingerprint, the seed, the SNR and the batch.
_USUAL_COUNTS = Counts._fields.index("uncoded_bits")


class Journal:
    """One line of JSON for each batch. Without a path it only remembers them.

    Any release may have written it: a batch that is out of date matches no fingerprint.
    """

    def __init__(self, path: str | Path | None) -> None:
        self._path = Path(path) if path else None
        self._known: dict[Key, Counts] = {}
        if self._path and self._path.exists() and self._path.stat().st_size:
            self._read(self._path)
        else:
            self._append({**HEADER, "t2mimo": __version__}, start="")

    def get(self, key: Key) -> Counts | None:
        return self._known.get(key)

    def add(self, key: Key, counts: Counts) -> None:
        self._known[key] = counts
        self._append([*key, *(counts if counts.uncoded_bits else counts[:_USUAL_COUNTS])])

    def _append(self, record: object, start: str = "\n") -> None:
        # The line break comes first, so a record that was cut short cannot spoil the next.
        if self._path:
            with self._path.open("a") as file:
                file.write(start + json.dumps(record))

    def _read(self, path: Path) -> None:
        with path.open("rb") as file:
            header = _parse(file.readline(1000))
            if not isinstance(header, dict) or header.get("format") != HEADER["format"]:
                raise ValueError(f"{path} is not the journal of a simulation")
            if header.get("version") != HEADER["version"]:
                raise ValueError(
                    f"{path} has version {header.get('version')!r} of the journal's format, and "
                    f"this release reads version {HEADER['version']}"
                )
            for line in file:
                match _parse(line):
                    case [str(name), int(seed), float(snr), int(batch), *counts] if _sound(counts):
                        self._known[name, seed, snr, batch] = Counts(*counts)


def _sound(counts: list) -> TypeGuard[list[int]]:
    whole = all(isinstance(count, int) and count >= 0 for count in counts)
    complete = len(counts) in (_USUAL_COUNTS, len(Counts._fields))
    return whole and complete and counts[0] >= max(counts[1], 1)


def _parse(line: bytes) -> object:
    try:
        return json.loads(line)
    except ValueError:
        return None
