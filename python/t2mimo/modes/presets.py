# SPDX-License-Identifier: GPL-3.0-or-later
"""The named modes of presets.toml."""

import functools
import tomllib
from importlib import resources

from .fields import suggestion
from .settings import Settings, merge, normalise


@functools.cache
def _presets() -> dict[str, Settings]:
    tables = tomllib.loads(resources.files(__package__).joinpath("presets.toml").read_text())
    examples = tables.pop("gnuradio")
    return tables | {
        name: examples["shared"]
        | dict(zip(examples["columns"], row, strict=True))
        | examples["others"].get(name, {})
        for name, row in examples["rows"].items()
    }


def preset_names() -> list[str]:
    return list(_presets())


def _plain(name: object) -> str:
    return str(name).strip().lower().replace("_", "-")


def is_preset(name: str) -> bool:
    return _plain(name) in _presets()


def preset(name: object) -> Settings:
    if not is_preset(str(name)):
        hint = suggestion(_plain(name), _presets()) or "; `t2mimo modes` lists the presets"
        raise ValueError(f"unknown mode {name!r}{hint}")
    table = dict(_presets()[_plain(name)])
    base = preset(table.pop("preset")) if "preset" in table else {}
    return merge(base, normalise(table))
