# SPDX-License-Identifier: GPL-3.0-or-later
"""Random mixtures of what real air and cheap radios do. T2MIMO_DRAWS=500 tries more of them."""

import os

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link, oracle

FRAMES = [
    {"fft": "2k", "guard": "1/8", "pilot_pattern": "pp2", "symbols": 60},
    {"fft": "8k", "guard": "1/32", "pilot_pattern": "pp7", "symbols": 24},
    {"fft": "8k", "guard": "1/16", "pilot_pattern": "pp3", "symbols": 24, "scheme": "miso"},
    {"fft": "4k", "guard": "1/16", "pilot_pattern": "pp3", "symbols": 30, "scheme": "mimo"},
    {"fft": "16k", "guard": "19/128", "pilot_pattern": "pp8", "symbols": 18},
]
FRAME_COUNT = 4


def draw(rng):
    frame = FRAMES[rng.integers(len(FRAMES))]
    coding = {"constellation": str(rng.choice(["qpsk", "16qam", "64qam"])), "code_length": 16200}
    signal = link.ours(frame | coding, FRAME_COUNT, high_efficiency=bool(rng.integers(2)))
    mode, uniform = signal.mode, rng.uniform
    antennas = 2 if mode.scheme == "mimo" else int(rng.integers(1, 3))
    useful, duration = mode.fft / mode.sample_rate, FRAME_COUNT * mode.frame_period
    other = np.roll(t2mimo.transmit(mode, oracle.packets(len(signal.streams[0]), 9))[0], 40)
    faults = [
        {"echoes": [(uniform(-0.3, 0.3) * useful * 1e6, uniform(-25, -1), uniform(0, 360))]},
        {"profile": "tu6", "doppler": uniform(0, 0.12) / useful},
        {"co_channel": (uniform(-30, -8), uniform(0, 180))},
        {"co_channel": (uniform(-30, -12), 0), "co_channel_samples": other},
        {"neighbours": [(8e6, uniform(0, 35))]},
        {"tones": [(uniform(-3.5e6, 3.5e6), uniform(-20, 5)) for _ in range(rng.integers(1, 6))]},
        {"gain_steps": [(uniform(0, duration), uniform(-25, 25))]},
        {"drops": [(uniform(0, duration), int(10 ** uniform(0, 5.5))) for _ in range(2)]},
        {"drops": [(uniform(0, duration), int(10 ** uniform(0, 5.5)), antennas - 1)]},
        {"outages": [(uniform(0, duration), uniform(0, mode.frame_period))]},
        {"impulses": (uniform(10, 500), 5e-6, uniform(5, 25))},
    ]
    channel = {"receive_antennas": antennas, "carrier_offset": uniform(-1e5, 1e5)}
    for index in rng.choice(len(faults), rng.integers(1, 4), replace=False):
        channel |= faults[index]
    return signal, channel


@pytest.mark.parametrize("seed", range(int(os.environ.get("T2MIMO_DRAWS", 30))))
@pytest.mark.sampled(2)
def test_no_wrong_packet_passes_and_noise_never_helps(seed):
    signal, channel = draw(np.random.default_rng(seed))
    heard = [signal.through(cn=cn, seed=seed, **channel) for cn in (45, 28, 20)]
    # A block at its threshold is a matter of chance, so more noise may win back a few.
    chance = len(signal.streams[0]) / 20

    def losses(**options):
        # missing() fails on a packet that is wrong, out of order or there twice.
        return np.array([len(signal.missing(t2mimo.receive(one, **options))) for one in heard])

    def noise_helps(lost):
        return any(np.maximum.accumulate(lost) > lost + chance)

    if noise_helps(lost := losses()):
        # Feedback turns one such block into its whole frame, and that must be all there is to it.
        plain = losses(feedback=0)
        assert not noise_helps(plain) and all(lost <= plain)
