# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR; docs/guide/simulation.md is the guide."""

from .case import Case
from .results import Results
from .run import simulate

__all__ = ["Case", "Results", "simulate"]
