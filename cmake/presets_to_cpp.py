# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the presets of a folder's presets.toml as the rows that lib/blocks/presets.cc includes."""

import json
import runpy
import sys
from pathlib import Path
from typing import Any

FFT_SIZES = {f"{size}k": size * 1024 for size in (1, 2, 4, 8, 16, 32)}


def expression(value: Any) -> str:
    if isinstance(value, dict):
        entries = ", ".join(f'{{"{key}", {expression(item)}}}' for key, item in value.items())
        return f"preset_table(PresetEntries{{{entries}}})"
    if isinstance(value, list):
        return f"preset_list({{{', '.join(map(expression, value))}}})"
    value = FFT_SIZES.get(value, value)
    make = {bool: "from_bool", int: "from_long", float: "from_double", str: "intern"}[type(value)]
    return f"pmt::{make}({json.dumps(value)})"


if __name__ == "__main__":
    folder, output = map(Path, sys.argv[1:])
    # The package cannot be imported before it is built.
    tables = runpy.run_path(str(folder / "preset_tables.py"))["preset_tables"]()
    rows = (f'{{"{name}", [] {{ return {expression(one)}; }}}},\n' for name, one in tables.items())
    output.write_text("".join(rows))
