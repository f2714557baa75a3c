# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmission modes: presets, mode files and the Mode class."""

from .mode import Mode as Mode
from .presets import preset_names as preset_names
