# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the reports that need no receiver."""

from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo import _native
from gnuradio.t2mimo.reports.reception import Reception
from gnuradio.t2mimo.reports.snapshots import Snapshot
from gnuradio.t2mimo.reports.survey import Survey
from gnuradio.t2mimo.reports.thresholds import IDEAL, needed_cn


def bicm_capacity(bits, decibels):
    """Per bit, for Gray QAM in Gaussian noise, by Gauss-Hermite quadrature on one axis."""
    noise, weights = np.polynomial.hermite_e.hermegauss(40)
    index = np.arange(2 ** (bits // 2))
    levels, labels = index - index.mean(), index ^ index >> 1
    levels *= 10 ** (decibels / 20) / levels.std()
    likelihood = np.exp(-((levels[:, None, None] + noise[:, None] - levels) ** 2) / 2)
    agree = [(labels[:, None, None] ^ labels) >> bit & 1 == 0 for bit in range(bits // 2)]
    shares = np.sum(likelihood * agree, axis=-1) / likelihood.sum(axis=-1)
    return 1 + np.mean(np.log2(shares) @ weights) / weights.sum()


@pytest.mark.parametrize("rate", IDEAL)
def test_thresholds_lie_just_above_capacity(rate):
    for bits, need in zip((2, 4, 6, 8), IDEAL[rate], strict=True):
        assert bicm_capacity(bits, need - 1) < Fraction(rate) < bicm_capacity(bits, need + 0.1)


def test_a_second_antenna_halves_the_need_unless_it_brings_a_second_stream():
    single, double = t2mimo.Mode("vv003-cr23").plps[0], t2mimo.Mode("mimo").plps[0]
    assert round(needed_cn(single)) == 19
    assert needed_cn(single, 2) == pytest.approx(needed_cn(single) - 3, abs=0.02)
    assert needed_cn(double, 2) == needed_cn(double._replace(scheme="siso"), 1)


@pytest.mark.parametrize(
    "count, capacity, starts",
    [(25, 4, [0, 10, 20]), (100_005, 4, [0, 40960, 81920]), (100_005, 1, [0])],
)
def test_excerpts_are_spread_over_the_stream(count, capacity, starts):
    graph, sink = gr.top_block(), _native.excerpt_sink(4, 10, capacity)
    graph.connect(blocks.vector_source_i(range(count)), sink)
    graph.run()
    kept = [item for start in starts for item in range(start, min(start + 10, count))]
    assert np.frombuffer(sink.data(), np.int32).tolist() == kept
    assert sink.items() == count


def test_a_long_run_keeps_few_reports_but_every_count_and_the_one_bad_frame():
    reception = Reception(8, 1)
    for time in range(10_001):
        frame = {"time": time, "stage": "locked", "blocks": 3, "snr_db": 20}
        reception.add(
            frame | {"stage": "data", "blocks_failed": 2, "snr_db": 5} if time == 77 else frame
        )
    assert 512 <= len(reception.frames) <= 1024 and reception.frames[-1]["time"] == 10_000
    assert (reception.total("blocks"), reception.total("blocks_failed")) == (30_003, 2)
    assert (reception.typical("snr_db"), reception.typical("snr_db", failed=True)) == (20, 5)


def test_a_survey_finds_a_weak_band_with_notches_and_none_in_noise():
    noise = np.random.default_rng(0).normal(size=(2, 1 << 17, 2)) @ [1, 1j]
    frequencies = np.fft.fftfreq(1 << 17, 1 / 20e6)
    shape = (abs(frequencies + 3e6) < 3.8e6) * (1 + np.exp(2j * np.pi * frequencies * 1e-6))
    signal = np.fft.ifft(np.fft.fft(noise[0]) * shape)
    assert Survey(signal + noise[1], 20e6).band() == pytest.approx((-3e6, 7.6e6), abs=0.3e6)
    for length in (0, 100, 2048, 1 << 17):
        assert Survey(noise[1, :length], 20e6).band() is None


def test_a_snapshot_shows_the_echo_and_the_condition_of_a_known_channel():
    frequencies = (np.arange(1705) - 852) * 4464
    channel = np.diag([1, 0.5])[..., None] * (1 + 0.1 * np.exp(-2j * np.pi * frequencies * 9e-6))
    snapshot = Snapshot(0, 4464, channel, np.full((2, 1705), 0.01), np.empty(0), np.empty(0))
    delays, powers = snapshot.impulse_response()
    echo = np.argmax(powers[0, 0] * (abs(delays) > 1e-6))
    assert delays[echo] == pytest.approx(9e-6, abs=0.05e-6)
    assert powers[0, 0, echo] == pytest.approx(0.01, rel=0.05)
    assert snapshot.condition() == pytest.approx(2)
    assert snapshot.mer().mean(axis=1) == pytest.approx([101, 25.25], rel=0.01)
