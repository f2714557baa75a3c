# SPDX-License-Identifier: GPL-3.0-or-later
"""Each estimator of the front end, swept against the true value on gr-dtv's signal."""

import numpy as np
import pytest
from gnuradio.t2mimo import Channel
from gnuradio.t2mimo._testing import condition
from support import link
from support.oracle import error_db

RATE, CHUNK = 64e6 / 7, 1 << 16
MICROPHONE = (1.1e6, 10, 25e3, 1e3)


def heard(chunks=4, **channel):
    count = int(chunks * CHUNK)
    return Channel(cn=25, **channel).apply(link.theirs("vv009-4kfft").samples[:, :count])[0, :count]


def both(level):
    return [(-8e6, level), (8e6, level)]


def response(output, clean, frequencies):
    """The gain from the clean signal to the output over 20 kHz around each frequency."""
    ours, theirs = (np.fft.fft(x * np.hanning(len(x))) for x in (output, clean))
    near = abs(np.fft.fftfreq(len(clean), 1 / RATE) - np.reshape(frequencies, (-1, 1))) < 1e4
    return near @ (ours * theirs.conj()) / (near @ abs(theirs) ** 2)


@pytest.mark.parametrize("name", ["vv009-4kfft", "vv011-1kfft", "vv003-cr23"])
def test_a_clean_signal_stays_as_it_is(name):
    signal = link.theirs(name, symbols=9 if name == "vv003-cr23" else 100)
    airs = [{}, {"cn": 5}, {"cn": 30, "echoes": [(9, -2, 90)]}, {"cn": 30, "carrier_offset": 5e5}]
    for air in airs:
        samples = signal.through(**air)[0]
        output, found = condition(samples)
        np.testing.assert_array_equal(output, samples)
        assert found["interferers"] == [] and found["neighbour_db"] is None


def test_echoes_and_fading_are_not_taken_for_interference():
    signal = link.theirs("vv011-1kfft", symbols=100)
    combs = [[(1.3 * n, 0, 0) for n in range(1, paths)] for paths in (2, 3, 4, 5)]
    airs = [{"echoes": comb} for comb in combs] + [{"profile": "tu6", "seed": n} for n in range(30)]
    for air in airs:
        _, found = condition(signal.through(cn=30, carrier_offset=1e5, **air)[0])
        assert found["interferers"] == [] and found["neighbour_db"] is None


@pytest.mark.parametrize("count", [0, 1, 15, 600, CHUNK, CHUNK + 1, CHUNK + 512, 2 * CHUNK + 513])
def test_the_output_depends_on_neither_the_pieces_nor_the_length(count):
    samples = heard(neighbours=both(30), tones=[MICROPHONE, (2e6, -10)], dc=0.2)
    output, _ = condition(samples[:count], piece=777)
    np.testing.assert_array_equal(output, condition(samples[:count], piece=1 << 20)[0])
    assert len(output) == count and np.isfinite(output).all()
    if count >= CHUNK:
        assert error_db(output[:-512], condition(samples)[0][: count - 512]) < -40


def test_values_that_are_not_finite_are_counted_and_do_not_spread():
    samples = heard(neighbours=both(10))
    places = [5, CHUNK - 1, CHUNK + 3, 2 * CHUNK + 511]
    samples[places] = 0
    expected, _ = condition(samples)
    samples[places] = np.nan, np.inf, -np.inf, 1e30
    output, found = condition(samples)
    np.testing.assert_array_equal(output, expected)
    assert found["invalid_samples"] == 4


@pytest.mark.parametrize("level", [-30, -20, -10, 0, 20])
def test_dc(level):
    dc = 10 ** (level / 20) * np.exp(1j * level)
    output, found = condition(heard(dc=dc, gain=-40))
    assert found["dc"] == pytest.approx(dc, abs=0.006, rel=0.01)
    assert error_db(output, heard(gain=-40)) < -42


@pytest.mark.parametrize("step", [20, -20])
def test_dc_that_follows_a_gain_step(step):
    gains = np.repeat([1, 10 ** (step / 20)], 4 * CHUNK)
    output, _ = condition(heard(8, dc=0.3) * gains)
    assert error_db(output[4 * CHUNK :], (heard(8) * gains)[4 * CHUNK :]) < -40


@pytest.mark.parametrize("gain, phase", [(0, 0), (0.1, -1), (0.5, 0), (0, 4), (-2, 10), (4, -20)])
def test_iq_imbalance(gain, phase):
    clean = heard()
    output, found = condition(heard(iq_gain=gain, iq_phase=phase))
    assert found["iq_gain_db"] == pytest.approx(gain, abs=0.08)
    assert found["iq_phase_degrees"] == pytest.approx(phase, abs=0.5)
    assert error_db(output * np.vdot(output, clean) / np.vdot(output, output), clean) < -38


def test_interferers_neither_pass_for_imbalance_nor_leave_their_images():
    tones = [(2e6, -5), (-2e6, -5), (3e6, -10), MICROPHONE]
    _, found = condition(heard(tones=tones))
    assert abs(found["iq_gain_db"]) < 0.08 and abs(found["iq_phase_degrees"]) < 0.5
    output, _ = condition(heard(tones=tones, iq_gain=1, iq_phase=5))
    expected, _ = condition(heard(tones=tones))
    output, expected = output[CHUNK + 512 :], expected[CHUNK + 512 :]
    assert error_db(output * np.vdot(output, expected) / np.vdot(output, output), expected) < -33


