# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import t2mimo
from scipy import signal
from support import link
from support.masks import through

RATE = 1.024e6


@pytest.fixture(scope="module")
def sent():
    return link.ours("amateur-333khz", frames=3)


@pytest.fixture(scope="module")
def wide(sent):
    """As an RTL-SDR samples it."""
    return signal.resample(
        sent.samples[0], round(sent.samples.shape[1] * RATE / sent.mode.sample_rate)
    )


def moved(samples, hertz):
    return samples * np.exp(2j * np.pi * np.cumsum(np.broadcast_to(hertz, len(samples))) / RATE)


def noise(count, cn):
    return np.random.default_rng(0).standard_normal(2 * count).view(complex) * np.sqrt(
        10 ** (-cn / 10) * RATE / 317e3 / 2
    )


def corrected(sent, samples, offset=0):
    afc = t2mimo.coarse_afc(RATE, sent.mode.sample_rate, offset)
    return through(afc, samples), afc.correction()


def decoded(sent, samples):
    rate = sent.mode.sample_rate
    return t2mimo.receive(through(t2mimo.resampler(RATE, rate, 0.95 * rate), samples), 0.333)


@pytest.mark.parametrize("error", [-148e3, -60e3, 13e3, 37e3, 125e3])
def test_a_weak_signal_is_found_from_its_first_frame(sent, wide, error):
    samples, correction = corrected(sent, moved(wide, error) + noise(len(wide), 4.5))
    assert correction == pytest.approx(error, abs=8e3)
    assert sent.arrives(decoded(sent, samples))


def test_stronger_neighbours_and_a_spur_do_not_mislead_it(sent, wide):
    neighbours = 5 * (moved(np.roll(wide, 9999), 333e3) + moved(np.roll(wide, 77777), -333e3))
    spur = moved(np.ones(len(wide)), -160e3)
    air = moved(wide + neighbours + spur, 90e3) + noise(len(wide), 10)
    assert corrected(sent, air)[1] == pytest.approx(90e3, abs=5e3)


def test_it_follows_a_station_that_comes_later_on_another_frequency(sent, wide):
    air = np.concatenate([moved(wide[:200_000], 300e3), np.zeros(99_999), moved(wide, 100e3)])
    samples, correction = corrected(sent, air + noise(len(air), 10), offset=200e3)
    assert correction == pytest.approx(-100e3, abs=5e3)
    assert decoded(sent, moved(samples[250_000:], -200e3)).data == sent.streams[0].tobytes()


@pytest.mark.parametrize("level", [0, 1])
def test_noise_and_a_signal_that_is_near_its_place_pass_unchanged(sent, wide, level):
    air = (level * moved(wide, 3e3) + noise(len(wide), 5)).astype(np.complex64)
    samples, correction = corrected(sent, air)
    assert correction == 0 and np.array_equal(samples, air)
