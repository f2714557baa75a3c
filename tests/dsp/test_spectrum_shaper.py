# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import t2mimo
from scipy import signal
from support import link
from support.masks import mask_margin, mer, shape

NATIVE = 64e6 / 7
# The shortest guard interval of each size, which has the highest skirts and the least room.
SIZES = {
    "1k": {"guard": "1/16", "symbols": 240},
    "2k": {"guard": "1/32", "symbols": 120},
    "4k": {"guard": "1/32", "symbols": 60},
    "8k": {"guard": "1/128", "symbols": 30, "extended_carriers": True},
    "16k": {"guard": "1/128", "symbols": 15, "extended_carriers": True},
    "32k": {"guard": "1/128", "symbols": 7, "extended_carriers": True},
}


@pytest.mark.parametrize("fft", SIZES)
def test_every_fft_size_meets_the_critical_mask_only_when_shaped(fft):
    mode, _, samples = link.ours({"fft": fft, **SIZES[fft]})
    shaped = shape(samples[0], NATIVE, 20e6)
    assert mask_margin(mode, shaped, 20e6) > 1
    assert mask_margin(mode, signal.resample(samples[0], len(shaped)), 20e6) < -5
    assert mer(mode, samples[0], signal.resample(shaped, samples.shape[1])) > 45


@pytest.mark.parametrize(
    "bandwidth, rate",
    [
        (8, NATIVE),
        (8, 10e6),
        (8, 30.72e6),
        (8, 19_999_123.4),
        (1.7, 2e6),
        (0.333, 2.5e6),
        (0.5, 1e6),
    ],
)
def test_the_mask_scales_and_holds_at_any_rate(bandwidth, rate):
    mode, _, samples = link.ours({"fft": "1k", "symbols": 60, "bandwidth": bandwidth}, frames=6)
    assert mask_margin(mode, shape(samples[0], mode.sample_rate, rate), rate) > 1


def test_two_antennas_and_their_extra_preambles_meet_the_mask_and_decode():
    sent = link.ours("mixed", symbols=10, companion={"symbols": 20})
    shaped = [shape(antenna, NATIVE, NATIVE) for antenna in sent.samples]
    assert min(mask_margin(sent.mode, antenna, NATIVE) for antenna in shaped) > 1
    assert sent.arrives(t2mimo.receive(shaped, plp=2), plp=2)


@pytest.mark.parametrize("ratio", [0.875, 1, 35 / 32, 142 / 131, math.e, 87.5])
@pytest.mark.parametrize("count", [1, 59, 40_000])
def test_each_output_is_the_defining_sum(ratio, count):
    count = min(count, round(100_000 / ratio))
    samples = np.random.default_rng(0).standard_normal(2 * count).view(complex)
    shaped = shape(samples, 1e6, ratio * 1e6)
    assert len(shaped) == math.ceil(count * ratio - 1e-4)
    outputs = np.r_[0 : len(shaped) : 37, len(shaped) - 1]
    inputs = np.floor(outputs / ratio).astype(int)[:, None] + np.arange(-29, 31)
    times = inputs - outputs[:, None] / ratio
    weights = 0.88 * np.sinc(0.88 * times) * np.cos(np.pi * times / 60).clip(0) ** 1.2
    expected = np.sum(weights * np.pad(samples, 31)[inputs + 31], axis=1)
    assert abs(shaped[outputs] - expected).max() < 3e-4


@pytest.mark.parametrize("rates", [(NATIVE, 7e6), (1e3, 1e9), (0, 1e6), (-1, -1), (1e6, math.nan)])
def test_impossible_rates_are_refused(rates):
    with pytest.raises(ValueError, match="output rate must be"):
        t2mimo.spectrum_shaper(*rates)
