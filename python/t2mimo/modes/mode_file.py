# SPDX-License-Identifier: GPL-3.0-or-later
"""Mode files: TOML, read as people type it."""

import json
import re
from pathlib import Path

from ..files.typed_text import read_typed_text
from .fields import FRAME, PLP, SUBFRAME, Field
from .preset_tables import tomllib
from .settings import Settings, plain_key

FORMAT = 1
_BARE_VALUE = re.compile(r"^([\w.\- \t]+)=[ \t]*([^\s\"'\[{#][^\"#\n]*)", re.MULTILINE)
# Worth reading even where they have their default values.
_ALWAYS_WRITTEN = {"bandwidth", "fft", "guard", "constellation", "rate", "antennas"}


def read_file(path: Path) -> Settings:
    text = read_typed_text(path, "a mode file")
    # TOML wants quotes around 2/3, 64qam and 32k; people leave them out.
    text = _BARE_VALUE.sub(
        lambda line: f"{'_'.join(line[1].split())} = {json.dumps(line[2].strip())}", text
    )
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it is not a TOML mode file: {error}") from None
    for key in [key for key in table if plain_key(key) == "format"]:
        if (version := str(table.pop(key))) != str(FORMAT):
            raise ValueError(f"it has format {version}, and this version reads format {FORMAT}")
    if not table:
        raise ValueError("it has no settings")
    return table


def to_toml(settings: Settings) -> str:
    return "\n".join([f"format = {FORMAT}", *_frame_lines(settings, "")]) + "\n"


def _frame_lines(settings: Settings, prefix: str) -> list[str]:
    lines = _key_lines(settings, FRAME)
    for name, fields in (("subframe", SUBFRAME), ("plp", PLP)):
        for table in settings[name]:
            lines += ["", f"[[{prefix}{name}]]", *_key_lines(table, fields)]
    if "companion" in settings:
        lines += ["", "[companion]", *_frame_lines(settings["companion"], "companion.")]
    return lines


def _key_lines(table: Settings, fields: dict[str, Field]) -> list[str]:
    return [
        f"{key} = {json.dumps(value)}"
        for key, value in table.items()
        if fields[key].kind != "table" and (value != fields[key].default or key in _ALWAYS_WRITTEN)
    ]
