# SPDX-License-Identifier: GPL-3.0-or-later
"""L1 with reserved or illegal values, from the second transmitter, must cost only what it must."""

import functools

import pytest
from gnuradio import t2mimo
from support import baseband as bb
from support import standard
from support.commands import succeeds
from support.standard import Forged

MODE = bb.small_mode({"blocks": 4}, {"blocks": 3}, symbols=12, frames=2, clip_level=100)
INPUTS = bb.stream(70), bb.stream(50, 1)


@functools.cache
def frames():
    return bb.schedule(MODE, *INPUTS)


def forged(first=None, second=None, channels=1, **frame):
    changes = first or {}, second or {}
    plps = [each._replace(**change) for each, change in zip(MODE.plps, changes, strict=True)]
    told = Forged(MODE, plps=plps, **frame)
    return standard.transmit(MODE, frames(), signalled=told, channels=channels).ravel()


def receive(plp=None, **fault):
    return t2mimo.receive(forged(**fault), plp=plp)


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ({"second": {"first_frame": 1}}, "PLP 1 is passed over: first_frame is 1"),
        ({"second": {"frame_interval": 0}}, "PLP 1 is passed over: frame_interval is 0"),
        ({"second": {"frame_interval": 3}}, "PLP 1 is passed over: frames (2) must be a multiple"),
        ({"second": {"rate": "1/3", "code_length": 64800}}, "PLP 1 is passed over: rate 1/3"),
        ({"second": {"payload": "reserved"}}, "PLP 1 is passed over: its type, payload"),
        ({"second": {"blocks": 1023, "constellation": "qpsk", "code_length": 64800}}, "PLP 1 is"),
        ({"first": {"blocks": 3}}, "PLP 0 more blocks than its maximum of 3"),
        ({"channels": 0}, "0 RF channels"),
        ({"sub_slices": 0}, "0 sub-slices"),
        ({"sub_slices": 32767}, "32767 sub-slices"),
        ({"fef_interval": 1}, "FEFs without a length"),
    ],
    ids=str,
)
def test_plp_0_comes_whole_with_a_warning(fault, warning):
    received = receive(**fault)
    assert (received.data, received.summary["packets_lost"]) == (INPUTS[0], 0)
    (mode,) = received.modes
    assert [each for each in mode.warnings if warning in each]


def test_rx_prints_the_warning(tmp_path):
    forged(second={"first_frame": 1}).astype("c8").tofile(tmp_path / "a.cf32")
    assert "PLP 1 is passed over" in succeeds(f"rx {tmp_path}/a.cf32 -o /dev/null")


def test_frames_beyond_the_super_frame_are_received():
    received = receive(frames=1)
    assert received.data == INPUTS[0]
    assert "beyond its super-frame of 1" in received.modes[-1].warnings[0]


def test_a_plp_behind_one_that_is_passed_over_keeps_its_place():
    assert receive(first={"frame_interval": 0}, plp=1).data == INPUTS[1]


def test_a_plp_that_does_not_fit_the_frame_is_still_refused():
    received = receive(first={"blocks": 3, "constellation": "qpsk", "code_length": 64800})
    assert not received.data and "outside the frame" in received.summary["problem"]


def test_if_no_plp_is_left_the_cause_is_named():
    received = receive(first={"frame_interval": 0}, second={"first_frame": 1})
    assert not received.data and "first_frame is 1" in received.summary["problem"]
