# SPDX-License-Identifier: GPL-3.0-or-later
"""The named modes of presets.toml."""

from ..spelling import suggestion
from .preset_tables import preset_tables
from .settings import Settings, normalise


def preset_names() -> list[str]:
    return list(preset_tables())


def _plain(name: object) -> str:
    return str(name).strip().lower().replace("_", "-")


def is_preset(name: str) -> bool:
    return _plain(name) in preset_tables()


def preset(name: object) -> Settings:
    if not is_preset(str(name)):
        hint = suggestion(_plain(name), preset_tables()) or "; `t2mimo modes` lists the presets"
        raise ValueError(f"unknown mode {name!r}{hint}")
    return normalise(preset_tables()[_plain(name)])
