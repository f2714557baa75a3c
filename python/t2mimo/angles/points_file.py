# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's constellation as a text table: label, I and Q on each line."""

import csv
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..files.typed_text import read_typed_text
from .measures import normalised

VERSION = "1"
_COLUMNS = {
    **dict.fromkeys(["label", "bits", "index", "symbol"], "label"),
    **dict.fromkeys(["i", "re", "real", "x"], "i"),
    **dict.fromkeys(["q", "im", "imag", "imaginary", "y"], "q"),
}


def _fields(line: str) -> list[str]:
    # A comma separates only where nothing else does; elsewhere it is a decimal mark.
    spaced = " " if re.fullmatch(r"\S*[^\s,]( +[^\s,]\S*(?<!,)){1,2}", line) else ","
    delimiter = next((mark for mark in ";\t|" if mark in line), spaced if "," in line else " ")
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [field.strip(" \t'") for field in fields]


def _number(field: str) -> float | None:
    try:
        return float(field.replace(",", "."))
    except ValueError:
        return None


def _rows(text: str) -> list[tuple[int, str | None, complex]]:
    """Each point's line number, label and value. Titles may come before the first."""
    rows: list[tuple[int, str | None, complex]] = []
    header: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        if (version := re.match(r"\W*t2mimo points (\d+)", line)) and version[1] != VERSION:
            raise ValueError(f"the format is version {version[1]}, and we read {VERSION}")
        fields = _fields(line.partition("#")[0].strip(" "))
        names = [_COLUMNS.get(field.lower(), "") for field in fields]
        if {"i", "q"} <= set(names):
            header = names
            continue
        filled = [field for field in fields if field]
        if not filled or not (rows or header or _number(filled[0]) is not None):
            continue
        columns, cells = (header, fields) if header else (["label", "i", "q"], filled)
        row = dict(zip(columns, cells, strict=False))
        i, q = _number(row.get("i", "")), _number(row.get("q", ""))
        if i is None or q is None or any(cells[len(columns) :]) or not np.isfinite(i + q):
            raise ValueError(f"line {number} should hold a label, I and Q, not {line[:60]!r}")
        rows.append((number, row.get("label"), complex(i, q)))
    return rows


def _indices(labels: list[tuple[int, str | None]]) -> list[int]:
    if all(label is None for _, label in labels):
        return list(range(len(labels)))
    words = [re.sub(r"^0b|\.0*$", "", label or "") for _, label in labels]
    binary = 2 * sum(set(word) <= set("01") for word in words) > len(words)
    lines: dict[int, int] = {}
    for (line, label), word in zip(labels, words, strict=True):
        if not re.fullmatch("[01]+" if binary else "[0-9]+", word):
            raise ValueError(f"line {line}: labels are all bits or all numbers, not {label!r}")
        index = int(word, 2 if binary else 10)
        if index >= len(labels):
            raise ValueError(f"line {line}: label {label} is too high for {len(labels)} points")
        if lines.setdefault(index, line) != line:
            raise ValueError(f"line {line}: label {label} is also on line {lines[index]}")
    return list(lines)


def read_points(path: str | Path) -> np.ndarray:
    """The points of a file, indexed by label, at unit mean energy."""
    try:
        text = read_typed_text(Path(path), "a table of points")
        rows = _rows(unicodedata.normalize("NFKC", text))
        points = normalised([row[2] for row in rows])
        return points[np.argsort(_indices([row[:2] for row in rows]))]
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
