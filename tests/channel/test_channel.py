# SPDX-License-Identifier: GPL-3.0-or-later
import inspect
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo import Channel
from gnuradio.t2mimo.channels import PROFILES
from gnuradio.t2mimo.simulation import Case
from scipy import special, stats

RATE, BAND = 64e6 / 7, 7.61e6
TWO_BY_TWO = {"transmit_antennas": 2, "receive_antennas": 2}
TONES = np.linspace(-3.9e6, 3.9e6, 7)
EVERYTHING = Channel(
    "tu6",
    **TWO_BY_TWO,
    cn=20,
    seed=5,
    doppler=300,
    correlation=0.3,
    echoes=[(300.3, -3, 10)],
    erasures=0.01,
    carrier_offset=4e5,
    carrier_drift=1e4,
    clock_offset=-200,
    clock_drift=500,
    phase_noise=10,
    dc=0.1j,
    iq_gain=1,
    iq_phase=3,
    clipping=9,
    inverted=True,
    gain=-3,
    tone=(1e6, -10),
    impulses=(2000, 2e-5, 10),
    drops=[(1e-3, 1500), (2.5e-3, 700, 1)],
    tones=[(-2e6, -5, 25e3, 1e3)],
    co_channel=(-20, 40),
    co_channel_samples=np.arange(700) % 3,
    gain_steps=[(1.5e-3, 3)],
    oscillators=[(0, 0), (2e3, 300)],
    outages=[(2e-3, 3e-4)],
)


def power(x):
    return np.mean(abs(x) ** 2)


def decibels(x):
    return 10 * np.log10(power(x) + 1e-30)


def noise(*shape):
    x = np.random.default_rng(1).standard_normal((*shape, 2)) / np.sqrt(2)
    return x.view(complex)[..., 0].astype(np.complex64)


def tone(frequency, times):
    return np.exp(2j * np.pi * frequency * times)


def seconds(count):
    return np.arange(count) / RATE


def run_block(block, rows):
    top, sinks = gr.top_block(), []
    for port, row in enumerate(rows):
        top.connect(blocks.vector_source_c(row), (block, port))
    for port in range(block.description.receive_antennas):
        sinks.append(blocks.vector_sink_c())
        top.connect((block, port), sinks[-1])
    top.run()
    assert block.error() == ""
    return np.array([sink.data() for sink in sinks], np.complex64)


@pytest.mark.parametrize("count", [0, 1, 1024, 5000])
def test_the_default_channel_changes_nothing(count):
    x = noise(count)
    y = Channel().apply(x)
    assert y.dtype == np.complex64
    np.testing.assert_array_equal(y, [x])


def test_the_mode_may_be_a_presets_name():
    assert Channel(mode="mimo") == Channel(mode=t2mimo.Mode("mimo")) != Channel()


def test_cn_counts_the_noise_in_the_occupied_band_of_each_antenna():
    mode = SimpleNamespace(sample_rate=1e7, occupied_bandwidth=5e6, antennas=2, signal_power=3)
    y = Channel(cn=12, mode=mode, receive_antennas=2).apply(np.zeros((2, 1 << 18)))
    in_band = abs(np.fft.fftfreq(1 << 18, 1e-7)) < 2.5e6
    for row in np.fft.ifft(np.fft.fft(y) * in_band):
        assert 10 * np.log10(3) - decibels(row) == pytest.approx(12, abs=0.05)
    assert abs(np.corrcoef(y)[0, 1]) < 0.01


def test_the_noise_is_white_circular_and_gaussian_into_its_tails():
    y = Channel(cn=0, occupied_bandwidth=RATE).apply(np.zeros(1 << 20))[0]
    parts = y.view(np.float32) * np.sqrt(2)
    assert stats.kstest(parts[:200_000], "norm").pvalue > 0.01
    assert np.mean(abs(parts) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.12)
    assert abs(np.mean(y**2)) < 0.004
    for series in y, abs(y) ** 2 - 1:
        assert abs(np.fft.ifft(abs(np.fft.fft(series)) ** 2)[1:]).max() < 0.007 * len(y)


@pytest.mark.parametrize("profile", PROFILES)
def test_samples_meet_the_stated_response(profile):
    doppler = 500 if PROFILES[profile].scatter else 0
    channel = Channel(profile, **TWO_BY_TWO, doppler=doppler, echoes=[(20.07, -3, 40)])
    times, places = seconds(6000), np.arange(400, 5900, 501)
    for frequency in TONES:
        x = np.array([tone(frequency, times), tone(-frequency, times)])
        y = channel.apply(x)
        for i in places:
            h = channel.response([frequency, -frequency], times[i])
            assert decibels(y[:, i] - h[0, :, 0] * x[0, i] - h[1, :, 1] * x[1, i]) < -50


