# SPDX-License-Identifier: GPL-3.0-or-later
"""The lint step that keeps lib/ in layers."""

import subprocess
import sys
from pathlib import Path

import pytest

TOOL = Path(__file__).parents[2] / "tools/check_layers.py"


@pytest.mark.parametrize(
    ("folder", "include", "fault"),
    [
        ("mode", '"frame/l1.h"', ""),
        ("blocks", "<gnuradio/block.h>", ""),
        ("frame", '"mode/defaults.h"', "frame may not include mode/defaults.h"),
        ("frame", "<gnuradio/t2mimo/mode.h>", "frame may not include t2mimo/mode.h"),
        ("rx/frontend", '"rx/estimation/tracker.h"', "which is in rx/estimation"),
        ("link", "<gnuradio/block.h>", "which is in blocks"),
        ("odds", '"common/span.h"', "odds is not one of the layers"),
    ],
)
def test_an_include_against_the_order_fails(folder, include, fault, tmp_path):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "part.cc").write_text(f"#include {include}\n")
    done = subprocess.run([sys.executable, TOOL, tmp_path], capture_output=True, text=True)
    assert done.returncode == bool(fault)
    assert fault in done.stderr
