# SPDX-License-Identifier: GPL-3.0-or-later
"""Each measurement on samples, against a value that was injected."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.reports.measurements import Measurements
from gnuradio.t2mimo.reports.survey import Survey
from support import oracle

MODE = t2mimo.Mode(fft="2k", guard="1/8", symbols=60)
COUNT, WIDE = 1 << 20, 20e6


@pytest.fixture(scope="module")
def sent():
    packets = oracle.packets(round(0.11 * MODE.bit_rate() / 1504))
    return t2mimo.transmit(MODE, packets)[0][:COUNT]


def measured(samples, rate=MODE.sample_rate, offset=0, carrier_offset=0):
    return Measurements(Survey(samples, rate, offset, 8192), 8, MODE, carrier_offset).as_dict()


def shaped(levels, offset=0):
    """Noise of power 1 in the channel, and with these dB of density at each distance from it."""
    distances = np.fft.fftfreq(COUNT, 1 / WIDE) - offset
    spectrum = np.random.default_rng(0).normal(size=(COUNT, 2)) @ [1, 1j]
    gains = np.where(abs(distances) < 3.805e6, 1, 10 ** (levels(distances) / 20))
    return np.fft.ifft(spectrum * gains) * np.sqrt(COUNT * WIDE / 7.61e6 / 2)


def test_shoulders_and_the_mask():
    samples = shaped(lambda at: np.where(at < 0, -48, -56) - (abs(at) - 4.305e6) * 2e-5, 1e6)
    found = measured(samples, WIDE, offset=1e6)
    assert found["shoulders_db"] == pytest.approx({"lower": 48, "upper": 56}, abs=0.7)
    # At 4.2 MHz the lower side has -32.8 - 48 + 2.1 dB in 4 kHz.
    assert found["mask"]["non_critical_margin_db"] == pytest.approx(-73 + 78.7, abs=0.7)
    assert found["mask"]["critical_margin_db"] == pytest.approx(-83 + 78.7, abs=0.7)
    assert measured(samples[::2], 8e6)["shoulders_db"] == {"lower": None, "upper": None}


def test_the_level_is_the_channels_and_not_its_neighbours():
    found = measured(0.01 * shaped(lambda at: np.where(abs(at) > 4.2e6, 20, -99)), WIDE)
    assert found["channel_level_db"] == pytest.approx(-40, abs=0.1)
    assert found["level_db"] > -19


def test_peaks_follow_rayleigh_unless_they_are_limited(sent):
    ccdf = measured(np.pad(sent, (0, COUNT // 2)))["ccdf"]
    for decibels in (3, 6, 8):
        probability = ccdf["probability"][ccdf["db"].index(decibels)]
        assert probability == pytest.approx(np.exp(-(10 ** (decibels / 10))), rel=0.1)
    limit = 10 ** (8 / 20) * sent.std()
    assert measured(sent / np.maximum(1, abs(sent) / limit))["papr_db"] == pytest.approx(
        8, abs=0.05
    )


@pytest.mark.parametrize("offset", [0, 123_456])
@pytest.mark.parametrize("suppression", [-10, 5])
def test_carrier_suppression(sent, offset, suppression):
    residual = sent.std() * 10 ** (-suppression / 20) / np.sqrt(1705)
    shift = np.exp(2j * np.pi * offset / MODE.sample_rate * np.arange(len(sent)))
    found = measured((sent + residual) * shift, carrier_offset=offset + 3)
    assert found["carrier_suppression_db"] == pytest.approx(suppression, abs=1)
    clean = measured(sent * shift, carrier_offset=offset)
    assert clean["carrier_suppression_db"] is None and clean["carrier_suppression_limit_db"] > 12


@pytest.mark.parametrize("gain, phase, percent", [(0, 0, 0), (-0.5, 2, 5.9), (1, -4, -12.2)])
def test_iq_errors(sent, gain, phase, percent):
    channel = t2mimo.Channel(mode=MODE, cn=25, iq_gain=gain, iq_phase=phase, dc=0.1)
    found = measured(channel.apply(sent)[0])
    assert found["amplitude_imbalance"] == pytest.approx(percent, abs=0.5)
    assert found["quadrature_error"] == pytest.approx(-phase, abs=0.3)
    assert found["dc_db"] == pytest.approx(-20, abs=0.6)


@pytest.mark.parametrize("scale", [1, 1 / 16, 1000])
def test_clipping_shows_at_any_full_scale(sent, scale):
    values = sent.view("f4") / sent.real.std() * scale
    assert measured(values.view("c8"))["clipped"] == 0
    clipped = measured(values.clip(-2 * scale, 2 * scale).view("c8"))["clipped"]
    assert clipped == pytest.approx(0.0455, rel=0.1)
