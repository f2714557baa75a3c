# SPDX-License-Identifier: GPL-3.0-or-later
"""The design of rotation angles and matrices for channels with fading and erasures."""

from .matrices import best_rotation, rotation_matrix
from .measures import measure
from .points_file import read_points
from .search import search

__all__ = ["best_rotation", "measure", "read_points", "rotation_matrix", "search"]