@pytest.mark.parametrize("delay", [0.03, 0.0547, 1.0, 112.5, 530.01])
def test_an_echo_is_accurate_across_the_band(delay):
    h = Channel(echoes=[(delay, -6, 90)]).apply([0] * 50 + [1])[0]
    f = np.linspace(-3.9e6, 3.9e6, 101)
    echo = 10 ** (-6 / 20) * 1j
    scale = np.sqrt(1 + abs(echo) ** 2)  # In quadrature, the cross term averages to nothing.
    measured = tone(-f[:, None], (np.arange(len(h)) - 50) / RATE) @ h
    assert abs(measured * scale - 1 - echo * tone(-f, delay * 1e-6)).max() < 10 ** (-60 / 20)


def test_a_negative_delay_puts_the_echo_first():
    h = Channel(sample_rate=1e7, echoes=[(-0.5, -20, 0)]).apply([1])[0]
    np.testing.assert_allclose(h / h[5], [0.1, 0, 0, 0, 0, 1], atol=1e-6)


def test_doppler_pulls_a_steady_echo_and_the_direct_path_apart():
    y = Channel(sample_rate=1e7, echoes=[(1, 0, 0)], doppler=200).apply(np.ones(50_000))[0]
    expected = np.sqrt(2) * np.cos(2 * np.pi * 200 * np.arange(50_000) / 1e7)
    np.testing.assert_allclose(y[10:50_000], expected[10:], atol=1e-3)


@pytest.mark.parametrize("profile", ["f1", "p1"])
def test_f1_and_p1_follow_their_formulas_with_unit_gain(profile):
    rho, tau, theta = np.transpose(PROFILES["p1"].reflections)
    assert (len(rho), rho[2], tau[1], theta[19]) == (20, 0.407163, 5.422091, 0.393889)
    f = np.linspace(-BAND / 2, BAND / 2, 4001)
    expected = tone(-f[:, None], tau * 1e-6) @ (rho * np.exp(-1j * theta))
    expected += np.sqrt(10 * np.sum(rho**2)) * (profile == "f1")
    h = Channel(profile, **TWO_BY_TWO).response(f)
    np.testing.assert_allclose(h[:, 0, 0], expected / np.sqrt(power(expected)), atol=2e-3)
    np.testing.assert_allclose(np.mean(abs(h) ** 2, axis=0), 1, atol=2e-3)


def slow_fading(profile, **options):
    """Each receive antenna's gain over 4000 Doppler periods, 100 samples to a period."""
    channel = Channel(profile, sample_rate=1e4, occupied_bandwidth=1e4, doppler=100, **options)
    return channel.apply(np.ones(400_000))


def test_rayleigh_fading_has_clarkes_statistics():
    h = slow_fading("rayleigh")[0]
    lags = np.arange(0, 300, 10)
    measured = [np.vdot(h[: len(h) - lag], h[lag:]) / len(h) for lag in lags]
    np.testing.assert_allclose(measured, special.j0(2 * np.pi * lags / 100), atol=0.04)
    assert stats.kstest(abs(h[::37]) ** 2, "expon").statistic < 0.02


def test_rice_fading_has_its_k_factor_and_correlation():
    h = slow_fading("rice", k_factor=3, correlation=0.7, receive_antennas=2)
    assert power(h) == pytest.approx(1, abs=0.05)
    assert abs(h.mean()) ** 2 / h.var() == pytest.approx(10**0.3, rel=0.08)
    assert np.corrcoef(h)[0, 1] == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize(
    "profile, delays, levels",
    [
        ("tu6", [0, 0.2, 0.5, 1.6, 2.3, 5], [-3, 0, -2, -6, -8, -10]),
        ("ra6", [0, 0.1, 0.2, 0.3, 0.4, 0.5], [0, -4, -8, -12, -16, -20]),
    ],
)
def test_mobile_profiles_have_their_tap_powers(profile, delays, levels):
    channel, f = Channel(profile, doppler=50), np.linspace(-BAND / 2, BAND / 2, 40)
    h = np.array([channel.response(f, t)[:, 0, 0] for t in np.arange(1500) * 0.0137])
    taps = np.linalg.lstsq(tone(-f[:, None], np.array(delays) * 1e-6), h.T, rcond=None)[0]
    expected = 10 ** (np.array(levels) / 10)
    np.testing.assert_allclose(np.mean(abs(taps) ** 2, 1), expected / expected.sum(), rtol=0.1)


