# SPDX-License-Identifier: GPL-3.0-or-later
"""The precoders and phase changes of EP 2597804, against its formulas and computed vectors."""

import itertools

import numpy as np
import pytest
from gnuradio import t2mimo
from support import coding, link, stages

BASE = coding.A | {"phase_period": 5, "blocks": 2}
S = np.array([(1 + 1j) / np.sqrt(2), (-3 + 1j) / np.sqrt(10)], np.complex64)
TURNS = 45 * np.arange(8)


def precoded(settings, points):
    """The slots of two blocks, in the order of the mapper's."""
    mode = coding.mode(**BASE | settings)
    slots = 2 * t2mimo.CellLink(mode).cells
    numbers = np.arange(slots, dtype=np.complex64).repeat(np.shape(points)[-1])
    order = stages.output(mode, "cell_interleaver", "time_interleaver", numbers).real
    points = np.broadcast_to(points, (slots, np.shape(points)[-1])).astype(np.complex64)
    sent = stages.output(mode, "cell_interleaver", "mimo_precoder", points).reshape(-1, 2)
    return sent[order[:: points.shape[1]].argsort()]


def phases(settings):
    """Of each antenna, in degrees."""
    return np.angle(precoded({"precoder": "identity"} | settings, [1, 1]), deg=True)


def same_angles(first, second):
    return np.allclose(np.exp(1j * np.radians(first - second)), 1, atol=1e-4)


@pytest.mark.parametrize(
    "settings, index, z1, z2",
    [
        ({}, 0, -0.425283 + 0.644657j, 1.104144 + 0.429438j),
        ({}, 1, -0.425283 + 0.644657j, -0.067221 + 1.182807j),
        ({}, 2, -0.425283 + 0.644657j, -1.145689 + 0.301577j),
        ({"phase_before": True}, 1, -0.125193 - 0.303350j, 0.914907 + 1.027254j),
        ({"precoder": "b", "alpha": 3.053185052}, 1, 1.121650 - 0.080427j, -0.616298 + 0.596330j),
        ({"alpha": 1, "phase_schedule": "half"}, 1, -0.170820 + 0.723607j, 0.784754 + 0.911798j),
        (
            {
                "phase_schedule": "table",
                "first_phase_table": TURNS.tolist(),
                "phase_table": (-90 - TURNS).tolist(),
            },
            1,
            -0.756562 + 0.155121j,
            -0.477089 - 1.084406j,
        ),
        ({"iq_swap": [0, 3, 2, 1]}, 1, -0.425283 + 0.429438j, -0.271906 + 1.249314j),
    ],
)
def test_vectors(settings, index, z1, z2):
    assert np.allclose(precoded(settings, S)[index], [z1, z2], atol=2e-6)


@pytest.mark.parametrize(
    "settings, first, second",
    [
        ({"phase_period": 9}, [0], 40 * np.arange(9)),
        ({"phase_schedule": "half", "phase_offset": 10}, [0], 10 + 36 * np.arange(5)),
        ({"phase_schedule": "folded"}, [0], [0, 72, 144, 144, 72]),
        ({"phase_schedule": "table", "phase_table": [90, 180, 45]}, [0], [90, 180, 45]),
        (
            {
                "phase_schedule": "table",
                "first_phase_table": [0, 90, 180, 270, 0, 0, 0, 0],
                "phase_table": [0, 0, 0, 0, 0, 90, 180, 270],
            },
            np.r_[90 * np.arange(4), np.zeros(4)],
            np.r_[np.zeros(4), 90 * np.arange(4)],
        ),
        ({"phase_period": 10, "first_phase_table": [0, 20, 50]}, [0, 20, 50], 36 * np.arange(10)),
    ],
)
def test_schedules(settings, first, second):
    assert same_angles(phases(settings)[:60], np.c_[np.resize(first, 60), np.resize(second, 60)])


def test_the_counter_restarts_in_each_block_and_uses_its_entries_evenly():
    entries = np.round(phases({"phase_period": 7})[:, 1] * 7 / 360).astype(int).reshape(2, -1) % 7
    assert (entries == np.arange(2025) % 7).all()


def test_the_frame_counter_runs_on_through_the_cells_as_they_are_sent():
    mode = coding.mode(**BASE | {"precoder": "identity", "phase_index": "frame", "phase_period": 7})
    sent = stages.output(mode, "mimo_precoder", "mimo_precoder", np.ones(4 * 4050, np.complex64))
    assert same_angles(np.angle(sent[1::2], deg=True), np.tile(np.arange(4050) * 360 / 7, 2))


