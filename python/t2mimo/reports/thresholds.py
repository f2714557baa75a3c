# SPDX-License-Identifier: GPL-3.0-or-later
"""About how much C/N a PLP needs in Gaussian noise: a guide for messages, not a measurement."""

from typing import Any

import numpy as np

BITS = {"qpsk": 2, "8psk": 3, "16qam": 4, "16apsk": 4, "32apsk": 5, "64qam": 6, "256qam": 8}

IDEAL = {
    # dB for QPSK, 16QAM, 64QAM and 256QAM: TS 102 831, table 44.
    "1/2": (1.0, 6.0, 9.9, 13.2),
    "3/5": (2.3, 7.6, 12.0, 16.1),
    "2/3": (3.1, 8.9, 13.5, 17.8),
    "3/4": (4.1, 10.0, 15.1, 20.0),
    "4/5": (4.7, 10.8, 16.1, 21.3),
    "5/6": (5.2, 11.4, 16.8, 22.0),
    # Where the BICM capacity meets the rate, plus the 0.8 dB that the codes above lose.
    "1/4": (-3.0, 1.4, 4.5, 6.9),
    "1/3": (-1.5, 3.2, 6.6, 9.5),
    "2/5": (-0.4, 4.4, 8.2, 11.4),
    "7/15": (0.5, 5.5, 9.6, 13.2),
    "8/15": (1.4, 6.6, 10.9, 14.9),
}

_PILOTS_AND_RECEIVER = 1.4


def needed_cn(plp: Any, antennas: int = 1) -> float:
    """In dB at each of so many receive antennas, whose paths are as unlike as can be."""
    streams = [(plp.constellation, plp.rate)]
    if plp.scheme == "mimo":
        streams.append((plp.second_constellation or plp.constellation, plp.second_rate or plp.rate))
    needs = np.array([np.interp(BITS[name], (2, 4, 6, 8), IDEAL[rate]) for name, rate in streams])
    # One code word spread over both streams meets their mean; two must each get through.
    need = needs.max() if plp.encoders == 2 else needs.mean()
    gain = 10 * np.log10(max(1, antennas / len(streams)))
    return float(need + _PILOTS_AND_RECEIVER - gain)
