# SPDX-License-Identifier: GPL-3.0-or-later
"""Rotation, component spreading and the frame interleaver of EP 3258631."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.angles.matrices import rotation_matrix
from support import coding, stages

CELLS = 2700  # Of 64QAM; the patent's figures have 24.


def vector_numbers(last="q_delay", constellation="64qam", **settings):
    """For each cell of a block and for I and Q, the vector that it carries, counted from 1."""
    mode = coding.mode(constellation=constellation, **settings)
    numbers = np.arange(2 * t2mimo.CellLink(mode).cells, dtype=np.float32) // mode.dimensions + 1
    return (
        stages.output(mode, "q_delay", last, numbers.view(np.complex64))
        .view(np.float32)
        .reshape(-1, 2)
        .astype(int)
    )


def points(words, last="mapper", **settings):
    mode = coding.mode(**settings)
    return stages.output(
        mode, "mapper", last, np.resize(words, t2mimo.CellLink(mode).cells).astype(np.uint8)
    )


def test_qpsk_vector():
    sent = points([0, 1, 2, 3], "q_delay", constellation="qpsk")[:4]
    expected = 0.2756 - 0.9613j, 0.9613 + 0.9613j, -0.9613 - 0.2756j, -0.2756 + 0.2756j
    assert np.allclose(sent, expected, atol=1e-4)


@pytest.mark.parametrize("dimensions", [2, 4, 8])
@pytest.mark.parametrize("constellation", ["16qam", "256qam"])
def test_vectors_are_rotated_and_leftovers_are_not(constellation, dimensions):
    words, own = np.random.default_rng(7).integers(0, 256, 4050), {"constellation": constellation}
    plain = points(words, rotation=False, **own).view(np.float32)
    whole = len(plain) // dimensions * dimensions
    random = np.linalg.qr(np.random.default_rng(8).standard_normal((dimensions, dimensions)))[0]
    for settings, matrix in [
        ({"rotation_angle": 20}, rotation_matrix(dimensions, 20)),
        ({"rotation_matrix": random.ravel().tolist()}, random),
    ]:
        sent = points(words, dimensions=dimensions, **own, **settings).view(np.float32)
        assert np.allclose(
            sent[:whole], (plain[:whole].reshape(-1, dimensions) @ matrix.T).ravel(), atol=1e-5
        )
        assert np.allclose(sent[whole:], plain[whole:])


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"rotation_matrix": [1, 0.2, 0, 1]}, "not orthogonal"),
        ({"dimensions": 4, "rotation_matrix": [1, 0, 0, 1]}, "need 16"),
        ({"dimensions": 4, "delay_period": 2}, "multiple of 4"),
        ({"delay_period": 4}, "divides the 4050 cells"),
    ],
)
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        coding.mode(**settings)


@pytest.mark.parametrize(
    "settings, i, q",
    [
        ({}, [1, 2, 3, 4, 5, 6, 7, 8], [CELLS, 1, 2, 3, 4, 5, 6, 7]),
        ({"delay_period": 2}, [1, 2, 3, 4, 5, 6, 7, 8], [2, 1, 4, 3, 6, 5, 8, 7]),
        ({"mapping": "pair"}, [1, 1, 3, 3, 5, 5, 7, 7], [2, 2, 4, 4, 6, 6, 8, 8]),
        ({"dimensions": 4, "delay_period": 12}, [1, 1, 2, 2, 3, 3, 4, 4], [6, 6, 1, 1, 2, 2, 3, 3]),
        ({"dimensions": 4, "mapping": "pair"}, [1, 1, 1, 1, 3, 3, 3, 3], [2, 2, 2, 2, 4, 4, 4, 4]),
    ],
)
def test_cell_mapping_tables(settings, i, q):
    assert vector_numbers(**settings)[:8].T.tolist() == [i, q]


def test_figure_14a():
    numbers = vector_numbers("cell_interleaver", dimensions=4, cell_order="component")
    odd, even = np.arange(1, CELLS // 2, 2), np.arange(2, CELLS // 2 + 1, 2)
    assert np.array_equal(numbers[:, 0], np.r_[odd, odd, even, even])
    assert np.array_equal(numbers[:, 1], np.r_[np.roll(even, 1), np.roll(even, 1), odd, odd])


def test_the_component_interleaver_skips_empty_places():
    mode = coding.mode(dimensions=4, cell_order="component")
    order = stages.output(
        mode, "cell_interleaver", "cell_interleaver", np.arange(4050, dtype=np.complex64)
    )
    assert np.array_equal(order, np.concatenate([np.arange(row, 4050, 4) for row in range(4)]))


def gaps(**settings):
    numbers = vector_numbers("cell_interleaver", cell_order="component", **settings)
    return np.diff(numbers.ravel().argsort(kind="stable").reshape(numbers.max(), -1) // 2)


def test_gaps_between_components():
    assert (gaps(mapping="pair") == CELLS / 2).all()
    assert (gaps(mapping="pair", dimensions=4) == CELLS / 4).all()
    assert (
        gaps(mapping="pair", dimensions=8, constellation="qpsk", code_length=64800) == 4050
    ).all()
    assert gaps()[[0, 1, -1], 0].tolist() == [CELLS / 2, CELLS / 2 - 1, CELLS - 1]
    assert (gaps(dimensions=4)[[0, 1, -1]] - CELLS / 4).tolist() == [
        [0, 0, 0],
        [0, -1, 0],
        [0, CELLS / 4 - 1, 0],
    ]


def test_both_forms_of_the_second_embodiment_agree():
    words = np.random.default_rng(9).integers(0, 16, 4050)
    moved = points(words, "cell_interleaver", rotation=False)
    rotated = moved.view(np.float32).reshape(-1, 4) @ rotation_matrix(4, 20).T
    ours = points(words, dimensions=4, rotation_angle=20, cell_order="random-first")
    assert np.allclose(ours.view(np.float32), rotated.ravel(), atol=1e-5)


def frames_of_cells(**settings):
    """The frames that the first block of the first frame lands in, and its places there."""
    mode = coding.mode(constellation="64qam", **settings)
    cells = np.zeros((8, 4, CELLS), np.complex64)
    cells[0, 0] = 100 + np.arange(CELLS)
    sent = stages.output(mode, "time_interleaver", "time_interleaver", cells).real
    return np.divmod(sent.argsort()[-CELLS:], 4 * CELLS)


@pytest.mark.parametrize("spacing", [1, 2])
def test_unit_k_waits_k_frames(spacing):
    frames, _ = frames_of_cells(frame_units=4, unit_spacing=spacing)
    assert np.array_equal(frames, np.arange(CELLS) // (CELLS // 4) * spacing)


def test_units_are_cut_into_even_bursts():
    frames, places = frames_of_cells(frame_units=4, unit_slices=2)
    for frame in range(4):
        own = places[frames == frame]
        assert sorted(map(len, np.split(own, np.flatnonzero(np.diff(own) != 1) + 1))) == [337, 338]


def test_a_pair_of_components_is_two_frames_apart():
    numbers = vector_numbers("cell_interleaver", mapping="pair", cell_order="component")
    frames = frames_of_cells(frame_units=4)[0].repeat(2)[numbers.ravel().argsort(kind="stable")]
    assert {tuple(pair) for pair in frames.reshape(-1, 2)} == {(0, 2), (1, 3)}


@pytest.mark.parametrize("units", [1, 3, 4])
@pytest.mark.parametrize("mapping", ["delay", "pair"])
@pytest.mark.parametrize("dimensions", [2, 4, 8])
def test_loopback_needs_no_correction_with_2025_cells(dimensions, mapping, units):
    mode = coding.mode(
        constellation="256qam",
        dimensions=dimensions,
        mapping=mapping,
        frame_units=units,
        cell_order="component",
    )
    result = coding.run(mode, 50, frames=units, blocks=1)
    assert result.good.all()
    assert not result.iterations.any()


def test_rotation_gains_three_and_a_half_decibels_under_erasures():
    def channel(rng, places, antennas):
        return coding.gaussian(rng, places, 1, 1) * (rng.random((places, 1, 1)) >= 0.15)

    code = {"constellation": "qpsk", "rate": "4/5", "code_length": 64800}
    assert coding.run(coding.mode(**code), 10.8, channel, frames=3).good.all()
    assert not coding.run(coding.mode(rotation=False, **code), 14.3, channel).good.all()


def test_rotation_costs_nothing_in_gaussian_noise():
    plain, turned = (coding.run(coding.mode(rotation=on), 9.6, frames=10) for on in (False, True))
    assert plain.good.all() and turned.good.all()
    assert turned.iterations.mean() == pytest.approx(plain.iterations.mean(), rel=0.1)