@pytest.mark.parametrize(
    "options, matrix",
    [
        ({"matrix": [[2, 1j]]}, [[2, 1j]]),
        ({"receive_antennas": 2}, [[1], [1]]),
        (TWO_BY_TWO, [[1, 1], [1, -1]]),
        ({"profile": "los", **TWO_BY_TWO, "psi": 90}, [[1, 1j], [1, 1j]]),
        (
            {"profile": "los", **TWO_BY_TWO, "cross_polar": 20},
            np.sqrt(2 / 1.01) * (np.eye(2) * 0.9 + 0.1),
        ),
    ],
)
def test_fixed_matrices(options, matrix):
    channel, x = Channel(**options), noise(len(matrix[0]), 100)
    np.testing.assert_allclose(channel.apply(x), matrix @ x, atol=1e-5)
    np.testing.assert_allclose(channel.cell_gains(3, np.random.default_rng(0)), [matrix] * 3, 1e-6)


def test_the_carrier_is_offset_and_drifts():
    t = seconds(500_000)
    y = Channel(carrier_offset=-5e5, carrier_drift=2000).apply(np.ones(len(t)))[0]
    assert abs(y - tone(-5e5 + 1000 * t, t)).max() < 1e-3


@pytest.mark.parametrize("offset, drift", [(200, 0), (-200, 0), (3, 2000), (1e4, 0)])
def test_the_clock_is_offset_and_drifts(offset, drift):
    t = seconds(60_000)
    # The receiver's clock shows t + offset t + drift t^2 / 2.
    a, b = drift * 1e-6 / 2, 1 + offset * 1e-6
    for frequency in TONES:
        y = Channel(clock_offset=offset, clock_drift=drift).apply(tone(frequency, t))[0]
        shown = seconds(len(y))
        true = 2 * shown / (b + np.sqrt(b**2 + 4 * a * shown))
        assert true[-1] == pytest.approx(t[-1], abs=1.1 / RATE)
        assert decibels((y - tone(frequency, true))[50:-50]) < -50


def test_phase_noise_is_a_random_walk_shared_by_the_antennas():
    y = Channel(phase_noise=100, receive_antennas=2).apply(np.ones(500_000))
    np.testing.assert_array_equal(y[0], y[1])
    steps = np.angle(y[0, 100:] / y[0, :-100])
    assert steps.var() == pytest.approx(2 * np.pi * 100 * 100 / RATE, rel=0.06)


def test_imbalance_dc_inversion_and_gain():
    x = noise(2000)
    options = {"iq_gain": 1, "iq_phase": 5, "dc": 0.1 + 0.2j, "inverted": True, "gain": -20}
    y = Channel(signal_power=4, **options).apply(x)[0]
    q = 10**0.05 * (x.imag * np.cos(np.radians(5)) + x.real * np.sin(np.radians(5)))
    np.testing.assert_allclose(y, np.conj(x.real + 1j * q + 0.2 + 0.4j) / 10, atol=1e-6)


def test_clipping_and_quantisation():
    x, limit = noise(20_000), 10**0.3 / np.sqrt(2)
    clipped = np.clip(x.view(np.float32), -limit, limit)
    np.testing.assert_allclose(Channel(clipping=6).apply(x)[0].view(np.float32), clipped, 1e-6)
    y = Channel(clipping=6, bits=4).apply(x)[0].view(np.float32)
    np.testing.assert_allclose(np.unique(y), (np.arange(16) - 7.5) * limit / 8, 1e-6)
    assert abs(y - clipped).max() < limit / 16 + 1e-6


def test_a_tone_has_its_frequency_and_level():
    y = Channel(tone=(-1.3e6, -10), signal_power=10).apply(np.zeros(5000))[0]
    np.testing.assert_allclose(y, tone(-1.3e6, seconds(5000)), atol=1e-5)


def test_impulses_have_their_rate_length_and_level():
    y = Channel(sample_rate=1e7, impulses=(5000, 2e-6, 20)).apply(np.zeros(2_000_000))[0]
    edges = np.flatnonzero(np.diff(y != 0, prepend=False))
    lengths = np.diff(edges)[::2]
    assert len(lengths) == pytest.approx(1000, rel=0.1)
    assert set(lengths) <= {20, 40}
    assert decibels(y[y != 0]) == pytest.approx(20, abs=0.15)


