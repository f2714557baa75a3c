# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for P1 in gr-dtv's signal, swept against the true start and offset."""

import functools

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo._testing import first_p1
from support import link

RATE = 64e6 / 7
CODE_OF_4K_SISO = 0b000_0100  # S1 and S2, by tables 18 and 19


@functools.cache
def sent():
    return link.theirs("vv009-4kfft")


def around_p1(start=3000, **channel):
    signal = sent()
    first = signal.mode.frame_samples - start
    return t2mimo.Channel(**channel).apply(signal.samples[0, first : first + start + 8000])[0]


def is_found(samples, start=3000):
    match = first_p1(samples)
    return bool(match) and abs(match["start"] - start) <= 1 and match["code"] == CODE_OF_4K_SISO


@pytest.mark.parametrize("inverted", [False, True])
def test_start_offset_and_inversion(inverted):
    for index, offset in enumerate(np.linspace(-8.2e5, 8.2e5, 67)):
        start = 2500 + 13 * index
        samples = around_p1(start, cn=10, seed=index, carrier_offset=offset, inverted=inverted)
        match = first_p1(samples)
        assert (match["start"], match["inverted"]) == (start, inverted)
        assert match["frequency"] * RATE == pytest.approx(offset, abs=150)
        assert match["code"] == CODE_OF_4K_SISO


@pytest.mark.parametrize("cn, least", [(0, 100), (-3, 100), (-5, 97), (-7, 50)])
def test_sensitivity(cn, least):
    tries = [around_p1(cn=cn, seed=seed, carrier_offset=1e3 * seed) for seed in range(100)]
    assert sum(map(is_found, tries)) >= least


@pytest.mark.parametrize("delay", [1, 20, 59, 112])
def test_the_strongest_path_gives_the_start(delay):
    samples = around_p1(cn=10, echoes=[(-delay, -4, 30)])
    assert is_found(samples, 3000 + delay * 1e-6 * RATE)


@pytest.mark.parametrize("step", [20, -20, 40, -40])
def test_a_gain_step_anywhere(step):
    for place in range(2000, 6000, 59):
        assert is_found(around_p1(cn=5, seed=place, gain_steps=[(place / RATE, step)])), place


def test_noise_data_and_carriers_are_not_taken_for_it():
    signal = sent()
    data = signal.samples[0, 2048 : signal.mode.frame_samples]
    for samples, channel in (data, {}), (0 * data, {"cn": 0}), (data, {"tone": (1e6, 5)}):
        assert first_p1(t2mimo.Channel(**channel).apply(samples)[0]) is None
