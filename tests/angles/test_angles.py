# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json

import numpy as np
import pytest
from gnuradio.t2mimo import Channel, cli, constellation_points
from gnuradio.t2mimo.angles import (
    best_rotation,
    information,
    measure,
    read_points,
    rotation_matrix,
    search,
)
from scipy import integrate, special
from support import commands, link


def points_of(name, rate="2/3"):
    if rate != "9/10":
        return constellation_points(name, rate)
    points = constellation_points(name)  # DVB-S2's 16APSK at this rate, which we do not have.
    return points / abs(points) * np.where(abs(points) > 1, 2.57, 1)


@pytest.mark.parametrize(
    "name, rate, angle, product, projected, hamming",
    [
        ("qpsk", "2/3", 29.0, 0.8480, 0.5513, 1.333),
        ("16qam", "2/3", 16.8, 0.1107, 0.0571, 1.200),
        ("64qam", "2/3", 8.6, 0.01408, 0.01790, 1.556),
        ("256qam", "2/3", 4.2, 0.00172, 0.00430, 1.647),
        ("256qam", "2/3", np.degrees(np.arctan(1 / 16)), 0.00146, 0.00957, 1.059),
        ("8psk", "2/3", 55.7, 0.1173, 0.1565, 1.429),
        ("8psk", "2/3", 79.3, 0.1173, 0.1565, 1.429),
        ("16apsk", "2/3", 10.3, 0.0457, 0.0912, 1.333),
        ("16apsk", "9/10", 9.9, 0.0576, 0.1002, 1.333),
        ("32apsk", "3/4", 94.4, 0.00898, 0.02629, 1.677),
    ],
)
def test_measures_at_the_published_angles(name, rate, angle, product, projected, hamming):
    measured = np.ravel(measure(points_of(name, rate), angle)[:3])
    np.testing.assert_allclose(measured, [product, projected, hamming], rtol=4e-3)


def test_measures_follow_their_definitions_for_any_points():
    points = np.random.default_rng(0).standard_normal(32).view(complex)
    angles = [3, 77.7, 140]
    for angle, measured in zip(angles, np.transpose(measure(points, angles)), strict=True):
        x = points * np.exp(1j * np.radians(angle)) / np.sqrt(np.mean(abs(points) ** 2))
        pairs = [
            (x[a] - x[b], (a ^ b).bit_count()) for a, b in itertools.combinations(range(16), 2)
        ]
        projected, closest = min((min(abs(d.real), abs(d.imag)), bits) for d, bits in pairs)
        order = sorted(range(16), key=lambda label: x[label].real)
        mean = np.mean([(a ^ b).bit_count() for a, b in itertools.pairwise(order)])
        product = min(abs(d.real * d.imag) for d, _ in pairs)
        np.testing.assert_allclose(measured, [product, projected, mean, closest], 1e-6)


RANGES = {
    ("qpsk", "2/3"): [(26.57, 33.21)],
    ("16qam", "2/3"): [(14.04, 17.08)],
    ("64qam", "2/3"): [(7.13, 7.98), (8.28, 9.27), (9.66, 11.03)],
    ("256qam", "2/3"): [
        *[(3.58, 3.79), (3.83, 4.06), (4.11, 4.37), (4.42, 4.73), (4.79, 5.16)],
        *[(42.52, 42.70), (42.72, 42.87), (42.89, 43.02), (43.03, 43.22)],
    ],
    ("8psk", "2/3"): [(49.87, 58.47), (76.53, 85.13)],
    ("16apsk", "2/3"): [(5.96, 12.54)],
    ("16apsk", "9/10"): [(6.01, 11.89)],
    ("32apsk", "3/4"): [(91.74, 95.00)],
}
# The published choice, and how near our rule comes to it.
CHOICES = [
    (29, 0.9),
    (16.8, 0.1),
    (8.65, 0.1),
    (4.2, 0.1),
    (55.7, 0.1),
    (10.3, 0.1),
    (9.9, 0.1),
    (94.4, 0.1),
]


@pytest.mark.parametrize("case, choice", zip(RANGES, CHOICES, strict=True))
@pytest.mark.sampled(3)
def test_the_search_finds_the_published_ranges_in_either_order(case, choice):
    points = points_of(*case)
    design, swapped = search(points), search(points, first="distances")
    np.testing.assert_allclose(design.ranges, RANGES[case], atol=0.011 if "q" in case[0] else 0.07)
    assert design.angle == pytest.approx(choice[0], abs=choice[1])
    assert (swapped.ranges, swapped.angle) == (design.ranges, design.angle)
    assert list(swapped.phases) == ["distances", "labels"]
    assert measure(points, design.angle).projected > 1e-3 > measure(points, 0).projected


