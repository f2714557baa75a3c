# SPDX-License-Identifier: GPL-3.0-or-later
"""The design of rotation angles and matrices for channels with fading and erasures."""

from .matrices import best_rotation as best_rotation
from .matrices import rotation_matrix as rotation_matrix
from .measures import measure as measure
from .points_file import read_points as read_points
from .search import search as search