def test_the_grid_index_gives_neighbours_on_air_different_phases():
    frame = {"fft": "2k", "guard": "1/8", "symbols": 12, "code_length": 16200}
    plp = {"scheme": "mimo", "constellation": "qpsk", "phase_schedule": "full", "phase_period": 5}
    signal = link.ours(frame | plp, 1, phase_index="grid", interleaver_offsets=[0, 41])
    first, second = link.spectra(signal.mode, signal.samples, 4096, 20)
    # Pilots, L1 and dummy cells are real. The fourth power of a QPSK point is -1.
    data = abs(first.imag) > 0.1
    turns = np.angle(-(second**4)) / (2 * np.pi)
    index = np.where(data, np.round(-5 * turns) % 5, np.nan)
    symbol, carrier = np.nonzero(data)
    assert len(symbol) == signal.mode.blocks * 4050
    assert np.array_equal(index[data], (carrier + 2 * symbol) % 5)
    cross = index[1:-1, 1:-1], index[:-2, 1:-1], index[2:, 1:-1], index[1:-1, :-2], index[1:-1, 2:]
    assert not any(np.any(a == b) for a, b in itertools.combinations(cross, 2))


def test_general_matrices_exchange_and_swaps():
    rng, still = np.random.default_rng(6), {"precoder": "matrix", "phase_schedule": "none"}
    points = coding.gaussian(rng, 4050, 2)
    square, real = coding.gaussian(rng, 2, 2), rng.standard_normal((4, 4))
    square, real = square * 2**0.5 / np.linalg.norm(square), real * 2 / np.linalg.norm(real)
    given = square.view(np.float32).ravel().tolist()
    assert np.allclose(
        precoded(still | {"precoder_matrix": given}, points), points @ square.T, atol=1e-5
    )
    parts = precoded(still | {"precoder_matrix": real.ravel().tolist()}, points).view(np.float32)
    assert np.allclose(parts, points.view(np.float32) @ real.T, atol=1e-5)
    exchanged = points.real + 1j * points.imag[:, ::-1]
    assert np.allclose(precoded({"q_exchange": True}, points), precoded({}, exchanged), atol=1e-5)
    late = precoded({"iq_swap": [0, 2, 1, 3], "swap_after_phase": True}, points).view(np.float32)
    assert np.allclose(late, precoded({}, points).view(np.float32)[:, [0, 2, 1, 3]], atol=1e-5)


def test_diversity_sends_one_point_with_two_phases():
    sent = precoded({"scheme": "diversity", "precoder": "identity"}, S[:1])[:5]
    assert np.allclose(sent, S[0] * np.exp(2j * np.pi * np.outer(np.arange(5), [0, 1 / 5])))


def test_line_of_sight_distances():
    points = t2mimo.constellation_points("qpsk")
    pairs = np.array(list(itertools.product(points, points)))
    sent = precoded({"alpha": 1}, np.resize(pairs.repeat(5, axis=0), (4050, 2)))
    heard = sent[:80].sum(axis=1).reshape(16, 5)
    least = np.min([2 * abs(a - b) ** 2 for a, b in itertools.combinations(heard, 2)], axis=0)
    assert np.allclose(least, [0, 0.3915, 0.7639, 0.7639, 0.3915], atol=1e-4)


def line_of_sight(degrees):
    row = 1, np.exp(1j * np.radians(degrees))
    return lambda rng, places, antennas: np.broadcast_to(row, (places, 2, 2))


def test_phase_change_removes_the_worst_line_of_sight():
    def decodes(name, degrees):
        return coding.run(t2mimo.Mode(name), 10, line_of_sight(degrees), blocks=2).good.all()

    assert all(decodes("mimo-robust", degrees) for degrees in range(0, 181, 15))
    assert decodes("mimo-robust-fixed", 30)
    assert not decodes("mimo-robust-fixed", 90)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"iq_swap": [0, 0, 2, 3]}, "each of the numbers 0 to 3 once"),
        ({"precoder": "matrix", "precoder_matrix": [1, 0, 1, 0, 0, 0, 0, 0]}, "zeros"),
        ({"precoder": "matrix", "precoder_matrix": [1, 0, 0, 1]}, "8 for a complex"),
        ({"phase_schedule": "folded", "phase_period": 4}, "odd"),
        ({"constellation": "256qam", "second_constellation": "64qam"}, "whole slots"),
    ],
)
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        coding.mode(**BASE | settings)
