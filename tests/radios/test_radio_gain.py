# SPDX-License-Identifier: GPL-3.0-or-later
"""Gain by figure, by stage and automatic, on radios that add noise, quantise and clip."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import gr, t2mimo
from gnuradio.t2mimo.radios.gain_search import GainSearch, Level
from gnuradio.t2mimo.radios.gains import gain_plan
from gnuradio.t2mimo.radios.planning import hackrf_limits
from support.flowgraphs import discard, feed, receive, running
from support.streams import wait_until

FREQUENCY = 602e6
NARROW = SimpleNamespace(sample_rate=2e6, antennas=1)
PLAYED = np.random.default_rng(1).normal(size=(10_007, 2)).view(complex)[:, 0] / np.sqrt(2)


def aerial(make_radio, model, level, **options):
    radio = make_radio(model, level=level, repeat=1, **options)
    radio.play(PLAYED, PLAYED)
    return radio


def measure(radio, gain):
    """The level and the MER, in dB."""
    source = t2mimo.radio_source(NARROW, radio.soapy, FREQUENCY, gain=gain, raw=True)
    # A HackRF's amplifier comes on only once it streams.
    samples = receive(source, 2, len(PLAYED), skip=20 * len(PLAYED) * ("hackrf" in radio.soapy))[1]
    wanted = PLAYED * np.vdot(PLAYED, samples) / np.vdot(PLAYED, PLAYED)
    power, error = np.mean(abs(wanted) ** 2), np.mean(abs(samples - wanted) ** 2)
    return 10 * np.log10(power + 1e-20), 10 * np.log10(power / error + 1e-9)


@pytest.mark.parametrize(
    ("model", "level"),
    [("hackrf", -30), ("hackrf", -80), ("b210", -50), ("airspy", -60), ("sdrplay", -70),
     ("pluto", -40), ("lime", -45), ("rtlsdr", -40)],
)  # fmt: skip
@pytest.mark.sampled(3)
def test_the_best_gain_is_found_within_two_seconds_from_either_end(make_radio, model, level):
    radio = aerial(make_radio, model, level, noise=-105)
    source = t2mimo.radio_source(NARROW, radio.soapy, FREQUENCY)
    low, high = source.gain_range()
    found = []
    with running(discard(source)):
        for end in low, high:
            source.set_gain(end)
            began = source.seconds()
            source.set_gain("auto")
            wait_until(source.gain_settled)
            assert source.seconds() - began < 2
            found.append(source.gain_stages() or source.gain())
    best = max(measure(radio, gain)[1] for gain in np.linspace(low, high, 13))
    # A step of a HackRF's gain is worth 2 dB of its converter's noise.
    for gain in found:
        level, mer = measure(radio, gain)
        assert mer > min(best, 45) - 2 and level < -9.5, found


def test_a_weak_signal_gets_the_hackrfs_amplifier_and_a_strong_one_does_not(make_radio):
    for level, amplifier in (-67, 14), (-51, 0):
        radio = aerial(make_radio, "hackrf", level)
        source = t2mimo.radio_source(NARROW, radio.soapy, FREQUENCY, gain="auto")
        with running(discard(source)):
            wait_until(source.gain_settled)
        assert radio.settings(transmit=False)["channels"][0]["AMP"] == amplifier
        assert f"gain auto, now {-11 - level} dB (LNA=" in source.describe()


def test_the_gain_follows_a_retune_and_the_louder_antenna(make_radio):
    radio = aerial(make_radio, "b210", -50)
    radio.play(PLAYED, 10 * PLAYED, frequency=474e6)
    source = t2mimo.radio_source(NARROW, radio.uhd, FREQUENCY, 2, "auto")
    with running(discard(source, 2)):
        wait_until(source.gain_settled)
        assert source.gain() == pytest.approx(39, abs=1)
        source.set_frequency(474e6)
        wait_until(source.gain_settled)
        assert source.gain() == pytest.approx(19, abs=1)


def test_two_hackrfs_find_their_gain_before_they_start(hackrf_pair):
    for unit, level in zip(hackrf_pair, (-80, -71), strict=True):
        unit.set("level", level)
    source = t2mimo.radio_source(8, [unit.name for unit in hackrf_pair], FREQUENCY, 2, "auto")
    receive(source, 2, 1000)
    for unit in hackrf_pair:
        assert unit.options().items() >= {"-l": "32", "-g": "14", "-a": "1"}.items()


def follow(search, ladder, level, seconds):
    """Returns how often the gain moved."""
    moves = 0
    for _ in range(round(seconds / 0.05)):
        rung, power = search.rung, 10 ** ((level + ladder[search.rung]) / 10)
        search.hear(Level(0.05, min(power, 2), math.erfc(1 / math.sqrt(power))))
        moves += search.rung != rung
    return moves


@pytest.mark.parametrize("step", [1, 2, 8, 19])
def test_the_search_never_hunts(step):
    ladder = range(0, 117, step)
    for level in np.arange(-140, 10, 0.7):
        for start in ladder[0], ladder[-1]:
            follow(search := GainSearch(ladder, start), ladder, level, 0.6)
            assert search.settled and (level + ladder[search.rung] <= -9.7 or search.rung == 0)
            if step <= 2:
                assert follow(search, ladder, level, 3) == 0


def test_the_gain_is_held_through_small_and_brief_changes_only():
    ladder = range(77)
    follow(search := GainSearch(ladder, 0), ladder, -50, 1)
    for change, seconds in (1.9, 5), (-5.5, 5), (0, 1), (-30, 0.8), (0, 1), (15, 0.1), (0, 1):
        assert follow(search, ladder, -50 + change, seconds) == 0
    for level in -40, -60:
        follow(search, ladder, level, 1.5)
        assert level + ladder[search.rung] == pytest.approx(-11, abs=1.3)


@pytest.mark.parametrize("model", ["airspy", "sdrplay", "lime"])
def test_more_gain_is_louder(make_radio, model):
    radio = aerial(make_radio, model, -62 if model == "lime" else -90, noise=-200)
    source = t2mimo.radio_source(NARROW, radio.soapy, FREQUENCY)
    source.close()
    levels = [measure(radio, share * source.gain_range()[1])[0] for share in (0.3, 0.5, 0.7)]
    assert np.diff(levels).min() > 8


def test_an_airspy_keeps_its_vga_up(make_radio):
    source = t2mimo.radio_source(NARROW, make_radio("airspy").soapy, FREQUENCY)
    assert source.gain_stages() == {"LNA": 8, "MIX": 4, "VGA": 10}
    for gain in range(46):
        source.set_gain(gain)
        assert source.gain_stages()["VGA"] >= 4 and sum(source.gain_stages().values()) == max(
            gain, 4
        )
    source.close()


@pytest.mark.parametrize("transmit", [True, False])
def test_every_hackrf_gain_is_reached_within_its_stages(transmit):
    plan = gain_plan(hackrf_limits(transmit), transmit)
    for gain in range(plan.span[1] + 1):
        stages = plan.checked(plan.share(gain))
        assert abs(sum(stages.values()) - gain) <= (0 if transmit else 1)
        assert stages["AMP"] == 14 * (gain > (47 if transmit else 102))
    for gain in () if transmit else plan.ladder():
        assert sum(plan.checked(plan.share_for_aerial(gain)).values()) == gain


def test_the_hackrfs_transmit_amplifier_comes_on(make_radio):
    radio = make_radio("hackrf")
    sink = t2mimo.radio_sink(NARROW, radio.soapy, FREQUENCY, gain=48)
    with running(feed(gr.top_block(), sink, [[1] * 1000], repeat=True)):
        wait_until(lambda: radio.settings(transmit=True)["channels"][0]["AMP"] == 14)
    assert radio.settings(transmit=True)["channels"][0]["VGA"] == 34


@pytest.mark.parametrize(
    ("model", "library", "gain", "stages", "total"),
    [
        ("hackrf", "soapy", "lna=32, VGA=8, AMP=14", {"LNA": 32, "VGA": 8, "AMP": 14}, 54),
        ("hackrf", "soapy", {"VGA": 2}, {"LNA": 24, "VGA": 2, "AMP": 0}, 26),
        ("sdrplay", "soapy", "RFGR=0,IFGR=40", {"RFGR": 0, "IFGR": 40}, 79),
        ("b210", "uhd", "PGA=21", {"PGA": 21}, 21),
    ],
)
def test_stages_by_name(make_radio, model, library, gain, stages, total):
    radio = make_radio(model)
    source = t2mimo.radio_source(NARROW, getattr(radio, library), FREQUENCY, gain=gain)
    with running(discard(source)):
        wait_until(lambda: radio.settings(transmit=False)["channels"][0].items() >= stages.items())
    assert source.gain() == total


@pytest.mark.parametrize(
    ("gain", "complaint"),
    [
        ("LNA=30", "LNA of HackRF is 0 to 40 in steps of 8, not 30"),
        ("AMP=1", "0 to 14 in steps of 14"),
        ("LNA=nan", "not nan"),
        ("MIX=3", "no gain stage 'MIX'; it has LNA, VGA, AMP"),
        ("LNA=8,lna=16", "named twice"),
        ("loud", "a number of dB, auto, or stages"),
    ],
)
def test_bad_gains(make_radio, gain, complaint):
    with pytest.raises(ValueError, match=complaint):
        t2mimo.radio_source(NARROW, make_radio("hackrf").soapy, FREQUENCY, gain=gain)


def test_a_transmitter_has_no_automatic_gain(make_radio):
    with pytest.raises(ValueError, match="no automatic gain"):
        t2mimo.radio_sink(NARROW, make_radio("b210").uhd, FREQUENCY, gain="auto")
