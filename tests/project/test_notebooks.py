# SPDX-License-Identifier: GPL-3.0-or-later
"""The notebooks in examples/, run cell by cell, and what their text says of their results."""

import json
from pathlib import Path

import matplotlib
import pytest

FOLDER = Path(__file__).parents[2] / "examples/notebooks"


def code_cells(name):
    cells = json.loads((FOLDER / f"{name}.ipynb").read_text())["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    def variables(name):
        names = {}
        for cell in code_cells(name):
            exec("".join(line for line in cell["source"] if not line.startswith("%")), names)
        return names

    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    return variables


@pytest.mark.parametrize("name", [path.stem for path in sorted(FOLDER.glob("*.ipynb"))])
def test_each_is_tested_and_stored_without_outputs(name):
    assert f"test_{name}" in globals()
    assert all(
        (cell["outputs"], cell["execution_count"]) == ([], None) for cell in code_cells(name)
    )


def test_phase_change(run):
    names = run("phase_change")
    *fixed, first, second, third = (curve.threshold for curve in names["results"].curves)
    assert fixed[1] < first == second == third < fixed[0] and fixed[2] is None
    fixed, changing = (curve.points[-1].counts.block_errors for curve in names["anywhere"].curves)
    assert fixed > 0 == changing


def test_own_detector(run):
    names = run("own_detector")
    mine, deaf, built_in, mmse = (
        sum(point.counts.block_errors for point in curve.points)
        for curve in names["results"].curves
    )
    assert abs(mine - built_in) <= 2 and mine + 5 < deaf <= mmse
    assert names["decoded"].good.all()


def test_measured_channel(run):
    names = run("measured_channel")
    assert 0 <= names["whole"].curves[0].threshold - names["results"].curves[0].threshold < 1.5
