# SPDX-License-Identifier: GPL-3.0-or-later
"""The demappers and detectors against their defining formulas. Soft bits are in nats here."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from gnuradio.t2mimo.simulation import Case
from scipy.special import logsumexp
from support import coding, stages

STEP, LIMIT, SAMPLE = 0.25, 20, 48
STILL = coding.A | {"phase_schedule": "none"}


def demap(mode, numbers, detector, priors=None):
    """The numbers of some received cells, and their priors, are repeated to fill a block."""
    size = t2mimo.CellLink(mode).cells * (8 if mode.scheme == "mimo" else 4)
    if priors is not None:
        priors = np.resize(np.round(np.divide(priors, STEP)), mode.code_length)
    return _testing.demap_block(mode, np.resize(numbers, size), detector, priors) * STEP


def bfloat16(numbers):
    return (np.array(numbers, np.float32).view(np.uint32) & 0xFFFF0000).view(np.float32)


def slot_numbers(channel, values):
    q, r = np.linalg.qr(channel)
    signs = np.sign(np.diagonal(r, axis1=-2, axis2=-1).real)
    y, r = signs * np.einsum("...rt,...r->...t", q.conj(), values), signs[..., None] * r
    parts = y[..., 0].real, y[..., 0].imag, y[..., 1].real, y[..., 1].imag
    return np.stack(
        [*parts, r[..., 0, 0].real, r[..., 1, 1].real, r[..., 0, 1].real, r[..., 0, 1].imag], -1
    )


@pytest.mark.parametrize(
    "detector, priors, expected",
    [
        ("app", None, [1.489729, -2.515317, -5.764891, 5.438740]),
        ("max-log", None, [1.489057, -2.510580, -5.582498, 5.475509]),
        ("app", [-2, 3, 7, -6], [2.180845, -3.525720, -6.505508, 5.843407]),
        ("max-log", [-2, 3, 7, -6], [2.464926, -3.476703, -6.535074, 5.523297]),
        (
            "zf",
            None,
            np.divide(
                [0.636799, -1.115305, -0.614092, 0.557030], np.repeat([1.238906, 0.333078], 2)
            )
            * 8**0.5,
        ),
        (
            "mmse",
            None,
            np.divide(
                [0.686710, -1.196651, -0.677392, 0.618196], np.repeat([1.221242, 0.322561], 2)
            )
            * 8**0.5,
        ),
    ],
)
def test_detector_vectors(detector, priors, expected):
    mode = coding.mode(**coding.A, constellation="qpsk", phase_period=5)
    channel, values = (
        np.array([[1, 0.5j], [0.3, -0.8 + 0.2j]]),
        np.array([-0.4 + 0.6j, -1.3 - 0.1j]),
    )
    soft = demap(mode, slot_numbers(channel / 0.5**0.5, values / 0.5**0.5), detector, priors)
    assert np.allclose(soft[1], expected, atol=0.15)


@pytest.mark.parametrize("gains, expected", [((1, 1), 20), ((1, 0), 3.039)])
def test_rotated_qpsk_vector(gains, expected):
    gains = np.divide(gains, 0.1**0.5)
    soft = demap(
        coding.mode(constellation="qpsk"), np.c_[gains * (0.2756, 0.9613), gains], "max-log"
    )
    assert np.allclose(soft, expected, atol=0.15)


def candidates(mode):
    """Every vector that the transmitter can send, as real numbers, and the bits of each."""
    sizes = [len(t2mimo.constellation_points(mode.constellation))] * (mode.dimensions // 2)
    if mode.scheme == "mimo":
        sizes.append(
            len(t2mimo.constellation_points(mode.second_constellation or mode.constellation))
        )
    words = np.indices(sizes, np.uint8).reshape(len(sizes), -1).T
    chain = stages.make(["mapper", "mimo_precoder"], mode)
    padded = np.resize(words, words.size + 65000)
    vectors = stages.run(padded, *chain)[0][: words.size].view(np.float32).reshape(len(words), -1)
    return vectors, np.arange(len(words))[:, None] >> np.arange(len(words).bit_length() - 1)[
        ::-1
    ] & 1


def faded(mode, vectors, snr, rng):
    """Received numbers for a sample of the vectors, and what each candidate costs."""
    sent, gain = vectors[rng.integers(len(vectors), size=SAMPLE)], 10 ** (snr / 20)
    if mode.scheme != "mimo":
        gains = bfloat16(
            gain * abs(coding.gaussian(rng, *sent.shape)) * (rng.random(sent.shape) > 0.1)
        )
        values = bfloat16(gains * sent + coding.gaussian(rng, *sent.shape).real)
        return np.stack([values, gains], -1), (
            (values[:, None] - gains[:, None] * vectors) ** 2
        ).sum(-1)
    channel = gain * coding.gaussian(rng, SAMPLE, 2, 2)
    values = (channel * sent.view(np.complex64)[:, None]).sum(-1) + coding.gaussian(rng, SAMPLE, 2)
    numbers = bfloat16(slot_numbers(channel, values))
    y1, y2, r, r12 = numbers.view(np.complex64).T[..., None]
    z1, z2 = vectors.view(np.complex64).T
    return numbers, abs(y1 - r.real * z1 - r12 * z2) ** 2 + abs(y2 - r.imag * z2) ** 2


def by_formula(costs, bits, priors, exact):
    costs, least = (
        costs + priors @ bits.T,
        (lambda x: -logsumexp(-x, 1)) if exact else (lambda x: x.min(1)),
    )
    soft = np.transpose([least(costs[:, bit == 1]) - least(costs[:, bit == 0]) for bit in bits.T])
    return (soft - priors).clip(-LIMIT, LIMIT)


EXHAUSTIVE = [
    *(
        ({"constellation": name}, snr)
        for name, snr in [("qpsk", 5), ("16qam", 11), ("64qam", 16), ("256qam", 21)]
    ),
    *(({"constellation": name}, 12) for name in ("8psk", "16apsk", "32apsk")),
    ({"constellation": "64qam", "rotation": False}, 16),
    ({"constellation": "qpsk", "dimensions": 4}, 5),
    ({"constellation": "qpsk", "dimensions": 8}, 5),
    ({"dimensions": 4}, 11),
    (STILL | {"constellation": "qpsk"}, 3),
    (STILL, 9),
    ({"constellation": "bpsk"}, 3),
    ({"constellation": "256qam", "points": coding.non_uniform("256qam"), "rotation": True}, 21),
    (STILL | {"constellation": "bpsk", "second_constellation": "8psk"}, 4),
    (STILL | {"points": coding.non_uniform("16qam"), "rotation": True, "q_exchange": True}, 9),
    (STILL | {"rotation": True, "second_constellation": "qpsk"}, 7),
    (STILL | {"q_exchange": True, "second_constellation": "qpsk"}, 7),
    (STILL | {"iq_swap": [0, 2, 1, 3]}, 9),
    (STILL | {"constellation": "64qam"}, 14),
    (STILL | {"constellation": "256qam", "code_length": 64800}, 19),
]


@pytest.mark.parametrize("settings, snr", EXHAUSTIVE, ids=range(len(EXHAUSTIVE)))
def test_searches_equal_a_search_over_all_candidates(settings, snr):
    mode, rng = coding.mode(**settings), np.random.default_rng(10)
    vectors, bits = candidates(mode)
    numbers, costs = faded(mode, vectors, snr, rng)
    known = rng.integers(-16, 17, (SAMPLE, bits.shape[1])) * STEP
    for detector, priors in [
        ("max-log", None),
        ("max-log", 0 * known),
        ("max-log", known),
        ("app", known),
    ]:
        expected = by_formula(
            costs, bits, 0 * known if priors is None else priors, detector == "app"
        )
        for soft in coding.on_every_target(demap, mode, numbers, detector, priors):
            assert np.allclose(soft.ravel()[: known.size], expected.ravel(), atol=0.2)


@pytest.mark.parametrize(
    "settings",
    [
        *({"constellation": name} for name in ("16qam", "64qam", "256qam")),
        STILL,
        STILL | {"rotation": True, "constellation": "64qam", "second_constellation": "16qam"},
        STILL | {"iq_swap": [0, 2, 1, 3]},
    ],
    ids=range(6),
)
def test_the_first_linear_pass_follows_the_formula_from_deep_fades_to_strong_signals(settings):
    mode, rng = coding.mode(**settings), np.random.default_rng(13)
    vectors, bits = candidates(mode)
    names = [mode.constellation, mode.second_constellation or mode.constellation]
    points = [t2mimo.constellation_points(name) for name in names[: vectors.shape[1] // 2]]
    layers = np.stack(np.meshgrid(*points, indexing="ij"), -1).astype(complex).view(float)
    layers = layers.reshape(len(vectors), count := vectors.shape[1])
    products = np.einsum("vi,vj->vij", layers, layers).reshape(len(layers), -1)
    terms = np.c_[products, -2 * layers, np.ones(len(layers))]
    for snr in range(-20, 51, 10):  # The receiver never takes the noise to be lower.
        numbers, costs = faded(mode, vectors, snr, rng)
        fitted = np.linalg.lstsq(terms, costs.T.astype(float), rcond=1e-9)[0].T
        covariance = np.linalg.inv(fitted[:, : count**2].reshape(-1, count, count) + np.eye(count))
        spread = np.einsum("sii->si", covariance)
        matched = np.einsum("sij,sj->si", covariance, fitted[:, count**2 : -1]) / spread
        expected = by_formula(
            (1 / spread - 1) @ layers.T**2 - 2 * matched @ layers.T, bits, 0 * bits[0], False
        )
        for soft in coding.on_every_target(demap, mode, numbers, "mmse"):
            soft = soft.ravel()[: expected.size].reshape(expected.shape)
            # Beyond 31 dB the pass claims less than it knows, but never more.
            weak = spread.min(1) > 1e-3
            assert np.allclose(soft[weak], expected[weak], atol=0.3), snr
            assert np.all(soft * np.sign(expected) >= np.minimum(abs(expected), 1) - 1), snr
            assert np.all(abs(soft) < abs(expected) + 0.3), snr


@pytest.mark.parametrize("index, snr", [(1, 23), (6, 17)], ids=["64qam-4d", "2x64qam-swapped"])
def test_a_reduced_search_loses_under_a_quarter_of_a_decibel(index, snr):
    tool = runpy.run_path(Path(__file__).parents[2] / "tools/measure_searches.py")
    settings, channel = tool["CASES"][index]
    vectors = tool["Vectors"](Case(t2mimo.Mode(settings), channel), blocks=1)
    exhaustive = vectors.reference(snr)
    assert vectors.ours(snr + 0.25, "app") > exhaustive > vectors.ours(snr + 0.25, "mmse")


def test_a_soft_bit_does_not_depend_on_its_own_prior():
    mode, rng = coding.mode(), np.random.default_rng(11)
    numbers, _ = faded(mode, candidates(mode)[0], 8, rng)
    first, second = (demap(mode, numbers, "app", [1, prior, -2, 3]) for prior in (-9, 9))
    assert np.allclose(first[:, 1], second[:, 1], atol=STEP)
    assert not np.allclose(first[:, 3], second[:, 3], atol=STEP)


@pytest.mark.parametrize("name", ["qpsk", "16qam", "64qam", "256qam", "8psk", "16apsk", "32apsk"])
def test_one_axis_tells_every_rotated_point(name):
    def recovered(mode):
        vectors, bits = candidates(mode)
        numbers = np.zeros((len(vectors), 2, 2))
        numbers[:, 0] = 256 * np.c_[vectors[:, 0], np.ones(len(vectors))]
        return np.array_equal(np.sign(demap(mode, numbers, "max-log")[: len(bits)]), 1 - 2 * bits)

    assert recovered(coding.mode(constellation=name))
    assert not recovered(coding.mode(constellation=name, rotation=False))


def test_rotation_lowers_the_floor_that_erasures_set():
    def error_rate(mode):
        rng, (vectors, bits) = np.random.default_rng(12), candidates(mode)
        sent, kept = rng.integers(4, size=8100), rng.random((8100, 2)) > 0.15
        gains = 100 * abs(coding.gaussian(rng, 8100, 2)) * kept
        values = gains * vectors[sent] + coding.gaussian(rng, 8100, 2).real
        return np.mean((demap(mode, np.stack([values, gains], -1), "max-log") < 0) != bits[sent])

    assert error_rate(coding.mode(constellation="qpsk", rotation=False)) == pytest.approx(
        0.075, abs=0.01
    )
    assert error_rate(coding.mode(constellation="qpsk")) < 0.02


@pytest.mark.parametrize("name", coding.SCHEMES)
def test_every_instruction_set_gives_the_same_frames(name):
    mode, snr = coding.scheme(name), coding.SCHEMES[name][1]
    for result in coding.on_every_target(coding.run, mode, snr, coding.rayleigh, 1, 1):
        assert result.good.all()
