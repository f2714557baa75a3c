# SPDX-License-Identifier: GPL-3.0-or-later
"""Narrow and unusual channels, as cheap radios hear them."""

import numpy as np
import pytest
from gnuradio import t2mimo
from scipy import signal
from support import link

SMALL = {"fft": "2k", "guard": "1/32", "symbols": 40, "constellation": "qpsk", "rate": "1/2"}


def heard(sent, rate, offset=0.0, ppm=0.0, cn=10):
    """At a radio's rate, by SciPy, with its errors of carrier and clock."""
    ratio = rate / sent.mode.sample_rate * (1 + ppm * 1e-6)
    samples = np.pad(sent.samples[0], (3000, max(3000, 150_000 - sent.samples.shape[1])))
    samples = signal.resample(samples, round(len(samples) * ratio))
    noise = np.random.default_rng(1).standard_normal(2 * len(samples)).view(complex)
    noise *= np.sqrt(10 ** (-cn / 10) * rate / sent.mode.occupied_bandwidth / 2)
    return samples * np.exp(2j * np.pi * offset / rate * np.arange(len(samples))) + noise


@pytest.mark.parametrize(
    "mode, rate, offset, ppm",
    [
        ("amateur-333khz", 2.4e6, -120e3, 90),
        ("amateur-2mhz", 2.4e6, 60e3, -50),
        ({"bandwidth": 0.1, "fft": "1k", "code_length": 16200}, 250e3, 20e3, 0),
        (SMALL | {"bandwidth": 1.7}, 2.048e6, 0, 40),
        (SMALL | {"bandwidth": 4.321, "symbols": 100}, 10e6, 100e3, 0),
        (SMALL | {"bandwidth": 7}, 10e6, 0, 20),
        (SMALL | {"bandwidth": 8}, 8e6, 0, 0),
        (SMALL | {"bandwidth": 9, "fft": "32k", "guard": "1/128", "symbols": 5}, 20e6, 0, 0),
    ],
)
@pytest.mark.sampled(3)
def test_the_bandwidth_is_found_and_confirmed(mode, rate, offset, ppm):
    sent = link.ours(mode)
    found = t2mimo.find_bandwidth(heard(sent, rate, offset, ppm, cn=5), rate)
    assert (found.bandwidth, found.mode.fft) == (sent.mode.bandwidth, sent.mode.fft)
    assert found.offset == pytest.approx(offset, abs=200)


def test_the_offset_chooses_among_neighbours():
    narrow, wide = (link.ours(SMALL, frames=4, bandwidth=each) for each in (0.5, 0.75))
    one, other = heard(narrow, 2e6, -325e3, cn=15), 3 * heard(wide, 2e6, 300e3, cn=25)
    air = one[: len(other)] + other
    assert [t2mimo.find_bandwidth(air, 2e6, at).bandwidth for at in (-300e3, 300e3)] == [0.5, 0.75]


def test_a_band_that_is_not_dvb_t2_is_not_confirmed():
    sent = link.ours("amateur-1mhz", frames=1)
    headless = sent._replace(samples=sent.samples[:, 30_000:])
    assert t2mimo.find_bandwidth(heard(headless, 2e6), 2e6) is None
    assert t2mimo.find_bandwidth(np.zeros(50_000), 2e6) is None