def test_drops_remove_samples_even_when_they_overlap():
    x = noise(9000)
    y = Channel(sample_rate=1e7, drops=[(5e-4, 3), (1e-4, 2500), (3.4e-4, 200)]).apply(x)[0]
    np.testing.assert_array_equal(y, np.delete(x, np.r_[1000:3600, 5000:5003]))


def test_a_drop_may_take_from_one_antenna_alone():
    x, drops = noise(9000), [(1e-4, 2500, 1), (2e-4, 10), (7e-4, 100, 0)]
    y = Channel(sample_rate=1e7, receive_antennas=2, drops=drops).apply(x)
    np.testing.assert_array_equal(y[0], np.delete(x, np.r_[2000:2010, 7000:7100])[:6500])
    np.testing.assert_array_equal(y[1], np.delete(x, np.r_[1000:3500]))


def test_tones_add_up_and_may_be_modulated_in_frequency():
    t, tones = seconds(30_000), [(2e6, -6), (1.1e6, 10, 25e3, 1e3)]
    y = Channel(tone=(-1e6, 0), tones=tones).apply(np.zeros(len(t)))[0]
    microphone = tone(1.1e6, t) * np.exp(25j * np.sin(2e3 * np.pi * t))
    expected = tone(-1e6, t) + 10**-0.3 * tone(2e6, t) + 10**0.5 * microphone
    np.testing.assert_allclose(y, expected, atol=1e-4)


def test_neighbours_have_their_bands_and_levels_and_do_not_alias():
    channel = Channel(sample_rate=20e6, signal_power=2, neighbours=[(8e6, 30), (-8e6, 10)])
    spectrum = abs(np.fft.fft(channel.apply(np.zeros(1 << 20))[0], norm="forward")) ** 2
    f = np.fft.fftfreq(1 << 20, 1 / 20e6)
    density = spectrum * (1 << 20) * BAND / 20e6 / 2
    for low, high, level in (4.2e6, 5e6, 1000), (9e6, 10e6, 1000), (-10e6, -4.2e6, 10):
        assert density[(low < f) & (f < high)].mean() == pytest.approx(level, rel=0.02)
    assert density[abs(f) < 4.19e6].max() < 1e-6


def test_co_channel_noise_has_its_level_band_and_direction():
    y = Channel(receive_antennas=2, co_channel=(-3, 70)).apply(np.zeros(1 << 17))
    assert decibels(y[0]) == pytest.approx(-3, abs=0.05)
    np.testing.assert_allclose(y[1], y[0] * np.exp(1j * np.radians(70)), atol=1e-5)
    spectrum = np.fft.fft(y[0] * np.hanning(1 << 17))
    outside = abs(np.fft.fftfreq(1 << 17, 1 / RATE)) > 3.81e6
    assert decibels(spectrum[outside]) < decibels(spectrum) - 80


def test_co_channel_samples_are_scaled_and_repeated():
    other, x = 5 * noise(1, 777), noise(3000)[::-1]
    channel = Channel(co_channel=(-20, 0), co_channel_samples=other)
    expected = x + 0.1 * np.resize(other, 3000) / np.sqrt(power(other))
    np.testing.assert_allclose(channel.apply(x)[0], expected, atol=1e-6)
    different = Channel(co_channel=(-20, 0), co_channel_samples=-other)
    assert len({channel, pickle.loads(pickle.dumps(channel)), different}) == 2
    assert repr(channel) != repr(different)


def test_gain_steps_add_up_and_scale_the_noise_but_not_the_dc():
    x, options = noise(9000), {"sample_rate": 1e7, "cn": 10}
    y = Channel(gain_steps=[(5e-4, -40), (1.024e-4, 20)], dc=1, **options).apply(x)
    gains = np.repeat([1, 10, 0.1], [1024, 3976, 4000])
    np.testing.assert_allclose(y, gains * Channel(**options).apply(x) + 1, atol=1e-5)


def test_each_echo_may_have_a_frequency_offset():
    channel = Channel(sample_rate=1e7, echoes=[(1, 0, 0, 300), (2, 0, 90, -70)])
    t = np.arange(50_000) / 1e7
    expected = (1 + tone(300, t) + 1j * tone(-70, t)) / np.sqrt(3)
    np.testing.assert_allclose(channel.apply(np.ones(len(t)))[0, 20:-20], expected[20:], atol=1e-3)


