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
from .counts import Counts, Point, Rate
from .curve import Curve, StoredCase
from .setup import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, FORMAT_VERSION = "t2mimo-sim", 1
SUFFIXES = (".csv", ".json", ".png", ".svg", ".pdf")
_RATES = "block_error_rate", "bit_error_rate", "packet_error_rate", "uncoded_error_rate"
_ENDS = "", "_low", "_high"


def _row(point: Point) -> dict[str, Any]:
    row: dict[str, Any] = {"snr": point.snr, **point.counts._asdict()}
    for name in _RATES:
        values = getattr(point, name) or (None, None, None)
        row.update(zip((name + end for end in _ENDS), values, strict=True))
    # Later columns come last, so that those of release 0.1.0 keep their places.
    return dict(sorted(row.items(), key=lambda item: item[0].startswith("uncoded")))


def _point(row: dict[str, Any]) -> Point:
    rates: Any = [
        None if row.get(name) is None else Rate(*(float(row[name + end]) for end in _ENDS))
        for name in _RATES
    ]
    if rates[0] is None:
        raise KeyError(_RATES[0])
    counts = Counts(**{name: int(row[name]) for name in Counts._fields if name in row})
    return Point(float(row["snr"]), counts, *rates)


def _curve(entry: dict[str, Any], target: float) -> Curve:
    derived = "label", "limit", "threshold", "failing", "points"
    facts = {key: value for key, value in entry.items() if key not in derived}
    if (
        entry["level"] not in LEVELS
        or not entry["points"]
        or not isinstance(entry["channel"], dict)
    ):
        raise ValueError
    limit = None if entry["limit"] is None else float(entry["limit"])
    case = StoredCase(str(entry["label"]), entry["level"], limit, facts)
    return Curve(case, [_point(row) for row in entry["points"]], target)


def _spell(rate: Rate) -> str:
    return f"{rate.value:8.2e} ({rate.low:7.1e} to {rate.high:7.1e})"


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

    @classmethod
    def load(cls, path: str | Path) -> Results:
        """The results in a JSON file that any release saved, to print, plot or save again."""
        problem = f"{path} is not the JSON file of a simulation's results"
        try:
            document = json.loads(Path(path).read_bytes())
            kind, version = document.pop("format"), document.pop("version")
            if (kind, version) == (FORMAT, FORMAT_VERSION):
                curves = [
                    _curve(each, float(document["target"])) for each in document.pop("curves")
                ]
                return cls(curves, document)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise ValueError(problem) from None
        newer = f"{path} has version {version!r}, and this release reads version {FORMAT_VERSION}"
        raise ValueError(newer if kind == FORMAT else problem)

    def table(self, points: bool = True) -> str:
        """Text for people; without `points`, only each curve's threshold."""
        lines, heading = [], None
        for curve in self.curves:
            level = curve.case.level
            title = LEVELS[level] + ", Eb/N0" * curve.case.ebn0
            if heading != title:
                heading = title
                lines.append(f"{title}; thresholds for {curve.target:.4g} block error rate")
            lines.append(f"{curve.case.label}: {curve.verdict()}")
            if points:
                names = ["Block", "Bit" if level == "cell" else "Packet"]
                names += ["Uncoded bit"] * any(p.uncoded_error_rate for p in curve.points)
                columns = "".join(f"{name} error rate".ljust(31) for name in names)
                lines.append(f"   SNR  Blocks  Failed  {columns.rstrip()}")
                lines += [
                    f"{p.snr:6.2f}{p.counts.blocks:8}{p.counts.block_errors:8}  "
                    + "  ".join(_spell(rate) for name in _RATES if (rate := getattr(p, name)))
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
        head = {"format": FORMAT, "version": FORMAT_VERSION, "t2mimo": __version__}
        return json.dumps({**head, **self.settings, "curves": curves}, indent=1) + "\n"

    def to_csv(self) -> str:
        rows = [
            {"version": FORMAT_VERSION, **curve.summary(), **_row(point), "axis": curve.axis}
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
