# SPDX-License-Identifier: GPL-3.0-or-later
"""Constellations, precoder tables and delays of your own, against the formulas of the patents.

Each formula is applied to what the plain mode sends for the same data, so it is the only step in
between. Without a time interleaver, undoing the cell interleaver gives the slots in their order.
"""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from gnuradio.t2mimo.simulation import Case
from support import coding, extended_cells, link, stages

ALPHA = coding.A["alpha"]
F = np.array([[1, ALPHA], [ALPHA, -1]]) / np.hypot(1, ALPHA)
QAM16, APSK16 = (t2mimo.constellation_points(name) for name in ("16qam", "16apsk"))
SMALL = {"fft": "2k", "guard": "1/8", "symbols": 24, "code_length": 16200, "constellation": "16qam"}


def sent(**plp):
    """One block as [place, antenna], in the mapper's order."""
    mode = coding.mode(**{"blocks": 1, "ti_blocks": 0} | plp)
    size = sum(t2mimo.CellLink(mode).message_bytes)
    baseband = np.random.default_rng(0).integers(0, 256, (1, size), np.uint8)
    values = _testing.encode_frames(mode, baseband).reshape(-1, mode.antennas)
    return values[extended_cells.cell_interleaver(len(values))[0]]


def labels(points, constellation):
    return abs(points[:, None] - constellation).argmin(axis=1)


def phase_change(slots):
    return slots * np.exp(2j * np.pi / 9 * np.outer(np.arange(len(slots)), [0, 1]))


def assert_sends(expected, **plp):
    np.testing.assert_allclose(sent(**plp), expected, atol=1e-5)


@pytest.fixture(scope="module")
def s():
    """The two streams of 16QAM."""
    return sent(scheme="mimo")


def test_two_bpsk_streams_take_the_bits_of_qpsk():
    qpsk = sent(constellation="qpsk", rotation=False)
    bpsk = np.sign(np.c_[qpsk.real, qpsk.imag])
    assert_sends(phase_change(bpsk @ F.T), **coding.A, constellation="bpsk")


def test_each_stream_turns_by_its_own_angle():
    plp = {"second_constellation": "qpsk"}
    rotated = sent(scheme="mimo", **plp) * np.exp(1j * np.radians([16.8, 29]))
    assert_sends(phase_change(rotated @ F.T), **coding.A, **plp, rotation=True)


def test_q_exchange_across_slots(s):
    """Figure 98: s1 = (I1 + jQ3, I3 + jQ1) and s2 = (I2 + jQ4, I4 + jQ2)."""
    plp = {"second_constellation": "qpsk"}
    s = sent(scheme="mimo", **plp)
    exchanged = s.real + 1j * s.imag[np.arange(len(s)) ^ 1]
    plp |= {"slot_delays": [0, 1, 0, 1], "delay_period": 2}
    assert_sends(phase_change(exchanged @ F.T), **coding.A, **plp)


def test_iq_swap_across_slots(s):
    """r1(i) = I1(i + v) + jQ2(i + w) and r2(i) = I2(i + w) + jQ1(i + v), then the phase change."""
    v, w, (z1, z2) = 3, 7, F @ s.T
    z1, z2 = np.roll(z1, -v), np.roll(z2, -w)
    swapped = np.c_[z1.real + 1j * z2.imag, z2.real + 1j * z1.imag]
    delays = len(s) - np.array([v, v, w, w])
    plp = {"iq_swap": [0, 3, 2, 1], "slot_delays": delays, "delay_after_precoder": True}
    assert_sends(phase_change(swapped), **coding.A, **plp)


