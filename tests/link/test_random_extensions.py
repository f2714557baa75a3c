# SPDX-License-Identifier: GPL-3.0-or-later
"""Random combinations of the extensions. T2MIMO_DRAWS=500 tries more of them."""

import os

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import extended_cells, link, random_extensions

DRAWS = int(os.environ.get("T2MIMO_DRAWS", 0))


@pytest.mark.parametrize("seed", range(DRAWS or 30))
def test_the_cells_are_those_that_the_manual_defines(seed):
    mode = random_extensions.one_plp(seed)
    if mode.phase_index == "grid":  # test_precoder.py looks at the grid itself.
        mode = mode.replace(phase_index="frame")
    baseband, expected = extended_cells.transmit(mode.plps[0], np.random.default_rng(seed))
    assert np.allclose(_testing.encode_frames(mode, baseband), expected, atol=1e-4), mode.to_toml()


@pytest.mark.parametrize("seed", range(DRAWS or 24))
@pytest.mark.sampled(2)
def test_the_blind_receiver_learns_the_mode_and_decodes_every_plp(seed):
    signal = link.ours(mode := random_extensions.whole_mode(seed), 4)
    samples = signal.through(cn=36, receive_antennas=2, echoes=[(1, -8, 70)], carrier_offset=2e4)
    for index, plp in enumerate(mode.plps):
        received = t2mimo.receive(samples, plp=plp.id, threads=1)
        assert signal.arrives(received, index), f"PLP {index}\n{mode.to_toml()}"
        unsent = {"issy": "off", "high_efficiency": True, "null_deletion": False}
        heard = [each._replace(**unsent) for seen in received.modes for each in seen.plps]
        assert plp._replace(**unsent) in heard