@pytest.mark.parametrize("case", [("8psk", "2/3"), ("16apsk", "2/3"), ("16apsk", "9/10")])
def test_a_fine_peak_step_gives_the_exact_ranges(case):
    design = search(points_of(*case), peak_step=0.002)
    np.testing.assert_allclose(design.ranges, RANGES[case], atol=0.011)


@pytest.mark.parametrize(
    "name, rate, limit, span, ranges",
    [
        ("16qam", "2/3", None, 45, [(0, 18.43)]),
        ("64qam", "2/3", None, 45, [(0, 11.31)]),
        ("8psk", "2/3", None, 90, [(45, 90)]),
        ("16apsk", "2/3", 1.4, 45, [(2.7, 15)]),
        ("16apsk", "9/10", 1.4, 45, [(1.4, 15)]),
        ("32apsk", "3/4", 1.8, 180, [(10, 13.2), (90.8, 95.2), (100, 103.2)]),
    ],
)
def test_the_label_phase(name, rate, limit, span, ranges):
    design = search(points_of(name, rate), gray_limit=limit)
    assert design.span == span
    np.testing.assert_allclose(design.phases["labels"], ranges, atol=0.06)


def test_the_search_returns_every_range_of_claim_8():
    """The patent lists tenths of a degree. Its 3.5 stands for atan(1/16), which is 3.58."""
    design = search(points_of("256qam"))
    for tenth in 36, 37, 39, 40, 42, 43, *range(45, 52), *range(428, 433):
        assert any(low <= tenth / 10 <= high for low, high in design.ranges), tenth
    np.testing.assert_allclose(design.phases["labels"], [(0, 5.1), (42.6, 45)], atol=0.1)


def test_turning_the_points_moves_the_ranges_back():
    design = search(7 * points_of("8psk") * np.exp(1j * np.radians(10)))
    np.testing.assert_allclose(design.ranges, np.subtract(RANGES["8psk", "2/3"], 10), atol=0.07)


@pytest.mark.parametrize("size", [2, 4, 32])
def test_irregular_points_get_an_angle_inside_their_ranges(size):
    design = search(np.random.default_rng(size).standard_normal(2 * size).view(complex))
    assert any(low <= design.angle <= high for low, high in design.ranges)


@pytest.mark.parametrize("dimensions", [2, 4, 8])
def test_the_matrices_are_rotations_that_share_evenly(dimensions):
    matrix, identity = rotation_matrix(dimensions, 25), np.eye(dimensions)
    np.testing.assert_allclose(matrix @ matrix.T, identity, atol=1e-12)
    assert np.linalg.det(matrix) == pytest.approx(1)
    shares = abs(matrix[identity == 0])
    np.testing.assert_allclose(shares, np.sin(np.radians(25)) / np.sqrt(dimensions - 1))


def test_two_dimensions_turn_anticlockwise():
    turned = (3 + 1j) * np.exp(1j * np.radians(29))
    np.testing.assert_allclose(rotation_matrix(2, 29) @ [3, 1], [turned.real, turned.imag])


def test_unrotated_information_is_that_of_a_fading_binary_channel():
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def lost(power):
        snr = power * 10**0.6
        bits = np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * nodes) / np.log(2)
        return np.exp(-power) * (bits @ weights) / weights.sum()

    trials = information.Trials(points_of("qpsk"), 4, 0.15, 1 << 13)
    expected = 0.85 * (1 - integrate.quad(lost, 0, 30)[0])
    assert trials.information(np.eye(4), 6) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("name, dimensions, angle, snr", [("qpsk", 8, 30, 6), ("64qam", 4, 6, 19)])
def test_the_sampling_demapper_agrees_with_the_exhaustive_one(name, dimensions, angle, snr):
    trials = information.Trials(points_of(name), dimensions, 0.15, 1024)
    exact = trials.information(rotation_matrix(dimensions, angle), snr)
    trials.exhaustive = False
    assert trials.information(rotation_matrix(dimensions, angle), snr) == pytest.approx(
        exact, abs=0.005
    )