@pytest.mark.parametrize(
    "length, level",
    [(1, 25), (1, 100), (8, 20), (16, 13), (50, 13), (50, 40), (450, 13), (450, 30)],
)
def test_impulses(length, level):
    samples, rng = heard(), np.random.default_rng(0)
    places = np.arange(3000, len(samples) - 3000, 9973)[:, None] + np.arange(length)
    samples[places] += 10 ** (level / 20) * np.exp(2j * np.pi * rng.random(places.shape))
    output, found = condition(samples)
    assert found["impulses"] == len(places)
    # One in 150 of the 62 samples around is loud by chance, and widens a burst by 16 on average.
    assert found["blanked_samples"] / len(places) == pytest.approx(length + 6, abs=6)
    assert np.mean(output[places] == 0) > 0.98


def test_impulses_are_found_under_stronger_neighbours():
    _, alone = condition(heard(impulses=(1000, 5e-6, 18)))
    _, found = condition(heard(impulses=(1000, 5e-6, 18), neighbours=both(30)))
    assert found["impulses"] == pytest.approx(alone["impulses"], abs=2) and alone["impulses"] > 20
    assert condition(heard(neighbours=both(30)))[1]["impulses"] == 0


@pytest.mark.parametrize("step", [6, 12, 20, 40, -12, -20])
def test_a_gain_step_is_no_impulse(step):
    clean = heard(2)
    for place in [*range(CHUNK - 1100, CHUNK + 1100, 71), CHUNK - 3, CHUNK + 3, 2 * CHUNK - 200]:
        samples = clean.copy()
        samples[place:] *= 10 ** (step / 20)
        output, found = condition(samples)
        assert found["blanked_samples"] <= 16, place
        assert found["interferers"] == [] and found["neighbour_db"] is None
        kept = output != 0
        assert error_db(output[kept], samples[kept]) < -40


@pytest.mark.parametrize("level", [-22, -10, 10, 30])
@pytest.mark.parametrize("frequency", [-4.4e6, -1_234_567, 4000, 3.7e6])
def test_a_carrier(frequency, level):
    output, found = condition(heard(3.5, tone=(frequency, level)))
    ((measured, bandwidth, level_db),) = found["interferers"]
    assert (measured * RATE, bandwidth) == (pytest.approx(frequency, abs=10), 0)
    assert level_db == pytest.approx(level, abs=0.8)
    assert error_db(output, heard(3.5)) < -36


@pytest.mark.parametrize("count", [2, 12, 32])
def test_many_carriers(count):
    frequencies = np.linspace(-3.7e6, 3.6e6, count)
    frequencies[1] = frequencies[0] + 3000
    output, found = condition(heard(tones=[(f, -10) for f in frequencies]))
    measured, bandwidths, levels = np.transpose(found["interferers"])
    np.testing.assert_allclose(measured * RATE, frequencies, atol=10)
    np.testing.assert_allclose(levels, -10, atol=0.4)
    assert not bandwidths.any()
    assert error_db(output, heard()) < -41 + 10 * np.log10(count)


@pytest.mark.parametrize("deviation, level", [(25e3, -5), (25e3, 10), (25e3, 30), (75e3, 10)])
@pytest.mark.parametrize("frequency", [-3e6, 0, 1.1e6])
def test_a_microphone(frequency, deviation, level):
    output, found = condition(heard(4.1, tones=[(frequency, level, deviation, 1e3)]))
    output, clean = output[CHUNK + 512 : -512], heard(4.1)[CHUNK + 512 : -512]
    ((measured, bandwidth, level_db),) = found["interferers"]
    assert measured * RATE == pytest.approx(frequency, abs=deviation / 10)
    assert bandwidth * RATE == pytest.approx(2 * deviation + 18e3, abs=18e3)
    assert level_db == pytest.approx(level, abs=0.6)
    beside = frequency + np.array([-1, 1]) * (deviation + 80e3)
    np.testing.assert_allclose(response(output, clean, beside), 1, atol=0.01)
    assert error_db(output, clean) < 10 * np.log10((2 * deviation + 80e3) / 7.61e6)


def test_the_filter_follows_an_interferer_that_comes_and_goes():
    clean = np.tile(heard(12), 10)
    samples = clean.copy()
    samples[5 * CHUNK : 8 * CHUNK] = heard(8, tones=[(1.1e6, -3, 25e3, 1e3)])[5 * CHUNK :]
    output, found = condition(samples)
    assert error_db(output[5 * CHUNK : 8 * CHUNK], clean[5 * CHUNK : 8 * CHUNK]) < -17
    np.testing.assert_array_equal(output[-10 * CHUNK :], clean[-10 * CHUNK :])
    assert found["interferers"] == []


@pytest.mark.parametrize("offset", [0, -1e5])
@pytest.mark.parametrize("lower, upper", [(8, 8), (20, 10), (10, 20), (30, 30), (-100, 45)])
def test_neighbours(lower, upper, offset):
    clean = heard(carrier_offset=offset)
    output, found = condition(
        heard(neighbours=[(-8e6, lower), (8e6, upper)], carrier_offset=offset)
    )
    assert found["neighbour_db"] == pytest.approx(max(lower, upper), abs=1.2)
    assert found["interferers"] == []
    output, clean = output[512:-512], clean[512:-512]
    band = offset + np.linspace(-3.8e6, 3.8e6, 9)
    np.testing.assert_allclose(response(output, clean, band), 1, atol=1e-3)
    assert error_db(output, clean) < -25
