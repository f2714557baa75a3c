# SPDX-License-Identifier: GPL-3.0-or-later
"""Modes and runs for the tests of coding and modulation."""

import numpy as np
from gnuradio import t2mimo

A = {"scheme": "mimo", "precoder": "a", "alpha": 1.585786, "phase_schedule": "full"}
SHORT = {"code_length": 16200, "rate": "2/3", "constellation": "16qam", "blocks": 4}

# One of each mechanism, with an SNR in dB at which it decodes in Rayleigh fading.
SCHEMES = {
    "plain": ({"rotation": False}, 15),
    "dvb-t2": ({"constellation": "256qam", "blocks": 5, "ti_blocks": 2}, 25),
    "no time interleaving": ({"constellation": "qpsk", "ti_blocks": 0}, 9),
    "two frames": ({"ti_frames": 2, "ti_blocks": 1}, 15),
    "miso": ({"scheme": "miso", "constellation": "256qam", "blocks": 3}, 24),
    "no twist": ({"constellation": "64qam", "rate": "7/15", "column_twist": False}, 15),
    "own demux": ({"demux": [1, 0, 3, 2, 5, 4, 7, 6]}, 15),
    "8psk": ({"constellation": "8psk"}, 13),
    "16apsk": ({"constellation": "16apsk", "rotation_angle": 9.9}, 15),
    "32apsk": ({"constellation": "32apsk", "rotation": False}, 19),
    "delay period": ({"delay_period": 50, "cell_order": "component"}, 15),
    "4-d": ({"constellation": "qpsk", "dimensions": 4, "mapping": "pair"}, 9),
    "4-d leftovers": ({"constellation": "256qam", "dimensions": 4, "mapping": "pair"}, 26),
    "8-d": ({"constellation": "qpsk", "dimensions": 8, "cell_order": "random-first"}, 9),
    "8-d leftovers": ({"dimensions": 8, "cell_order": "component"}, 16),
    "frame units": ({"mapping": "pair", "frame_units": 3, "unit_spacing": 2}, 15),
    "unit slices": ({"frame_units": 4, "unit_slices": 2, "cell_order": "random-first"}, 15),
    "multiplexing": ({"scheme": "mimo", "constellation": "qpsk"}, 10),
    "phase change": (A, 17),
    "unequal streams": (A | {"second_constellation": "qpsk", "power": [0.7, 0.3]}, 15),
    "two encoders": (
        A | {"encoders": 2, "second_constellation": "64qam", "second_rate": "1/2"},
        20,
    ),
    "two long codes": (
        A | {"constellation": "qpsk", "encoders": 2, "code_length": 64800, "blocks": 1},
        10,
    ),
    "2x256qam": (A | {"constellation": "256qam", "code_length": 64800, "blocks": 2}, 29),
    "swaps": (A | {"q_exchange": True, "iq_swap": [0, 3, 2, 1], "swap_after_phase": True}, 17),
    "phase before": (A | {"precoder": "b", "phase_before": True, "first_phase_table": [0, 40]}, 17),
    "real matrix": (
        A
        | {
            "constellation": "64qam",
            "precoder": "matrix",
            "precoder_matrix": [3, 1, 1, 1, -1, 3, 1, -1, -1, -1, 3, 1, -1, 1, -1, 3],
        },
        24,
    ),
    "frame index": (A | {"phase_index": "frame", "phase_period": 7}, 17),
    "grid index": (A | {"phase_index": "grid", "phase_schedule": "folded"}, 17),
    "mimo frame units": (A | {"frame_units": 2}, 17),
    "diversity": ({"scheme": "diversity", "phase_schedule": "half"}, 15),
}
QAM16, APSK16 = (t2mimo.constellation_points(name) for name in ("16qam", "16apsk"))


def non_uniform(name):
    """That QAM with its outer points pushed outwards."""
    points = t2mimo.constellation_points(name)
    return points * (1 + 0.2 * abs(points) ** 2)


# The same for what came after format 1.
LATER_SCHEMES = {
    "bpsk": ({"constellation": "bpsk"}, 5),
    "own 256 points": ({"constellation": "256qam", "points": non_uniform("256qam")}, 25),
    "point sets": (
        {"points": [QAM16, APSK16, non_uniform("16qam")], "point_sets": 3, "rotation": True},
        16,
    ),
    "i delay": ({"delay_i": True}, 15),
    "2xbpsk": (A | {"constellation": "bpsk", "encoders": 2}, 5),
    "8psk with 64qam": (A | {"constellation": "8psk", "second_constellation": "64qam"}, 20),
    "rotated streams": (A | {"rotation": True, "q_exchange": True}, 17),
    "mapping changes": (A | {"second_points": [QAM16, APSK16], "point_sets": 2}, 17),
    "precoder table": (
        {"scheme": "mimo", "precoder_table": [[[1, 1], [1j, -1j]], [[2, 1], [1, -1]]]},
        18,
    ),
    "antennas in turn": (
        {"scheme": "diversity", "precoder_table": [np.diag([1, 0]), np.diag([0, 1j])]},
        15,
    ),
    "q delay across slots": (A | {"rotation": True, "slot_delays": [0, 1, 0, 1]}, 18),
    "swap across slots": (
        A
        | {"iq_swap": [0, 3, 2, 1], "slot_delays": [0, 0, 7, 7], "delay_after_precoder": True}
        | {"swap_after_phase": True, "phase_index": "grid"},
        18,
    ),
    "own points across slots": (
        A | {"points": APSK16, "slot_delays": [0, 0, 4, 4], "delay_after_precoder": True},
        19,
    ),
}
SCHEMES |= LATER_SCHEMES


def mode(**plp):
    return t2mimo.Mode(fft="8k", symbols=20, profile="extended", **SHORT | plp)


def scheme(name):
    return mode(**SCHEMES[name][0])


def gaussian(rng, *shape):
    """Complex noise of power 1."""
    pairs = rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return pairs.view(np.complex64)[..., 0]


def rayleigh(rng, places, antennas, erasures=0.0):
    """Gains that hold for two places, as MISO needs."""
    gains = gaussian(rng, (places + 1) // 2, antennas, antennas)
    gains[rng.random(len(gains)) < erasures] = 0
    return gains.repeat(2, axis=0)[:places]


def clear(rng, places, antennas):
    return np.broadcast_to(np.eye(antennas, dtype=np.complex64), (places, antennas, antennas))


def run(mode, snr, channel=clear, frames=1, blocks=None, seed=0, **options):
    """What a CellLink receives, with `sent` added. No wrong block may pass as good."""
    rng, link, noise = (
        np.random.default_rng(seed),
        t2mimo.CellLink(mode, **options),
        10 ** (-snr / 10),
    )
    shape = frames, blocks or link.blocks, sum(link.message_bytes)
    sent = rng.integers(0, 256, shape, dtype=np.uint8)
    cells = link.transmit(sent)
    gains = channel(rng, *cells.shape)
    values = (gains * cells[:, None]).sum(axis=2) + noise**0.5 * gaussian(rng, *gains.shape[:2])
    result = link.receive(values, gains, noise, frames)
    result.sent = sent
    assert (result.baseband == sent)[result.good.repeat(link.message_bytes, axis=2)].all()
    return result


def on_every_target(function, *arguments):
    """The function's result with each instruction set."""
    results = []
    try:
        for target in t2mimo.simd_targets():
            t2mimo.use_simd_target(target)
            results.append(function(*arguments))
    finally:
        t2mimo.use_simd_target("")
    return results