def test_the_best_rotation_beats_a_plain_scan_and_gains_what_theory_says():
    rotation = best_rotation(points_of("qpsk"), 2, rate=4 / 5)
    received = 10 * np.log10(0.85)  # These limits count only the energy that is not erased.
    assert rotation.unrotated_threshold + received == pytest.approx(13.3, abs=0.2)
    assert rotation.threshold + received == pytest.approx(9.0, abs=0.2)
    trials = information.Trials(points_of("qpsk"), 2, 0.15, 1 << 15)
    best = np.argmax([trials.information(rotation_matrix(2, t), 9.7) for t in range(46)])
    assert rotation.angle == pytest.approx(best, abs=1.5)


def information_by_formula(points, degrees, gains, snr):
    """Bits per coded bit, when I and Q each take one of the gains."""
    rng, turned = np.random.default_rng(0), points * np.exp(1j * np.radians(degrees))
    axes, sent = np.c_[turned.real, turned.imag], rng.integers(len(points), size=20000)
    h = rng.choice(gains, (len(sent), 2)) * 10 ** (snr / 20)
    y = h * axes[sent] + rng.standard_normal(h.shape) / 2**0.5
    chances = special.softmax(-((y[:, None] - h[:, None] * axes) ** 2).sum(-1), axis=1)
    bits = np.arange(len(points))[:, None] >> np.arange(len(points).bit_length() - 1) & 1
    return 1 + np.log2(np.where(bits[sent], chances @ bits, chances @ (1 - bits))).mean()


@pytest.mark.parametrize("name, span", [("16qam", 45), ("8psk", 90)])
def test_the_angle_for_given_gains_is_the_best_by_the_formula(name, span):
    points, gains = points_of(name), np.array([0.05, 0.7, 1, 1, 1.2, 1.3])
    found = best_rotation(points, 2, rate=5 / 6, channel=gains)
    own = information_by_formula(points, found.angle, gains, found.threshold)
    assert own == pytest.approx(5 / 6, abs=0.01)
    others = [information_by_formula(points, t, gains, found.threshold) for t in range(0, span, 5)]
    assert own > max(others) - 0.002 and own > others[0] + 0.01


def test_deeper_fading_gains_more_from_rotation():
    found = [
        best_rotation(points_of("16qam"), 2, rate=4 / 5, channel=channel, vectors=2048)
        for channel in ("gaussian", "rayleigh", Channel("rayleigh", erasures=0.15), None)
    ]
    flat, fading, erased, default = found
    assert flat.unrotated_threshold - flat.threshold < 0.05 and flat.ranges == [(0, 45)]
    formula = best_rotation(points_of("16qam"), 2, rate=4 / 5, erasures=0, vectors=2048)
    assert fading.threshold == pytest.approx(formula.threshold, abs=0.05)
    assert 0.1 < fading.unrotated_threshold - fading.threshold < 1
    assert erased.unrotated_threshold - erased.threshold > 2
    assert erased.threshold == pytest.approx(default.threshold, abs=0.2)


