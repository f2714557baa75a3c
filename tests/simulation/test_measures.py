# SPDX-License-Identifier: GPL-3.0-or-later
"""Uncoded errors, Eb/N0, a random psi, and how sure a bit error rate is."""

import numpy as np
import pytest
from gnuradio.t2mimo import Channel, Mode
from gnuradio.t2mimo.simulation import Case, simulate
from gnuradio.t2mimo.simulation.counts import Counts, Point
from scipy import stats
from support.commands import fails, succeeds

SHORT = Mode(constellation="qpsk", rate="2/3", code_length=16200, rotation=False)
BITS_IN_A_CELL = 10632 / 8100  # Table 6b.


def uncoded(mode, channel, snr, **options):
    case = Case(mode, channel, uncoded=True, passes=1, ldpc_iterations=0, **options)
    return simulate(case, [snr], blocks=32).curves[0].points[0].uncoded_error_rate


def test_uncoded_qpsk_follows_the_textbook_on_both_axes():
    ratio = 10**0.6
    expected = stats.norm.sf(ratio**0.5)
    for rate in (
        uncoded(SHORT, "gaussian", 6),
        uncoded(SHORT, "gaussian", 6 - 10 * np.log10(BITS_IN_A_CELL), ebn0=True),
    ):
        assert rate.value == pytest.approx(expected, rel=0.03) and rate.low < expected < rate.high
    expected = (1 - np.sqrt(ratio / (2 + ratio))) / 2
    assert uncoded(SHORT, "rayleigh", 6).value == pytest.approx(expected, rel=0.02)


def test_eb_n0_moves_the_limit_and_counts_the_waveforms_overhead():
    shift = Case(SHORT).limit - Case(SHORT, ebn0=True).limit
    assert shift == pytest.approx(10 * np.log10(BITS_IN_A_CELL), abs=0.011)
    mode = SHORT.replace(fft="1k", guard="1/4", symbols=12)
    shift = 10 * np.log10(mode.bit_rate() / mode.occupied_bandwidth)
    by_bit, by_band = (Case(mode, level="waveform", ebn0=on) for on in (True, False))
    for snr, failed in (2.7, True), (5, False):
        counts = by_bit.batch(snr - shift, 0, 0)
        assert counts == by_band.batch(snr, 0, 0) and bool(counts.block_errors) == failed


def test_rotated_256qam_crosses_the_plain_curve_where_the_patent_says():
    """Its figure 6 has the angle pi/8, and crosses near 17 dB of energy per uncoded bit."""
    plain = Mode(constellation="256qam", rotation=False)
    rotated = plain.replace(rotation=True, rotation_angle=22.5)
    for eb_n0, gains in (15, False), (19, True):
        snr = eb_n0 + 10 * np.log10(8)
        before, after = (uncoded(mode, "rayleigh", snr).value for mode in (plain, rotated))
        assert (after < before) == gains


def test_a_random_psi_fails_as_often_as_the_fixed_ones_do():
    mode = Mode("mimo-robust-fixed", code_length=16200, blocks=1)
    fixed = [
        Case(mode, Channel("los", psi=psi), passes=1).batch(10, 0, 0).block_errors
        for psi in range(2, 180, 4)
    ]
    case = Case(mode, "los", random_psi=True, passes=1)
    (point,) = simulate(case, [10], blocks=120, errors=120).curves[0].points
    assert 0.1 < point.block_error_rate.low < np.mean(fixed) < point.block_error_rate.high < 0.7


@pytest.mark.parametrize("batches", [1, 2, 4, 20])
@pytest.mark.parametrize("failing", [0.3, 1])
def test_the_interval_of_a_bit_error_rate_holds_the_truth(batches, failing):
    rng, held = np.random.default_rng(0), []
    for _ in range(150):
        errors = rng.gamma(4, 100, (batches, 4)).astype(int) * (rng.random((batches, 4)) < failing)
        counts = [Counts(4, np.count_nonzero(row), 40000, row.sum()) for row in errors]
        rate = Point.of(0, counts).bit_error_rate
        assert rate.low <= rate.value < rate.high
        held.append(rate.low <= 0.04 * failing <= rate.high)
    assert np.mean(held) > 0.92
    assert batches < 20 or rate.high < 2 * rate.value


def test_the_command_has_them_all(tmp_path):
    line = "sim --mode mimo-robust --set code_length=16200 channel.psi=random --blocks 1 --snr 9"
    text = succeeds(f"{line} --channel los --ebn0 --uncoded -o {tmp_path}/a.svg")
    assert "Eb/N0" in text and "Uncoded bit error rate" in text
    assert "Eb/N0 (dB)" in (tmp_path / "a.svg").read_text()
    assert "psi has no effect" in fails(f"{line} --channel rayleigh")
    assert "need the cell level" in fails(f"{line} --uncoded --level waveform")
    assert "blind receiver" in fails(f"{line} --level waveform-ideal --set channel.clock_offset=1")