def test_a_fading_echo_has_its_spectrum_around_its_offset():
    h = Channel(
        "rayleigh", sample_rate=1e4, occupied_bandwidth=1e4, doppler=10, echoes=[(0, 0, 0, 80)]
    ).apply(np.ones(200_000))[0]
    spectrum, f = abs(np.fft.fft(h)) ** 2, np.fft.fftfreq(len(h), 1e-4)
    for centre in 0, 80:
        assert spectrum[abs(f - centre) < 11].sum() / spectrum.sum() == pytest.approx(0.5, abs=0.05)


def test_each_antenna_may_have_its_own_oscillator():
    oscillators = [(1e3, -30), (-2e4, 200)]
    channel = Channel(
        receive_antennas=2, carrier_offset=500, clock_offset=10, oscillators=oscillators
    )
    y = channel.apply(tone(3e6, seconds(60_000)))
    t = seconds(y.shape[1])
    assert len(t) == pytest.approx(60_000 * (1 - 20e-6), abs=1)
    for row, (hertz, ppm) in zip(y, oscillators, strict=True):
        expected = tone(3e6 / (1 + (ppm + 10) * 1e-6) + hertz + 500, t)
        assert decibels((row - expected)[50:-50]) < -50


def test_separate_oscillators_have_independent_phase_noise():
    y = Channel(phase_noise=100, receive_antennas=2, oscillators=[(0, 0)] * 2).apply(
        np.ones(50_000)
    )
    steps = np.angle(y[:, 1:] / y[:, :-1])
    np.testing.assert_allclose(np.cov(steps) * RATE / (2 * np.pi * 100), np.eye(2), atol=0.03)


def test_only_the_noise_remains_in_an_outage():
    x, options = noise(9000), {"sample_rate": 1e7, "cn": 10}
    y = Channel(outages=[(1e-4, 3e-4)], **options).apply(x)
    x[1000:4000] = 0
    np.testing.assert_array_equal(y, Channel(**options).apply(x))


def test_erasures_take_the_same_cells_from_every_antenna():
    channel = Channel("rayleigh", receive_antennas=2, erasures=0.15)
    gains = channel.cell_gains(50_000, np.random.default_rng(0))[..., 0].T
    for y in gains, channel.apply(np.ones(50_000)):
        np.testing.assert_array_equal(y[0] == 0, y[1] == 0)
        assert np.mean(y == 0) == pytest.approx(0.15, abs=0.005)


def test_cell_gains_have_the_kronecker_covariance():
    channel = Channel("rice", **TWO_BY_TWO, k_factor=0, correlation=0.5, cross_polar=6, psi=30)
    h = channel.cell_gains(100_000, np.random.default_rng(0)).reshape(-1, 4)
    loss = np.sqrt(np.array([1, 10**-0.6, 10**-0.6, 1]) / (1 + 10**-0.6))
    np.testing.assert_allclose(h.mean(0), loss * np.exp([0, 1j * np.pi / 6] * 2), atol=0.01)
    pair = [[1, 0.5], [0.5, 1]]
    np.testing.assert_allclose(np.cov(h.T), np.kron(pair, pair) * np.outer(loss, loss), atol=0.01)
    assert abs(np.corrcoef(h[1:, 0], h[:-1, 0])[0, 1]) < 0.01


def test_cell_gains_cover_the_frequency_response():
    channel, rng = Channel("p1"), np.random.default_rng(0)
    expected = channel.response((np.arange(500) - 249.5) / 500 * BAND)
    gains = channel.cell_gains(500, rng)
    np.testing.assert_allclose(np.sort(abs(gains), None), np.sort(abs(expected), None), 1e-5)
    mobile = Channel("tu6")
    assert power(np.array([mobile.cell_gains(50, rng) for _ in range(500)])) == pytest.approx(
        1, 0.07
    )


@pytest.mark.parametrize("size", [7, 1024, 3001])
def test_the_output_does_not_depend_on_the_pieces(size):
    x, stream = noise(2, 30_000), EVERYTHING.stream()
    pieces = [stream.process(x[:, i : i + size]) for i in range(0, 30_000, size)]
    np.testing.assert_array_equal(np.hstack([*pieces, stream.flush()]), EVERYTHING.apply(x))
    with pytest.raises(ValueError, match="ended"):
        stream.process(x)


def test_the_seed_decides_the_noise_and_the_fading():
    for options in {"cn": 0}, {"profile": "rayleigh"}:
        a, b, c = (Channel(seed=seed, **options).apply(np.ones(9)) for seed in (1, 1, 2))
        assert (a == b).all() and (a != c).all()


