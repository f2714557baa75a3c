# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver on gr-dtv's signal, beside neighbours and under narrowband interferers."""

import functools

import numpy as np
import pytest
from gnuradio import t2mimo
from scipy import signal as filters
from support import link
from support.commands import succeeds
from support.hard_cases import WIDE_RATE, narrowed, widened


def uk():
    return link.theirs("vv003-cr23", symbols=9)


def german():
    return link.theirs("germany-g8", symbols=9)


def both(level):
    return [(-8e6, level), (8e6, level)]


@functools.cache
def wide_signal(make):
    return widened(make().samples[0])


def wide_capture(make, **channel):
    air = t2mimo.Channel(mode=make().mode, sample_rate=WIDE_RATE, cn=28, **channel)
    return air.apply(wide_signal(make))[0]


def is_whole(signal, data):
    sent = signal.streams[0].tobytes()
    return data == sent or (not signal.mode.high_efficiency and data == sent[:-188])


@pytest.mark.parametrize("make", [uk, german])
@pytest.mark.parametrize("level", [5, 15, 25, 30, 40])
def test_neighbours_through_the_resampler_block(make, level):
    capture = wide_capture(make, neighbours=both(level))
    assert make().arrives(t2mimo.receive(narrowed(capture, make().mode)))


@pytest.mark.parametrize("make, level", [(uk, 30), (german, 30), (german, 40)])
def test_neighbours_through_the_command(make, level, tmp_path):
    wide_capture(make, neighbours=both(level)).tofile(tmp_path / "wide_20Msps.cf32")
    succeeds(f"rx {tmp_path}/wide_20Msps.cf32 -o {tmp_path}/out.ts")
    assert is_whole(make(), (tmp_path / "out.ts").read_bytes())


@pytest.mark.parametrize("make", [uk, german])
@pytest.mark.parametrize("level, offset", [(25, 0), (30, 0), (30, 3e5), (30, -5e5), (50, 0)])
def test_neighbours_through_receive(make, level, offset):
    samples = make().through(cn=28, neighbours=both(level), carrier_offset=offset)
    assert make().arrives(t2mimo.receive(samples))


def test_neighbours_that_are_t2_signals_themselves():
    # As a transmitter's mask does, the filter keeps their shoulders out of our channel.
    mask = filters.firwin(801, 4e6, fs=WIDE_RATE, window=("kaiser", 7))
    capture = wide_capture(german)
    other = np.resize(np.roll(filters.oaconvolve(wide_signal(uk), mask), 99_999), len(capture))
    carrier = np.exp(2j * np.pi * 8e6 / WIDE_RATE * np.arange(len(capture)))
    capture = capture + 10**1.5 * (other * carrier + np.roll(other, 12_345) / carrier)
    assert german().arrives(t2mimo.receive(narrowed(capture, german().mode)))


def test_the_filter_for_neighbours_leaves_the_shortest_guard_interval_whole():
    signal = link.theirs("vv011-1kfft", symbols=200, guard="1/16", pilot_pattern="pp4")
    air = {"cn": 30, "echoes": [(6, -3, 0)]}  # The guard interval is 7 microseconds.
    alone = t2mimo.receive(signal.through(**air)).reports[-1]
    beside = t2mimo.receive(signal.through(neighbours=both(30), **air)).reports[-1]
    assert beside["mer_db"] == pytest.approx(alone["mer_db"], abs=0.2)


@pytest.mark.parametrize(
    "count, level", [(12, -25), (12, -15), (12, -10), (12, 0), (12, 15), (5, -10), (30, -10)]
)
@pytest.mark.parametrize("seed", range(2))
def test_carriers(count, level, seed):
    frequencies = np.random.default_rng(seed).uniform(-3.7e6, 3.7e6, count)
    samples = uk().through(cn=25, tones=[(frequency, level) for frequency in frequencies])
    assert uk().arrives(t2mimo.receive(samples))


@pytest.mark.parametrize(
    "frequency, level, deviation",
    [(1.1e6, level, 25e3) for level in (-12, -9, -6, 0, 5, 10, 20, 40)]
    + [(0, 10, 25e3), (-3.8e6, 10, 25e3), (2e6, 10, 1e3), (2e6, 10, 5e3), (2e6, 10, 75e3)],
)
def test_a_microphone(frequency, level, deviation):
    samples = uk().through(cn=25, tones=[(frequency, level, deviation, 1e3)])
    assert uk().arrives(t2mimo.receive(samples))


@pytest.mark.parametrize("silent, off", [(0, 0), (0.04, 0), (0, 0.0412)])
def test_a_microphone_that_carries_speech(silent, off):
    samples = uk().through(cn=25)
    time = np.arange(samples.size) / uk().mode.sample_rate
    audio = np.interp(time, np.arange(800) / 6e3, np.random.default_rng(0).standard_normal(800))
    deviation = 25e3 * audio * np.sin(40 * time) ** 2 * (time >= silent)
    phase = 2 * np.pi * np.cumsum(1.1e6 + deviation) / uk().mode.sample_rate
    assert uk().arrives(t2mimo.receive(samples + 10**0.5 * np.exp(1j * phase) * (time >= off)))


def test_all_at_once_in_a_cheap_radio():
    tones = [(f, -10) for f in np.linspace(-3.5e6, 3.5e6, 12)] + [(1.1e6, 10, 25e3, 1e3)]
    radio = {"impulses": (200, 5e-6, 20), "dc": 0.3, "iq_gain": 1, "iq_phase": 5}
    samples = uk().through(cn=25, neighbours=both(30), tones=tones, **radio)
    assert uk().arrives(t2mimo.receive(samples))
