# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets of the patents' main claims, and the manual's table of claims."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.modes.fields import FRAME, PLP, SUBFRAME
from support import coding, link

TESTS = Path(__file__).parents[1]


def erasing(rng, places, antennas):
    return coding.rayleigh(rng, places, antennas, erasures=0.15)


def second_frame_lost(rng, places, antennas):
    return (np.arange(places) < places // 2).astype(np.complex64).reshape(-1, 1, 1)


@pytest.mark.parametrize(
    "name, without, channel, snr",
    [
        ("rotated", {"rotation": False}, erasing, 11),
        ("component-interleaved", {"cell_order": "random"}, second_frame_lost, 8.5),
        ("short-256qam", {"demux": [7, 3, 1, 5, 2, 6, 4, 0]}, coding.clear, 14),
    ],
)
def test_a_preset_decodes_where_it_fails_without_its_claim(name, without, channel, snr):
    claimed, plain = (
        coding.run(t2mimo.Mode(name, blocks=5, **changes), snr, channel, frames=2).good
        for changes in ({}, without)
    )
    assert claimed.all() and plain.mean() < 0.75


def test_so_does_that_of_the_frequency_interleaver():
    def arrives(**changes):
        signal = link.ours("interleaver-offsets", 1, **changes)
        return signal.arrives(t2mimo.receive(signal.through("p1", cn=24), passes=1, threads=1))

    assert arrives() and not arrives(offset_generator=0, profile="extended")


@pytest.mark.parametrize("name", ["rotated", "component-interleaved", "short-256qam"])
def test_the_others_decode_blind_too(name):
    signal = link.ours(name, 1, symbols=20)
    assert signal.arrives(t2mimo.receive(signal.through(cn=16, carrier_offset=1e4)))


def test_the_table_of_claims_names_what_exists():
    lines = (TESTS.parent / "docs/reference/patents.md").read_text().splitlines()
    rows = [[re.findall("`(.*?)`", cell) for cell in line.split("|")[3:-1]] for line in lines]
    fields, blocks, presets, tests = (
        {name for cell in column for name in cell}
        for column in zip(*filter(None, rows), strict=True)
    )
    assert fields and fields <= {*FRAME, *PLP, *SUBFRAME}
    assert blocks and blocks <= set(t2mimo.__all__)
    assert presets and presets <= set(t2mimo.preset_names())
    assert tests and all((TESTS / name).is_file() for name in tests)
