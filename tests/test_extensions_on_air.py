# SPDX-License-Identifier: GPL-3.0-or-later
"""The named modes with extensions, through the blind receiver."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from support import link

RECORDINGS = Path(__file__).with_name("recordings")


def in_line_of_sight(name, psi):
    signal = link.ours(name, symbols=30)
    samples = signal.through("los", psi=psi, cn=11, receive_antennas=2, carrier_offset=3e3)
    return signal.arrives(t2mimo.receive(samples))


@pytest.mark.parametrize("psi", range(0, 360, 30))
def test_phase_change_holds_at_any_angle_between_the_antennas(psi):
    assert in_line_of_sight("mimo-robust", psi)


def test_fixed_precoding_depends_on_the_angle():
    assert in_line_of_sight("mimo-robust-fixed", 30)
    assert not in_line_of_sight("mimo-robust-fixed", 90)


@pytest.mark.parametrize("name, cn", [("mimo", 14.5), ("mimo-fast", 24)])
def test_two_streams_on_two_separate_paths(name, cn):
    signal = link.ours(name)
    assert signal.arrives(t2mimo.receive(signal.through(matrix=np.eye(2), cn=cn)))


def test_one_antenna_gets_both_streams_if_the_noise_allows():
    signal = link.ours("mimo-robust", symbols=30)
    assert signal.arrives(t2mimo.receive(signal.through("los", psi=60, cn=16)))


def test_handheld_in_gaussian_noise():
    signal = link.ours("handheld")
    assert signal.arrives(t2mimo.receive(signal.through(cn=12, carrier_offset=1e5)))


@pytest.mark.parametrize("name, cn", [("handheld", 22), ("handheld-robust", 12)])
def test_handheld_modes_ride_out_150_ms_of_silence(name, cn):
    signal = link.ours(name, 1)
    period, samples = signal.mode.frame_period, signal.through(cn=cn, clock_offset=20)
    gap = round(0.15 * signal.mode.sample_rate)
    noise = t2mimo.Channel(cn=cn, seed=1).apply(np.zeros(gap))[0, :gap]
    for frames in (0, 0.6, 1.001, 2.2, 2.9):
        start = round(frames * period * signal.mode.sample_rate)
        damaged = samples.copy()
        damaged[0, start : start + gap] = noise
        assert signal.arrives(t2mimo.receive(damaged)), frames


@pytest.mark.parametrize("path", sorted(RECORDINGS.glob("*.toml")), ids=lambda path: path.stem)
def test_recordings_of_released_formats_still_decode(path):
    """recordings/README.md says how they were made."""
    mode = t2mimo.Mode(path)
    values = np.fromfile(path.with_suffix(".cs8"), np.int8).astype(np.float32)
    samples = values.view(np.complex64).reshape(-1, mode.antennas).T
    for plp in mode.plps:
        received = t2mimo.receive(samples, plp=plp.id)
        payload = hashlib.shake_128(bytes([plp.id])).digest(4 * 184)
        assert received.data == b"".join(
            b"\x47\x01\x00\x10" + payload[at : at + 184] for at in range(0, 4 * 184, 184)
        )
        assert plp._replace(issy="off") in [each for seen in received.modes for each in seen.plps]
