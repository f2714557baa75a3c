# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmission modes: presets, mode files and the Mode class."""

from .mode import Mode
from .presets import preset_names

__all__ = ["Mode", "preset_names"]