def test_an_order_for_each_antenna():
    """Figure 15: symbol x of z2 goes to place (x + 4) mod 10."""
    plp = coding.A | {"second_constellation": "qpsk"}
    z = sent(**plp)
    x, moved = np.arange(len(z)), z.copy()
    moved[x // 10 * 10 + (x + 4) % 10, 1] = z[:, 1]
    plp |= {"slot_delays": [0, 0, 4, 4], "delay_period": 10}
    assert_sends(moved, **plp, delay_after_precoder=True, swap_after_phase=True)


def test_amplitudes_change_from_slot_to_slot(s):
    amplitudes = np.array([[1, 1], [1, 0.5], [0.7, 1.2], [2, 1]])
    gains = np.resize(amplitudes, s.shape) / np.sqrt(np.mean(amplitudes**2))
    table = [np.diag(pair) for pair in amplitudes]
    assert_sends(phase_change(s @ F.T * gains), **coding.A, precoder_table=table)


def test_the_slots_take_complex_matrices_in_turn(s):
    table = coding.gaussian(np.random.default_rng(1), 7, 2, 2)
    scaled = table / np.sqrt(2 * np.mean(abs(table) ** 2))
    expected = np.einsum("nij,nj->ni", np.resize(scaled, (len(s), 2, 2)), s)
    assert_sends(expected, scheme="mimo", precoder_table=table)
    alone = table[0] / np.sqrt(2 * np.mean(abs(table[0]) ** 2))
    assert_sends(s @ alone.T, scheme="mimo", precoder="matrix", precoder_matrix=table[0])


def test_the_second_stream_changes_its_mapping_from_slot_to_slot(s):
    sets = np.array([QAM16, APSK16, QAM16, APSK16.conj(), QAM16])
    hopping = np.c_[s[:, 0], sets[np.arange(len(s)) % 5, labels(s[:, 1], QAM16)]]
    assert_sends(phase_change(hopping @ F.T), **coding.A, second_points=sets, point_sets=5)


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "8psk", "16qam", "32apsk", "64qam", "256qam"])
def test_points_of_your_own_replace_the_named_ones(name):
    named = t2mimo.constellation_points(name)
    own = 5 * coding.gaussian(np.random.default_rng(2), len(named))
    words = labels(sent(constellation=name, rotation=False)[:, 0], named)
    expected = own[words, None] / np.sqrt(np.mean(abs(own) ** 2))
    assert_sends(expected, constellation=name, points=own)


@pytest.mark.parametrize("dimensions", [2, 4, 8])
def test_i_is_delayed_in_place_of_q(dimensions):
    plain, delay = sent(dimensions=dimensions), dimensions // 2
    expected = np.roll(plain.real, delay) + 1j * np.roll(plain.imag, -delay)
    assert_sends(expected, dimensions=dimensions, delay_i=True)


