# SPDX-License-Identifier: GPL-3.0-or-later
"""Coding and modulation on NumPy arrays, without OFDM."""

import numpy as np

from . import _native
from .detection import Detector, DetectorAdapter
from .modes import Mode
from .modes.fields import PLP
from .modes.mode import ModeSource
from .modes.plp_choice import chosen_index
from .options import DEFAULT, decoder_options
from .spelling import read_choice, suggests_keywords


@suggests_keywords
class CellLink(_native.CellLink):
    """One PLP's coding and modulation, with ideal channel knowledge.

    Each call stands alone: the frame interleaver wraps round the frames of that call.
    `detector` is a name, or a function of your own that `receive` and `demap` then call.
    """

    def __init__(
        self,
        mode: ModeSource,
        plp: int | None = None,
        *,
        plp_index: int | None = None,
        detector: str | Detector = DEFAULT["detector"],
        ldpc_iterations: int = DEFAULT["ldpc_iterations"],
        passes: int = DEFAULT["passes"],
    ) -> None:
        options = decoder_options(locals() | ({"detector": None} if callable(detector) else {}))
        index = chosen_index(plp, plp_index)
        own = DetectorAdapter(detector, Mode(mode), index) if callable(detector) else None
        super().__init__(mode, index, options, own)


@suggests_keywords
def constellation_points(name: str, rate: str = "2/3") -> np.ndarray:
    """The unrotated points by label, y0 being its highest bit. The rate sets APSK's radii."""
    return _native.constellation_points(
        read_choice("constellation", name, PLP["constellation"].choices),
        read_choice("rate", rate, PLP["rate"].choices),
    )
