# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole signals against gr-dtv's: GNU Radio's 30 example modes, and others drawn at random.

T2MIMO_RANDOM_MODES sets how many are drawn.
"""

import os

import numpy as np
import pytest
from gnuradio import t2mimo
from support import oracle, spectra
from support.random_modes import random_mode

RANDOM_MODES = int(os.environ.get("T2MIMO_RANDOM_MODES", 18))


def check_both_directions(mode, settings, frames):
    sent = oracle.packets(oracle.packets_in(settings, frames) + 2)
    theirs = oracle.run(settings, sent, frames)
    assert theirs.shape == (mode.antennas, frames * mode.frame_samples)
    check_transmitter(mode, sent, theirs)
    check_receiver(mode, sent[: oracle.packets_in(settings, frames)], theirs)


def check_receiver(mode, whole_packets, theirs):
    air = np.array([1, 0.7j][: len(theirs)], np.complex64) @ theirs
    found = t2mimo.receive(air, mode.bandwidth)
    # In normal mode a packet's CRC is in the next one's place, which the signal may lack.
    assert len(found.data) >= whole_packets.size - 188 * (not mode.high_efficiency), found
    assert found.data == whole_packets.tobytes()[: len(found.data)]
    assert [seen.warnings for seen in found.modes] == [[]]


def check_transmitter(mode, sent, theirs):
    ours = t2mimo.transmit(mode, sent.ravel())[:, : theirs.shape[1]]
    ours *= np.sqrt(mode.antennas)  # gr-dtv gives each antenna the power that ours share.
    if mode.tone_reservation:
        # Rounding picks between equal peaks, so the reserved tones themselves may differ.
        errors = np.abs(np.fft.fft(spectra.symbols(mode, ours - theirs))) ** 2 / mode.fft
        assert np.sort(errors)[..., : -spectra.reserved_tones(mode)].max() < 1e-6
        ours, theirs = ours[:, : spectra.P1_SAMPLES], theirs[:, : spectra.P1_SAMPLES]
    assert (np.mean(np.abs(ours - theirs) ** 2, axis=1) < 1e-6).all()


@pytest.mark.parametrize("name", oracle.EXAMPLES)
def test_example_mode(name):
    check_both_directions(t2mimo.Mode(name), oracle.example(name), frames=1)


def test_where_gr_dtv_leaves_table_g2_we_follow_the_table():
    mode = t2mimo.Mode(fft="16k", extended_carriers=True, guard="1/4", pilot_pattern=1, symbols=8)
    symbols = spectra.symbols(mode, t2mimo.transmit(mode, oracle.packets(10).ravel()))[0, 0, 1:-1]
    cells = np.fft.fft(symbols) / mode.fft * np.sqrt(27 * 13921) / 5
    assert np.abs(cells[:, 13636 - 6960]) == pytest.approx(8 / 3, abs=1e-3)
    assert np.abs(cells[:, 3636 - 6960]).max() < 2


@pytest.mark.parametrize("seed", range(RANDOM_MODES))
def test_random_mode(seed):
    mode = random_mode(seed).replace(static_flag=False)
    print(mode.to_toml())
    check_both_directions(mode, mode, frames=3)
