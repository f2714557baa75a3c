# SPDX-License-Identifier: GPL-3.0-or-later
"""Each estimator of the receiver, swept over its impairment and held against the true value."""

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link, oracle

FRAME = {"fft": "8k", "guard": "1/16", "pilot_pattern": "pp4", "symbols": 60}
FRAME |= {"l1_constellation": "bpsk"}
MICROSECOND = 1e-6


def signal(**changes):
    return link.theirs("vv009-4kfft", **FRAME | {"constellation": "16qam"} | changes)


def report(*profile, cn=25, **channel):
    return t2mimo.receive(signal().through(*profile, cn=cn, **channel)).reports[1]


def carriers(mode):
    count = round(mode.occupied_bandwidth / mode.sample_rate * mode.fft)
    return (np.arange(count) - count // 2) * mode.sample_rate / mode.fft


@pytest.mark.parametrize("guard, pattern", [("1/128", "pp7"), ("19/256", "pp4"), ("1/4", "pp1")])
@pytest.mark.parametrize("offset", [-4.2e5, -560, 0, 3.3e4])
def test_guard_interval_and_carrier_offset(guard, pattern, offset):
    sent = signal(guard=guard, pilot_pattern=pattern, symbols=16)
    received = t2mimo.receive(sent.through(cn=5, carrier_offset=offset), passes=1)
    assert received.modes[0].guard == guard
    assert received.reports[-1]["carrier_offset"] == pytest.approx(offset, abs=3)


@pytest.mark.parametrize("ppm", [-240, -31, 0, 2, 170])
def test_clock_offset(ppm):
    assert report(clock_offset=ppm)["clock_offset"] == pytest.approx(ppm, abs=0.1)


@pytest.mark.parametrize("linewidth", [0.5, 2, 8])
def test_common_phase_error(linewidth):
    # A random walk, averaged over each symbol's useful part.
    mode = signal().mode
    useful, guard = mode.fft / mode.sample_rate, link.guard_samples(mode) / mode.sample_rate
    expected = np.degrees(np.sqrt(2 * np.pi * linewidth * (2 / 3 * useful + guard)))
    assert report(cn=35, phase_noise=linewidth)["phase_noise"] == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("doppler", [10, 40, 100, 200])
def test_doppler_spectrum_and_the_interference_that_it_causes(doppler):
    found, mode = report("tu6", cn=35, doppler=doppler), signal().mode
    assert found["doppler"] == pytest.approx(doppler, rel=0.3)
    leakage = (np.pi * doppler * mode.fft / mode.sample_rate) ** 2 / 6
    assert found["intercarrier_db"] == pytest.approx(10 * np.log10(leakage), abs=3)


@pytest.mark.parametrize("delay", [-140, -60, -3, 0.5, 30, 55, 70, 100, 250])
def test_delay_profile_within_the_guard_interval_and_beyond(delay):
    """The guard interval is 56 µs. The scattered pilots resolve 75 µs, and those of P2 299."""
    found = report(echoes=[(delay, -10, 40)])
    assert found["delay_spread"] == pytest.approx(abs(delay) * MICROSECOND, abs=0.15 * MICROSECOND)
    if abs(delay) >= 100:
        leakage = (1 - (1 - (abs(delay) - 56) / 896) ** 2) / 11
        assert found["intersymbol_db"] == pytest.approx(10 * np.log10(leakage), abs=1.5)


@pytest.mark.parametrize("cn", [5, 15, 30])
@pytest.mark.parametrize("delay", [2, 50])
def test_the_channel_estimate_is_much_cleaner_than_the_cells(delay, cn):
    air = t2mimo.Channel(mode=signal().mode, cn=cn, echoes=[(delay, -4, 70)])
    received = t2mimo.receive(air.apply(signal().samples), monitor=True, passes=1)
    truth = air.response(carriers(signal().mode))[:, 0, 0]
    assert oracle.error_db(abs(received.monitor["channel"][0, 0]), abs(truth)) < -cn - 14


@pytest.mark.parametrize("cn", [0, 10, 25, 40])
def test_noise(cn):
    assert report(cn=cn)["snr_db"] == pytest.approx(cn, abs=0.4)


@pytest.mark.parametrize("level", [0, 10, 20])
def test_noise_across_the_band(level):
    mode, heard = signal().mode, signal().through(cn=30)[0]
    noise = np.fft.fft(t2mimo.Channel(mode=mode, cn=30 - level, seed=1).apply(0 * heard)[0])
    noise[np.fft.fftfreq(len(noise)) < 0] = 0
    found = t2mimo.receive(heard + np.fft.ifft(noise), monitor=True).monitor["noise"][0]
    lower, upper = np.median(found[:3000]), np.median(found[-3000:])
    assert 10 * np.log10(upper / lower) == pytest.approx(
        10 * np.log10(1 + 10 ** (level / 10)), abs=0.7
    )


@pytest.mark.parametrize("ratio", [28, 22, 16])
def test_noise_on_data_cells_that_the_pilots_do_not_show(ratio):
    other = np.roll(
        t2mimo.transmit(signal().mode, oracle.packets(len(signal().streams[0]), 9))[0], 70
    )
    found = report(cn=35, co_channel=(-ratio, 0), co_channel_samples=other)
    # The other station's cells are there, and the echo that its pilots suggest is not.
    expected = 1 + 2 * 10 ** ((35 - ratio) / 10)
    assert found["excess_noise_db"] == pytest.approx(10 * np.log10(expected), abs=1)


@pytest.mark.parametrize("angle, ratio", [(90, 10), (90, 3), (180, 0), (40, 5), (0, 60)])
def test_noise_from_one_direction_is_nulled(angle, ratio):
    found = report(cn=20, receive_antennas=2, co_channel=(-ratio, angle))
    steering = np.exp(1j * np.radians(angle) * np.arange(2))
    covariance = 0.01 * np.eye(2) + 10 ** (-ratio / 10) * np.outer(steering, steering.conj())
    best = 10 * np.log10(np.linalg.inv(covariance).sum().real)
    assert found["interferer_nulled"] == (ratio < 60)
    assert best - 1.5 < found["weighted_mer_db"] < best


@pytest.mark.parametrize("count", [1, 7, 256, 8704, 9000, 131072, 300_001])
@pytest.mark.parametrize("cn", [5, 25])
def test_dropped_samples(count, cn):
    when = 1.2 * signal().mode.frame_period
    found = report(cn=cn, drops=[(when, count)], carrier_offset=2e4, echoes=[(9, -8, 0)])
    assert (found["gaps"], found["samples_missing"]) == (1, count)
    assert found["gap_time"] == pytest.approx(when, abs=1.1e-3)


@pytest.mark.parametrize("step", [-40, -12, -4, 4, 20])
def test_gain_steps(step):
    found = report(gain_steps=[(1.5 * signal().mode.frame_period, step)])
    assert found["gain_step_db"] == pytest.approx(step, abs=0.1)
    assert found["symbols_lost"] <= 1 and "gaps" not in found


@pytest.mark.parametrize("share", [0.05, 0.2, 0.5])
def test_outages(share):
    period = signal().mode.frame_period
    found = report(outages=[(1.3 * period, share * period)])
    assert found["symbols_lost"] == pytest.approx(share * 62, abs=2) and "gaps" not in found


@pytest.mark.parametrize("level", [-20, -6, -1])
def test_mer_is_that_of_the_equalised_cells(level):
    air = t2mimo.Channel(mode=signal().mode, cn=30, echoes=[(5, level, 0)])
    found = t2mimo.receive(air.apply(signal().samples)).reports[1]
    cell_snr = found["weighted_mer_db"]
    enhancement = np.mean(1 / abs(air.response(carriers(signal().mode))) ** 2)
    assert cell_snr == pytest.approx(30 - 0.5, abs=0.3)
    assert found["mer_db"] == pytest.approx(cell_snr - 10 * np.log10(enhancement), abs=0.5)


@pytest.mark.parametrize(
    "constellation, rate", [("qpsk", "1/2"), ("16qam", "5/6"), ("256qam", "2/3")]
)
@pytest.mark.parametrize("channel", [{}, {"profile": "p1"}, {"echoes": [(20, 0, 0)]}], ids=str)
def test_the_margin_is_the_noise_that_the_plp_bears(constellation, rate, channel):
    sent = signal(constellation=constellation, rate=rate, symbols=16)
    threshold = 30 - t2mimo.receive(sent.through(cn=30, **channel)).summary["margin_db"]
    assert sent.arrives(t2mimo.receive(sent.through(cn=threshold + 1, **channel)))
    below = t2mimo.receive(sent.through(cn=threshold - 1, **channel))
    assert not sent.arrives(below) and below.summary["margin_db"] < 0
