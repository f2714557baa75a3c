# SPDX-License-Identifier: GPL-3.0-or-later
"""Replaying what `inspect --export` measured."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import Channel, Mode
from gnuradio.t2mimo.simulation import Case, simulate
from support.commands import fails, succeeds

MODE = Mode("mimo-robust", fft="2k", extended_carriers=False, symbols=40, code_length=16200)
FREQUENCIES = np.arange(-852, 853) * MODE.sample_rate / 2048
ROOM = Channel("f1", mode=MODE, receive_antennas=2, psi=70, k_factor=6, echoes=[(3.3, -6, 0)])


def write(path, gains, noise=1.0, frequency=FREQUENCIES):
    """From (frame, carrier, rx, tx) gains."""
    channel = np.transpose(gains, (0, 2, 3, 1))
    arrays = {"time": np.arange(len(channel)), "frequency": frequency, "channel": channel}
    noise = np.broadcast_to(noise, channel[:, :, 0].shape)
    np.savez(path, format="t2mimo-channel", version=1, noise=noise, **arrays)
    return path


@pytest.mark.parametrize("echo", [0.05, 3.3, -40.7, 100])
def test_the_samples_meet_the_response_in_the_file(tmp_path, echo):
    truth = Channel("p1", mode=MODE, receive_antennas=2, echoes=[(echo, -3, 0)])
    gains = truth.response(FREQUENCIES)
    replay = Channel(write(tmp_path / "a.npz", [gains]), mode=MODE, receive_antennas=2)
    impulses = [np.pad(np.eye(2)[:, [tx]], [(0, 0), (0, 4000)]) for tx in range(2)]
    responses = np.stack([replay.apply(each)[:, :4096].T for each in impulses], axis=-1)
    found = np.fft.fft(responses, 4096, axis=0)[2 * np.arange(-852, 853)]
    # The replay starts with its first tap, which delays it by some whole samples.
    turns = np.exp(2j * np.pi * np.outer(np.arange(2048), np.arange(-852, 853)) / 2048)
    delay = np.argmax(abs(turns @ np.sum(found * gains.conj(), axis=(1, 2))))
    assert np.mean(abs(found * turns[delay, :, None, None] - gains) ** 2) < 1e-4


def test_each_frame_is_replayed_with_its_antennas_own_snr(tmp_path):
    gains = np.ones((2, len(FREQUENCIES), 2, 1)) * np.reshape([1, 3], (2, 1, 1, 1))
    channel = Channel(write(tmp_path / "a.npz", gains, [[1], [4]]), receive_antennas=2)
    expected = np.array([[1, 1 / 4], [9, 9 / 4]]) / 3.125
    rng = np.random.default_rng(0)
    drawn = {tuple(abs(channel.cell_gains(9, rng)[0, :, 0]) ** 2) for _ in range(20)}
    assert np.allclose(sorted(drawn), expected)
    for seed in range(3):
        response = Channel(channel.profile, receive_antennas=2, seed=seed).response([1e6])
        assert np.allclose(abs(response[0, :, 0]) ** 2, expected[seed % 2], rtol=0.01)


def test_a_measured_channel_needs_the_snr_of_the_one_that_was_measured(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sent = t2mimo.transmit(MODE, (b"\x47\x01\x00\x10" + bytes(184)) * 200)
    noise = np.random.default_rng(0).normal(0, 0.03, (2, sent.shape[1], 2)) @ [1, 1j]
    for antenna, samples in enumerate(ROOM.apply(sent)[:, : sent.shape[1]] + noise):
        (samples * [1, 20][antenna]).astype(np.complex64).tofile(f"{antenna}.cf32")
    succeeds("inspect 0.cf32 1.cf32 --export Desk.npz")
    for level in "cell", "waveform":
        cases = [Case(MODE, channel, level=level, passes=1) for channel in (ROOM, "Desk.npz")]
        assert cases[1].limit == pytest.approx(cases[0].limit, abs=0.15)
        snrs = cases[0].limit + np.array([0.2, 2.5])
        points = simulate(cases[1], snrs, blocks=8).curves[0].points
        assert [point.block_error_rate.value for point in points] == [1, 0]
    assert "Desk.npz" in succeeds("sim --mode handheld --channel Desk.npz --snr 30 --blocks 1")


def test_the_content_names_a_case_and_not_the_path(tmp_path):
    gains = ROOM.response(FREQUENCIES)
    first, again, other = (
        Case(MODE, write(tmp_path / "a.npz", [each])) for each in (gains, gains, gains[::-1])
    )
    assert first == again != other
    assert first.fingerprint == again.fingerprint != other.fingerprint


def test_the_releases_export_replays():
    case = Case(
        Mode(constellation="qpsk", rate="2/3", code_length=16200),
        Path(__file__).parents[1] / "release/0.1.0/channel.npz",
    )
    assert case.batch(5, 0, 0).block_errors == 0 < case.batch(1, 0, 0).block_errors


def test_a_profile_is_spelt_as_freely_as_any_name():
    assert Channel("TU6") == Channel(" tu-6 ") == Channel("tu6") != Channel("RA_6")
    assert Case(MODE, "Rayleigh").fingerprint == Case(MODE, "rayleigh").fingerprint


def test_what_cannot_be_replayed_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one = np.ones((1, len(FREQUENCIES), 1, 1))
    write("one.npz", one)
    write("narrow.npz", one, frequency=FREQUENCIES / 2)
    write("silent.npz", 0 * one)
    write("nan.npz", np.nan * one)
    write("uneven.npz", one, frequency=FREQUENCIES**3)
    Path("text.npz").write_text("text")
    Path("header.npz").write_bytes(Path("one.npz").read_bytes().replace(b"), }", b" , {"))
    for words, cause in {
        "one.npz --set scheme=miso": "2 transmit antennas are needed, and one.npz has 1",
        "one.npz --set channel.doppler=5": "doppler has no effect on the measured",
        "narrow.npz": "measured over 3.8 MHz",
        "silent.npz": "holds no signal",
        "nan.npz": "finite gains",
        "uneven.npz": "multiples of one spacing",
        "text.npz": "not a channel from",
        "header.npz": "not a channel from",
        "missing.npz": "No such file",
    }.items():
        assert cause in fails(f"sim --set rate=1/2 --channel {words}")