@pytest.mark.parametrize("target", t2mimo.simd_targets()[1:])
def test_every_instruction_set_agrees(target):
    x = noise(2, 30_000)
    expected = EVERYTHING.apply(x)
    t2mimo.use_simd_target(target)
    try:
        assert decibels(EVERYTHING.apply(x) - expected) < -90
    finally:
        t2mimo.use_simd_target("")


@pytest.mark.parametrize("shorter", [50_000, 1234, 0])
def test_the_block_equals_apply_and_pads_the_shorter_input(shorter):
    x = noise(2, 50_000)
    x[1, shorter:] = 0
    y = run_block(t2mimo.channel(EVERYTHING), [x[0], x[1, :shorter]])
    np.testing.assert_array_equal(y, EVERYTHING.apply(x))


def test_the_block_names_the_keywords_of_channel_and_changes_only_those_given():
    assert list(inspect.signature(t2mimo.channel).parameters) == list(
        inspect.signature(Channel).parameters
    )
    block = t2mimo.channel(Channel("tu6", cn=3, seed=4), cn=None, gain=2)
    assert block.description == Channel("tu6", seed=4, gain=2)


@pytest.mark.parametrize("make", [Channel, t2mimo.channel])
def test_a_misspelt_keyword_gets_a_suggestion(make):
    with pytest.raises(TypeError, match="did you mean neighbours"):
        make(neighbors=[(8e6, 0)])


@pytest.mark.parametrize(
    "option",
    [
        {"tones": [(0, 0)]},
        {"neighbours": [(8e6, 0)]},
        {"co_channel": (0, 0)},
        {"gain_steps": [(0, 1)]},
        {"oscillators": [(0, 0)]},
    ],
    ids=str,
)
def test_a_simulation_of_cells_refuses_what_needs_a_waveform(option):
    with pytest.raises(ValueError, match="needs the waveform level"):
        Case("vv009-4kfft", Channel(**option))


def test_set_cn():
    block = t2mimo.channel("gaussian", cn=30)
    block.set_cn(5)
    with pytest.raises(ValueError, match="cn"):
        block.set_cn(float("nan"))
    np.testing.assert_array_equal(run_block(block, [noise(999)]), Channel(cn=5).apply(noise(999)))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"profile": "tu12"}, "one of gaussian"),
        ({"cn": "high"}, "cn must be a number"),
        ({"gain": None}, "gain must be a number"),
        ({"seed": -1}, "seed"),
        ({"bits": 7.5}, "whole number"),
        ({"sample_rate": 1e6}, "occupied_bandwidth"),
        ({"carrier_offset": 5e6}, "carrier_offset"),
        ({"echoes": (10, 0, 0)}, r"\(delay, gain, phase\)"),
        ({"echoes": 10}, "takes a list"),
        ({"drops": [(-1, 5)]}, "time of each of drops"),
        ({"tone": 1e6}, r"\(frequency, level\)"),
        ({"tones": [(1e6, 0, 25e3)]}, r"\(frequency, level\) or \(frequency, level, deviation"),
        ({"tones": [(1e6, 0, 1e6, 1)]}, "times its modulation"),
        ({"neighbours": [(9e6, 0)]}, "outside the sampled band"),
        ({"neighbours": [(8e6, 0)] * 9}, "8 at most"),
        ({"co_channel_samples": [1, 2]}, "needs co_channel"),
        ({"co_channel": (0, 0), "co_channel_samples": [0, 0]}, "not all zero"),
        ({"co_channel": (0, 0), "co_channel_samples": np.eye(2)}, "one row"),
        ({"oscillators": [(0, 0)] * 2}, "each of 1 receive"),
        ({"drops": [(0, 5, 1)]}, "antenna 1"),
        ({"dc": "x"}, "dc"),
        ({"mode": 8}, "t2mimo.Mode"),
        ({"matrix": [1, 2]}, "matrix must"),
        ({"matrix": [[1]], "receive_antennas": 2}, "matrix has 1"),
        ({"matrix": [[1]], "psi": 3}, "excludes"),
        ({"profile": "tu6", "matrix": np.eye(2)}, "matrix has no effect"),
        ({"doppler": 10}, "doppler has no effect"),
        ({"echoes": [(0, 0, 180)]}, "cancel"),
        ({"transmit_antennas": 2}, r"shape \(2, n\)"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Channel(**options).apply(np.ones(4))
