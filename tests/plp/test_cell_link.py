# SPDX-License-Identifier: GPL-3.0-or-later
"""A PLP's transmit and receive chains back to back, with ideal channel knowledge."""

import numpy as np
import pytest
from gnuradio import t2mimo
from support import coding


@pytest.mark.parametrize("name", coding.SCHEMES)
def test_every_scheme_decodes_in_fading_and_not_below_its_capacity(name):
    mode, snr = coding.scheme(name), coding.SCHEMES[name][1]
    assert coding.run(mode, snr, coding.rayleigh, frames=3).good.all()
    assert not coding.run(mode, snr / 2 - 4, coding.rayleigh).good.any()


@pytest.mark.parametrize("detector", ["zf", "mmse", "max-log", "app"])
@pytest.mark.parametrize("name", ["dvb-t2", "32apsk", "4-d", "8-d leftovers", "swaps", "2x256qam"])
def test_every_detector_decodes(name, detector):
    mode, snr = coding.scheme(name), coding.SCHEMES[name][1]
    assert coding.run(mode, snr + 6, coding.rayleigh, blocks=1, detector=detector).good.all()


@pytest.mark.parametrize("name", ["plain", "miso", "unequal streams", "diversity"])
def test_the_antennas_together_send_the_power_1(name):
    link = t2mimo.CellLink(coding.scheme(name))
    cells = link.transmit(np.random.default_rng(0).integers(0, 256, (1, 3, *link.message_bytes)))
    assert np.sum(abs(cells) ** 2) / len(cells) == pytest.approx(1, abs=0.03)


def test_miso_bears_a_channel_that_turns_within_a_pair():
    link, random = t2mimo.CellLink(coding.scheme("miso")), np.random.default_rng(0)
    sent = link.transmit(random.integers(0, 256, (1, 2, *link.message_bytes)))
    gains = np.exp(2j * np.pi * random.random((len(sent), 1, 1))) * np.array([[1, 0.5j]])
    assert link.receive(np.einsum("prt,pt->pr", gains, sent), gains, 1e-3).good.all()


@pytest.mark.parametrize("silent", [0, 1])
@pytest.mark.parametrize("heard", [1, 2, 3])
@pytest.mark.parametrize("name", ["miso", "diversity"])
def test_either_transmit_antenna_may_be_silent(name, heard, silent):
    link, random = t2mimo.CellLink(coding.scheme(name)), np.random.default_rng(0)
    sent = link.transmit(random.integers(0, 256, (1, 2, *link.message_bytes)))
    gains = np.exp(2j * np.pi * random.random((len(sent), heard, 2)))
    gains[..., silent] = 0
    assert link.receive(np.einsum("prt,pt->pr", gains, sent), gains, 1e-2).good.all()


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
@pytest.mark.parametrize("name", ["plain", "4-d", "phase change"])
def test_silence_and_nonsense_never_decode(name, value):
    link = t2mimo.CellLink(coding.scheme(name))
    values = np.full((link.cells, link.antennas), value, np.complex64)
    for gain in (0, 1, value):
        gains = np.full((*values.shape, link.antennas), gain, np.complex64)
        assert not link.receive(values, gains, 0.1).good.any()


def test_bad_arguments_are_named():
    link = t2mimo.CellLink(coding.mode())
    values, gains = np.ones((link.cells, 1)), np.ones((link.cells, 1, 1))
    for message, call in {
        "baseband must have the shape": lambda: link.transmit(np.ones((1, 1, 5))),
        "1 to 4 FEC blocks, not 5": lambda: link.transmit(np.ones((1, 5, *link.message_bytes))),
        "gains must have the shape": lambda: link.receive(values, gains[1:], 1),
        "noise power": lambda: link.receive(values, gains, 0),
        "at least one": lambda: link.receive(values, gains, 1, frames=0),
        "one of automatic, zf": lambda: t2mimo.CellLink(coding.mode(), detector="best"),
        "passes is 0": lambda: t2mimo.CellLink(coding.mode(), passes=0),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