def test_the_command_takes_a_measured_channel(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    signal = link.ours({"fft": "2k", "guard": "1/8", "symbols": 40, "constellation": "qpsk"})
    echo = {"echoes": [(3, 0, 0)], "mode": signal.mode}
    Channel(**echo, cn=30).apply(signal.samples).tofile("rx.cf32")
    commands.succeeds("inspect rx.cf32 --export echo.npz")
    capsys.readouterr()
    measured = run_json(capsys, "qpsk", "--code-rate", "5/6", "--channel", "echo.npz")
    true = best_rotation(points_of("qpsk"), 2, rate=5 / 6, channel=Channel(**echo))
    assert measured["angle"] == pytest.approx(true.angle, abs=2)
    gain = measured["unrotated_threshold"] - measured["threshold"]
    assert gain == pytest.approx(true.unrotated_threshold - true.threshold, abs=0.3) and gain > 1

    arrays = dict(np.load("echo.npz"))
    for changes, message in [
        ({"version": 2}, "has version 2"),
        ({"format": "other"}, "is not a channel"),
        ({"noise": np.ones(3)}, "do not fit together"),
        ({"channel": 0 * arrays["channel"]}, "not all zero"),
    ]:
        np.savez("bad.npz", **arrays | changes)
        assert cli.main(["angles", "qpsk", "--channel", "bad.npz"]) == 1
        assert message in capsys.readouterr().err
    assert cli.main(["angles", "qpsk", "--channel", "rx.cf32"]) == 1
    assert "is not a channel" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "# t2mimo points 1\n00,1.5,1\n01,1,-1\n10,-1,1\n11,-1,-1\n",
        "re im\n1.5 1\n1 -1\n-1 1\n-1 -1",
        "3, -1, -1\n2, -1, 1\n\n1, 1, -1\n0, 1.5, 1\n",
        "\ufeffMy points;;\r\nLabel;I;Q\r\n0;1,5;1\r\n1;1;−1\r\n10;-1;1\r\n11;-1;-1\r\n;;\r\n",
        '"Q","I","bits"\n1,"1,5",00\n-1,1,01\n1,-1,10\n-1,-1,11\n',
        "00  1,5  1 # odd one\n01\t1\t-1\n10 -1 1\n11 -1 -1\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_points_files_as_people_write_them(tmp_path, text, encoding):
    (tmp_path / "points").write_text(text, encoding)
    expected = np.array([1.5 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(9.25 / 4)
    np.testing.assert_allclose(read_points(tmp_path / "points"), expected)


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "points, not 0"),
        ("0,1,1\n1,1,-1\n2,-1,1\n", "points, not 3"),
        ("0,1,1\n1,1,one\n", "line 2 should hold"),
        ("0,1,5,1\n1,1,0,1\n", "line 1 should hold"),
        ("0,1,1\n0,1,-1\n", "line 2: label 0 is also on line 1"),
        ("1,1,1\n2,1,-1\n", "line 2: label 2 is too high"),
        ("0,1\n1,-1\n", "line 1 should hold"),
        ("0,1,1\nb,1,-1\n", "line 2: labels"),
        ("0,1,1\n1,1,1\n", "are the same"),
        ("0,1,1\n1,nan,1\n", "line 2 should hold"),
        ("# t2mimo points 2\n0,1,1\n1,1,-1\n", "version 2"),
    ],
)
def test_a_bad_points_file_is_explained(tmp_path, text, message):
    (tmp_path / "points").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_points(tmp_path / "points")


def run_json(capsys, *words):
    assert cli.main(["angles", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_command_treats_a_file_like_a_name(tmp_path, capsys):
    lines = [f"{i:04b},{p.real:.6f},{p.imag:.6f}" for i, p in enumerate(points_of("16qam"))]
    (tmp_path / "mine.csv").write_text("\n".join(lines))
    for source in "16-QAM", tmp_path / "mine.csv":
        result = run_json(capsys, source)
        assert result["version"] == 1
        assert result["angle"] == pytest.approx(16.84, abs=0.01)
        np.testing.assert_allclose(result["ranges"], [[14.04, 17.08]], atol=0.011)


def test_the_command_finds_a_matrix(capsys):
    result = run_json(capsys, "qpsk", "--dimensions", 4)
    np.testing.assert_allclose(result["matrix"], rotation_matrix(4, result["angle"]))
    assert result["ranges"][0][0] < result["angle"] < result["ranges"][0][1]
    assert result["threshold"] < result["unrotated_threshold"] - 1


@pytest.mark.parametrize("words, curve", [([], "d_1D"), (["--dimensions", "2"], "BICM")])
def test_the_command_prints_and_plots(tmp_path, capsys, words, curve):
    assert cli.main(["angles", "qpsk", "--plot", str(tmp_path / "plot.svg"), *words]) == 0
    assert capsys.readouterr().out.startswith("Angle      2")
    assert curve in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    "words, message",
    [
        ("17qam", "neither a file nor one of qpsk"),
        ("8psk --dimensions 4", "square QAM"),
        ("qpsk --dimensions 4 --code-rate 5/6 --erasures 0.2", "code rate"),
        ("qpsk --dimensions 4 --vectors 1000", "power of two"),
        ("qpsk --erasures 0.1", "needs --dimensions"),
        ("qpsk --channel raleigh", "rayleigh"),
        ("qpsk --channel absent.npz", "absent.npz"),
        ("qpsk --channel p1 --first labels", "does not go with"),
        ("qpsk --gray-limit 1", "least d_H,avg is 1.3333"),
        ("qpsk --plot points.csv", "must end in"),
    ],
)
def test_the_command_explains_bad_arguments(capsys, words, message):
    assert cli.main(["angles", *words.split()]) == 1
    assert message in capsys.readouterr().err
