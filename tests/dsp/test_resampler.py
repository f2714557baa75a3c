# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo

NATIVE = 64e6 / 7


def resample(samples, *arguments):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples), t2mimo.resampler(*arguments), sink)
    graph.run()
    return np.array(sink.data())


def tones(frequencies, rate, count):
    return np.exp(2j * np.pi * np.outer(np.arange(count) / rate, frequencies)).sum(axis=1)


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples[300:-300]) ** 2))


@pytest.mark.parametrize(
    "rate_in, rate_out, bandwidth, offset",
    [
        (NATIVE, 10e6, 7.8e6, 0),
        (NATIVE, 61.44e6, 7.8e6, 0),
        (10e6, NATIVE, 8.7e6, 0),
        (8e6, NATIVE, 7.8e6, 0),
        (20e6, NATIVE, 8.7e6, -5e6),
        (60e6, NATIVE, 8.7e6, 17.123e6),
        (NATIVE * 1.0001, NATIVE, 8.7e6, 0),
        (NATIVE, NATIVE, 8.7e6, 1e5),
    ],
)
def test_the_pass_band_comes_out_on_time(rate_in, rate_out, bandwidth, offset):
    for frequency in np.array([-0.5, -0.21, 0.03, 0.47]) * bandwidth:
        count = 40_001
        out = resample(
            tones([frequency + offset], rate_in, count), rate_in, rate_out, bandwidth, offset
        )
        assert len(out) == math.ceil(count * rate_out / rate_in - 1e-4)
        assert power_db((out - tones([frequency], rate_out, len(out)))[1000:-1000]) < -53


@pytest.mark.parametrize("rate", [10e6, 20e6, 56e6])
def test_nothing_folds_into_the_pass_band(rate):
    for frequency in np.linspace(NATIVE - 4.35e6, rate / 2, 12):
        assert power_db(resample(tones([frequency], rate, 12_000), rate, NATIVE, 8.7e6)) < -55


@pytest.mark.parametrize("rate", [8e6, 10e6, 12.5e6, 20e6, 40e6])
def test_a_ratio_of_small_numbers_gives_what_a_ratio_just_beside_it_does(rate):
    noise = np.random.default_rng(0).standard_normal(80_000).view(complex)
    exact, beside = (resample(noise, r, NATIVE, 7.8e6) for r in (rate, rate * (1 + 1e-10)))
    assert abs(exact - beside).max() < 0.01


@pytest.mark.parametrize("rate", [10e6, 10.01e6 + 1])
def test_every_instruction_set_agrees(rate):
    signal = tones([1e6, -3.3e6], rate, 5003)
    expected = resample(signal, rate, NATIVE, 8.7e6)
    try:
        for target in t2mimo.simd_targets():
            t2mimo.use_simd_target(target)
            np.testing.assert_allclose(resample(signal, rate, NATIVE, 8.7e6), expected, atol=1e-5)
    finally:
        t2mimo.use_simd_target("")


@pytest.mark.parametrize("count, expected", [(0, 0), (1, 2), (32, 35)])
def test_a_short_input_is_flushed(count, expected):
    assert len(resample([1] * count, NATIVE, 10e6, 7.8e6)) == expected


@pytest.mark.parametrize(
    "arguments",
    [(0, 1, 1), (-1, -1, 1), (1, math.nan, 1), (1e9, 1, 1), (1, 2, math.nan), (1, 2, 1, 0.6)],
)
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(ValueError):
        t2mimo.resampler(*arguments)
