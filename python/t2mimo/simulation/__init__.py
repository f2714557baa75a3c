# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR; docs/guide/simulation.md is the guide."""

from .case import Case as Case
from .results import Results as Results
from .run import simulate as simulate
