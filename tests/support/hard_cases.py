# SPDX-License-Identifier: GPL-3.0-or-later
"""Everyday conditions of real aerials and cheap radios, on gr-dtv's signal, at any strength.

The tests hold the receiver to each at its limit, and the benchmarks sweep and time them.
"""

import tempfile
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr, t2mimo
from scipy import signal as filters
from support import link, oracle

UK, GERMAN = "vv003-cr23", "germany-g8"
WIDE_RATE = 20e6


class Condition(NamedTuple):
    title: str
    mode: str
    cn: float
    channel: Callable[[float, link.Signal], dict]
    """The channel's options at a strength."""
    axis: str
    limits: tuple
    """The strengths at which no packet may be lost."""
    sweep: tuple

    def samples(self, signal, strength, seed=0):
        options = self.channel(strength, signal)
        # A radio goes on after the last frame, however many samples it has dropped.
        sent = np.pad(signal.samples, ((0, 0), (0, 8192)))
        channel = t2mimo.Channel(mode=signal.mode, cn=self.cn, seed=seed, **options)
        if "sample_rate" not in options:
            return channel.apply(sent)
        return narrowed(channel.apply(widened(sent[0]))[0], signal.mode)[None]


def widened(samples):
    """From 64/7 MS/s to WIDE_RATE."""
    taps = filters.firwin(2801, 1 / 35, window=("kaiser", 8)).astype(np.float32)
    return filters.resample_poly(np.pad(samples, (0, 4096)), 35, 16, window=taps)


def narrowed(capture, mode):
    """Back again, by the product's own resampler."""
    with tempfile.NamedTemporaryFile() as wide, tempfile.NamedTemporaryFile() as narrow:
        capture.astype(np.complex64).tofile(wide.name)
        graph, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, narrow.name)
        resampler = t2mimo.resampler(WIDE_RATE, mode.sample_rate, mode.occupied_bandwidth)
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, wide.name), resampler, sink)
        graph.run()
        sink.close()
        return np.fromfile(narrow.name, np.complex64)


def echo_at(level):
    return lambda delay, _: {"echoes": [(delay, level, 40)]}


def other_station(ratio, signal):
    """Another programme in the same mode, whose frames start 100 samples after ours."""
    samples = t2mimo.transmit(signal.mode, oracle.packets(len(signal.streams[0]) - 2, seed=9))
    return {"co_channel": (-ratio, 0), "co_channel_samples": np.roll(samples[0], 100)}


def noise_from_the_side(ratio, _):
    return {"receive_antennas": 2, "co_channel": (-ratio, 90)}


def neighbours(level, _):
    return {"sample_rate": WIDE_RATE, "neighbours": [(-8e6, level), (8e6, level)]}


def carriers(count, _):
    frequencies = np.random.default_rng(0).uniform(-3.7e6, 3.7e6, int(count))
    return {"tones": [(frequency, -10) for frequency in frequencies]}


def microphone(level, _):
    return {"tones": [(1.1e6, level, 25e3, 1e3)]}


def one_drop(samples, signal):
    return {"drops": [(1.45 * signal.mode.frame_period, int(samples))]}


def drops_every(interval, signal):
    end = signal.samples.shape[1] / signal.mode.sample_rate
    return {"drops": [(time, 256) for time in np.arange(0.035, end, interval / 1000)]}


def gain_step(step, signal):
    return {"gain_steps": [(1.2 * signal.mode.frame_period, step)]}


def moving(doppler, _):
    return {"profile": "tu6", "doppler": doppler}


DELAY, LEVEL, RATIO, DOPPLER = "Delay (µs)", "Level (dB)", "C/I (dB)", "Doppler (Hz)"


CONDITIONS = {
    "echo-2": Condition(
        "Echo at -2 dB",
        GERMAN,
        25,
        echo_at(-2),
        DELAY,
        (260, -260),
        (200, 260, 290, 400, 500, 550, 590, 620, 700),
    ),
    "echo-5": Condition(
        "Echo at -5 dB",
        GERMAN,
        25,
        echo_at(-5),
        DELAY,
        (284, -284),
        (200, 260, 284, 310, 400, 500, 590, 620, 700),
    ),
    "uk-echo-9": Condition(
        "Echo at -9 dB",
        UK,
        30,
        echo_at(-9),
        DELAY,
        (133, -133),
        (30, 76, 133, 160, 280, 400, 500, 590, 700),
    ),
    "uk-echo-5": Condition(
        "Echo at -5 dB",
        UK,
        30,
        echo_at(-5),
        DELAY,
        (120, -120),
        (30, 76, 120, 160, 280, 400, 500, 590, 700),
    ),
    "neighbours": Condition(
        "Neighbours on both sides",
        GERMAN,
        28,
        neighbours,
        LEVEL,
        (30,),
        (20, 30, 40, 50, 60, 65, 70, 75, 80),
    ),
    "co-channel": Condition(
        "A T2 signal with aligned frames",
        UK,
        35,
        other_station,
        RATIO,
        (23,),
        (26, 23, 22, 21, 20.85, 20.7, 20.5, 20),
    ),
    "side-noise": Condition(
        "Noise from another direction",
        GERMAN,
        30,
        noise_from_the_side,
        RATIO,
        (3,),
        (6, 3, 0, -2, -4, -6, -7, -8),
    ),
    "carriers": Condition(
        "Carriers at -10 dB each",
        UK,
        25,
        carriers,
        "Carriers",
        (12,),
        (4, 12, 28, 45, 64, 80, 100, 120),
    ),
    "microphone": Condition(
        "An FM microphone", UK, 25, microphone, LEVEL, (10,), (0, 10, 30, 50, 70, 80, 83, 86, 90)
    ),
    "drop": Condition(
        "One drop",
        UK,
        28,
        one_drop,
        "Samples",
        (131072,),
        (32768, 131072, 163840, 196608, 262144, 524288, 1048576),
    ),
    "drops": Condition(
        "256 samples dropped again and again",
        UK,
        28,
        drops_every,
        "Interval (ms)",
        (50,),
        (100, 50, 35, 25, 20, 15, 10),
    ),
    "gain-step": Condition(
        "A gain step", UK, 23, gain_step, "Step (dB)", (20, -20), (-60, -40, -20, -6, 6, 20, 40, 60)
    ),
    "doppler-g8": Condition(
        "TU6", GERMAN, 32, moving, DOPPLER, (40,), (20, 40, 45, 50, 55, 60, 70)
    ),
    "doppler-g5": Condition(
        "TU6", "germany-g5", 32, moving, DOPPLER, (100,), (50, 80, 100, 110, 120, 130, 140)
    ),
    "doppler-uk": Condition("TU6", UK, 32, moving, DOPPLER, (22,), (12, 22, 30, 35, 40, 45, 50)),
    "doppler-pp8": Condition(
        "TU6", "vv007-16kfft", 32, moving, DOPPLER, (16,), (10, 16, 40, 80, 110, 130, 150)
    ),
}
