# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this copy of the module lives, be it a checkout, a prefix or a virtual environment."""

import os
import site
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent


def blocks_directory() -> Path:
    """Where our GRC block definitions are."""
    for parent in Path(__file__).resolve().parents:
        for directory in parent / "grc", parent / "share/gnuradio/grc/blocks":
            if any(directory.glob("t2mimo_*.block.yml")):
                return directory
    raise OSError(f"no GRC block definitions were installed with {PACKAGE}")


def _with_first(directory: Path, variable: str) -> dict[str, str]:
    return {variable: os.pathsep.join(filter(None, [str(directory), os.environ.get(variable)]))}


def python_environment() -> dict[str, str]:
    """Environment variables in which GNU Radio's own Python imports this copy."""
    root = PACKAGE.parents[1]
    # Moving a system directory forward would hide what the user installed over it.
    if str(root) in site.getsitepackages([sys.base_prefix]):
        return dict(os.environ)
    return os.environ | _with_first(root, "PYTHONPATH")


def grc_environment() -> dict[str, str]:
    """The same, with our blocks visible to GNU Radio Companion."""
    return python_environment() | _with_first(blocks_directory(), "GRC_BLOCKS_PATH")
