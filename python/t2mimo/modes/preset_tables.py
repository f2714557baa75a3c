# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads presets.toml. The build runs this file alone, so it imports nothing of the package."""

import functools
import sys
from pathlib import Path
from typing import Any

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


@functools.cache
def preset_tables() -> dict[str, dict[str, Any]]:
    """Each preset's keys, with those of any earlier preset that it starts from."""
    tables = tomllib.loads(Path(__file__).with_name("presets.toml").read_text())
    examples = tables.pop("gnuradio")
    for name, table in tables.items():
        if base := table.pop("preset", None):
            tables[name] = tables[base] | table
    return tables | {
        name: examples["shared"]
        | dict(zip(examples["columns"], row, strict=True))
        | examples["others"].get(name, {})
        for name, row in examples["rows"].items()
    }