def test_the_same_data_from_two_antennas_turns_pilots_and_l1_too():
    """z2 = z1 exp(-j 2 pi k / N) on carrier k, where N = fft / cyclic_delay."""
    signal = link.ours(SMALL, 1, power=[0.5, 0.5], cyclic_delay=2048 // 16)
    first, second = link.spectra(signal.mode, signal.samples, 4096, 32)
    turns = np.exp(-2j * np.pi * (np.arange(1705) - 852) / 16)
    np.testing.assert_allclose(second, first * turns, atol=1e-3)


@pytest.mark.parametrize("delay", [16, 64, 192])
def test_that_keeps_two_antennas_from_cancelling(delay):
    def arrives(delay):
        plp = {"constellation": "qpsk", "rate": "1/2", "power": [0.5, 0.5]}
        signal = link.ours(SMALL | plp, cyclic_delay=delay)
        return signal.arrives(t2mimo.receive(signal.through("los", psi=180, cn=8)))

    assert arrives(delay) and not arrives(0)


@pytest.mark.parametrize("name", coding.LATER_SCHEMES)
def test_the_blind_receiver_learns_each_from_l1(name):
    signal = link.ours(SMALL | {"blocks": 1} | coding.LATER_SCHEMES[name][0], 2)
    channel = {"echoes": [(1, -8, 70)], "carrier_offset": 2e4, "receive_antennas": 2}
    received = t2mimo.receive(signal.through(cn=28, **channel), threads=1)
    assert signal.arrives(received)
    assert [mode.plps for mode in received.modes] == [signal.mode.plps]
    assert t2mimo.Mode(signal.mode.to_dict()) == signal.mode


def test_feedback_separates_delayed_components_that_one_pass_cannot():
    plp = {"constellation": "qpsk", "rate": "1/2", "slot_delays": [0, 1, 0, 1], "rotation": True}
    mode = coding.mode(**coding.A, **plp)

    def line_of_sight(rng, places, antennas):
        return np.ones((places, 2, 2), np.complex64)

    assert coding.run(mode, 8, line_of_sight, passes=20).good.all()
    assert not coding.run(mode, 8, line_of_sight, passes=1).good.any()


def test_slot_delays_of_zero_give_the_soft_bits_of_plain_mmse():
    numbers = np.random.default_rng(3).standard_normal(8 * 2025).astype(np.float32)
    plain, delayed = (
        _testing.demap_block(coding.mode(**coding.A, **plp), numbers, "mmse", None).astype(int)
        for plp in ({}, {"slot_delays": [0] * 4})
    )
    assert abs(plain).mean() > 2 and abs(plain - delayed).max() <= 1


def test_the_bicm_limit_is_that_of_the_points_that_are_sent():
    def limit(**plp):
        return Case(coding.mode(**{"rotation": False} | plp), "gaussian").limit

    named, scrambled = limit(constellation="16apsk"), QAM16[np.arange(16) * 7 % 16]
    assert limit(points=APSK16) == pytest.approx(named, abs=0.02)
    assert limit() + 0.3 < limit(points=[QAM16, scrambled], point_sets=2) < limit(points=scrambled)
    assert limit(**coding.A, slot_delays=[0, 1, 0, 1]) is None


def test_q_undelay_leaves_slots_to_the_detector():
    mode = coding.mode(**coding.A, slot_delays=[0, 1, 2, 3])
    cells = coding.gaussian(np.random.default_rng(4), 2 * 2025)
    assert np.array_equal(stages.run(cells, t2mimo.q_undelay(mode))[0], cells)


@pytest.mark.parametrize(
    "given",
    [
        np.array([[1, 0.5j], [-0.5j, 1]]),
        [[1, 0.5j], [-0.5j, 1]],
        "1, 0.5j, -0.5j, 1",
        "[[1+0j, 0.5J], [(0-0.5j), 1]]",
        [1, 0, 0, 0.5, 0, -0.5, 1, 0],
    ],
    ids=range(5),
)
def test_ways_to_write_a_complex_matrix(given):
    mode = coding.mode(
        scheme="mimo", precoder="matrix", precoder_matrix=given, precoder_table=given
    )
    assert mode.precoder_matrix == mode.precoder_table == (1, 0, 0, 0.5, 0, -0.5, 1, 0)


def test_a_real_2x2_array_is_a_matrix_and_a_real_table_holds_i_and_q():
    mode = coding.mode(scheme="mimo", precoder="matrix", precoder_matrix=np.array([[1, 2], [3, 4]]))
    assert mode.precoder_matrix == (1, 0, 2, 0, 3, 0, 4, 0)
    assert coding.mode(points=np.c_[QAM16.real, QAM16.imag]) == coding.mode(points=QAM16)


MIMO = {"scheme": "mimo"}


@pytest.mark.parametrize(
    "plp, message",
    [
        ({"points": QAM16[:8]}, "8 points, but constellation 16qam and point_sets 1 need 16"),
        ({"points": [*QAM16, *QAM16]}, "32 points"),
        ({"points": [1, 2, 3]}, "an I and a Q"),
        ({"points": 0 * QAM16}, "not all zero"),
        ({"points": np.nan * QAM16}, "must be a number"),
        ({"points": QAM16, "rotation": True, "dimensions": 4}, "2 dimensions only"),
        ({"points": QAM16, "ace": True}, "ace needs QAM"),
        ({"point_sets": 2}, "needs points"),
        ({"point_sets": 0}, "from 1 to 255"),
        ({"second_points": QAM16}, "need scheme"),
        ({"precoder_table": np.eye(2)}, "needs scheme"),
        ({"delay_i": True, "mapping": "pair"}, "need mapping"),
        ({"delay_i": True, "rotation": False}, "need rotation"),
        ({"constellation": "bpsk", "code_length": 64800}, "use code_length 16200"),
        ({"cyclic_delay": 8}, "power on both antennas"),
        ({"cyclic_delay": 513, "power": [0.5, 0.5]}, "512 samples"),
        ({"phase_table": [1j]}, "must be a number"),
        (MIMO | {"precoder_table": np.eye(4)}, "2x2 matrices"),
        (MIMO | {"precoder_table": [1] * 12}, "8 for each"),
        (MIMO | {"precoder_table": [[[1, 0], [1, 0]]] * 2}, "never sends"),
        (MIMO | {"precoder": "matrix", "precoder_matrix": [1j * F, F]}, "precoder_table"),
        (
            MIMO
            | {
                "constellation": "qpsk",
                "encoders": 2,
                "code_length": 64800,
                "slot_delays": [0] * 4,
            },
            "more than 16200 cells",
        ),
        (MIMO | {"slot_delays": [1, 2]}, "four numbers"),
        (MIMO | {"slot_delays": [0, 0, 5, 0], "delay_period": 5}, "from 0 to 4"),
        (MIMO | {"slot_delays": [0, -1, 0, 0]}, "from 0 to 2024"),
        (MIMO | {"delay_period": 5}, "needs slot_delays"),
        (MIMO | {"delay_after_precoder": True}, "needs slot_delays"),
        (MIMO | {"rotation": True, "delay_i": True}, "use slot_delays"),
        ({"constellation": "256qam", "points": [1j, 1] * 512, "point_sets": 4}, "fit into L1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_settings_are_refused(plp, message):
    with pytest.raises(ValueError, match=message):
        coding.mode(**plp)
