# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured curves, as a table, CSV, JSON or a plot."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import __version__
from ..files.paths import write_output
from .counts import Point, Rate
from .curve import Curve
from .setup import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf")


def _row(point: Point) -> dict[str, Any]:
    row: dict[str, Any] = {"snr": point.snr, **point.counts._asdict()}
    for name in "block_error_rate", "bit_error_rate", "packet_error_rate":
        values = getattr(point, name) or (None, None, None)
        row.update(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
    return row


def _spell(rate: Rate | None) -> str:
    return f"{rate.value:8.2e} ({rate.low:7.1e} to {rate.high:7.1e})" if rate else ""


def check_name(path: str | Path) -> Path:
    path = Path(path)
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path}: the name must end in one of {', '.join(SUFFIXES)}")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: there is no directory {path.parent}")
    return path


@dataclass(frozen=True)
class Results:
    curves: list[Curve]
    settings: dict[str, Any]

    def table(self, points: bool = True) -> str:
        """Text for people; without `points`, only each curve's threshold."""
        lines, level = [], None
        for curve in self.curves:
            if level != curve.case.level:
                level = curve.case.level
                lines.append(f"{LEVELS[level]}; thresholds for {curve.target:.4g} block error rate")
            lines.append(f"{curve.case.label}: {curve.verdict()}")
            if points:
                inner = "Bit" if level == "cell" else "Packet"
                lines.append(f"   SNR  Blocks  Failed  {'Block error rate':31}{inner} error rate")
                lines += [
                    f"{p.snr:6.2f}{p.counts.blocks:8}{p.counts.block_errors:8}  "
                    f"{_spell(p.block_error_rate)}  "
                    f"{_spell(p.bit_error_rate or p.packet_error_rate)}"
                    for p in curve.points
                ]
            if undetected := sum(point.counts.undetected for point in curve.points):
                lines.append(f"  {undetected} wrong blocks or packets were taken for good")
        return "\n".join(lines)

    def to_json(self) -> str:
        curves = [
            {**c.summary(), **c.case.description(), "points": [_row(p) for p in c.points]}
            for c in self.curves
        ]
        head = {"format": "t2mimo-sim", "version": FORMAT_VERSION, "t2mimo": __version__}
        return json.dumps({**head, **self.settings, "curves": curves}, indent=1) + "\n"

    def to_csv(self) -> str:
        rows = [
            {"version": FORMAT_VERSION, **curve.summary(), **_row(point)}
            for curve in self.curves
            for point in curve.points
        ]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    def plot(self, against: str | None = None) -> Figure:
        """The curves, or their thresholds against a key that each label gives as KEY=NUMBER."""
        from . import plots  # Matplotlib is slow to load.

        return plots.thresholds(self.curves, against) if against else plots.error_rates(self.curves)

    def save(self, path: str | Path, against: str | None = None) -> None:
        """Write CSV, JSON or the plot, as the name's suffix says."""
        path = check_name(path)
        if text := {".csv": self.to_csv, ".json": self.to_json}.get(path.suffix.lower()):
            data = text().encode()
        else:
            picture = io.BytesIO()
            self.plot(against).savefig(picture, format=path.suffix[1:].lower())
            data = picture.getvalue()
        write_output(path, data)
