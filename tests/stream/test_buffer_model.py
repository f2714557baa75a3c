# SPDX-License-Identifier: GPL-3.0-or-later
"""TTO and BUFS against the receiver of annex C in support/buffer_model.py, and shared frames."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import baseband as bb
from support import buffer_model, standard

MILLISECOND = buffer_model.RATE / 1000
PACED = {"variable_blocks": True, "null_deletion": True, "ts_rate": 3_000_000, "blocks": 7}
LARGE = {"fft": "32k", "extended_carriers": True, "l1_constellation": "64qam"}


def three_plps(**first):
    coding = {"constellation": "64qam", "rate": "4/5"}
    plps = [coding | {"blocks": 124} | first, coding | {"blocks": 15}, coding | {"blocks": 15}]
    return t2mimo.Mode(LARGE, guard="1/16", pilot_pattern="pp4", symbols=63, plp=plps)


def full_frames(mode, count=3):
    sizes = [mode.bit_rate(index) * mode.frame_period / 1504 for index in range(len(mode.plps))]
    inputs = [bb.stream(1) * int(size * count + 2) for size in sizes]
    return bb.schedule(mode, *inputs, chunk=1 << 20)[:count]


def agree(mode, receiver, milliseconds, bufs=2 << 20):
    """The verdict on a TTO, which the product's model must share."""
    tto = milliseconds * MILLISECOND
    fault = receiver.fault(mode.bit_rate(), tto, bufs)
    assert _testing.buffer_model_holds(mode, 0, tto, bufs) == (fault is None), milliseconds
    return fault


def test_each_plp_of_a_broadcast_mode_gets_a_tto_that_fits_its_place():
    mode = three_plps()
    frames = full_frames(mode)
    receivers = [buffer_model.Receiver(mode, frames, index) for index in range(3)]
    assert [each.fault(mode.bit_rate(n)) for n, each in enumerate(receivers)] == [None] * 3
    assert 66 < receivers[0].tto / MILLISECOND < 100 < receivers[1].tto / MILLISECOND
    assert mode.warnings == []
    verdicts = [agree(mode, receivers[0], milliseconds) for milliseconds in (64, 67, 98, 103, 258)]
    assert verdicts == ["underflow", None, None, "overflow", "overflow"]


def test_the_values_of_a_real_gateway_pass():
    plp = {"constellation": "256qam", "rate": "3/4", "blocks": 183, "ti_blocks": 3, "issy": "long"}
    mode = t2mimo.Mode(LARGE, guard="1/8", pilot_pattern="pp2", symbols=59, plp=[plp])
    receiver = buffer_model.Receiver(mode, full_frames(mode))
    assert agree(mode, receiver, 81.6, 1998848) is None
    assert agree(mode, receiver, 79, 1998848) == "underflow"
    # 500 kbit last 14 ms, and the whole buffer 54 ms.
    assert agree(mode, receiver, 100, 500_000) == "overflow"
    assert agree(mode, receiver, 140, 1998848) == "overflow"
    assert receiver.fault(mode.bit_rate()) is None


def test_a_mode_that_no_tto_suits_is_named_and_still_sent():
    burst = {"constellation": "256qam", "rate": "5/6", "blocks": 200, "frame_interval": 4}
    mode = t2mimo.Mode(
        LARGE, guard="1/16", pilot_pattern="pp4", symbols=63, plp=[burst | {"issy": "long"}]
    )
    (warning,) = mode.warnings
    assert "PLP 0" in warning and "annex C" in warning and "de-jitter buffer" in warning
    frames = bb.schedule(mode, bb.stream(1) * 7200 * 2, chunk=1 << 20)
    assert buffer_model.Receiver(mode, frames).fault(mode.bit_rate()) == "overflow"


def test_a_plp_that_is_decoded_too_slowly_is_named():
    """Annex I.11, note 2."""
    plp = {"constellation": "256qam", "rate": "1/2", "blocks": 12, "ti_blocks": 3, "issy": "long"}
    mode = bb.small_mode(plp, profile="lite", symbols=100)
    assert "time de-interleaver" in mode.warnings[0]
    assert mode.replace(ti_blocks=1).warnings == []


def bursts(count, seed):
    """Runs of packets and of null packets, each of any length up to a few frames."""
    random, parts = np.random.default_rng(seed), []
    while sum(map(len, parts)) < 188 * count:
        parts += [bb.stream(random.integers(1, 60)), bb.NULL * random.integers(1, 60)]
    return b"".join(parts)[: 188 * count]


@pytest.mark.parametrize(
    ("plps", "frame"),
    [
        (
            [{"blocks": 9, "ti_blocks": 3}, {"blocks": 7}, {"blocks": 2, "high_efficiency": False}],
            {},
        ),
        ([PACED, PACED | {"high_efficiency": False}, PACED | {"variable_blocks": False}], {}),
        ([{}, PACED | {"ti_blocks": 3}, PACED | {"null_deletion": False}], {}),
        ([PACED | {"type": "type2"}, PACED | {"type": "type2"}, PACED], {"sub_slices": 9}),
        ([PACED | {"ti_frames": 2, "blocks": 13}, {"frame_interval": 2, "first_frame": 1}], {}),
        ([PACED | {"blocks": 10}, {}], {"fef_interval": 2, "fef_length": 100_000}),
        ([PACED | {"type": "common"}, PACED | {"ti_frames": 2, "blocks": 13}], {}),
    ],
)
def test_whatever_the_traffic_the_model_receiver_plays_it(plps, frame):
    mode = bb.small_mode(*plps, **frame)
    assert mode.warnings == []
    rates = [mode.input_rate(index) for index in range(len(plps))]
    inputs = [bursts(int(rate * mode.frame_period * 25 / 1504), n) for n, rate in enumerate(rates)]
    frames = bb.schedule(mode, *inputs)[:24]
    receivers = [buffer_model.Receiver(mode, frames, index) for index in range(len(plps))]
    for receiver, rate in zip(receivers, rates, strict=True):
        assert receiver.fault(rate) is None
        assert receiver.fault(rate, receiver.tto / 8) == "underflow"
    if mode.plps[0].type == "common":
        assert receivers[0].bufs + receivers[1].bufs == 2 << 20


def test_a_plp_that_overflows_only_when_it_has_little_to_send_is_named():
    """Short TI blocks then end inside P2, whose cells come faster than they are decoded."""
    mode = bb.small_mode(PACED | {"ti_blocks": 3}, {})
    (warning,) = mode.warnings
    assert "PLP 0" in warning and "only while it is busy" in warning
    for sent, fault in [(bb.stream(300), None), (bursts(300, 0), "overflow")]:
        frames = bb.schedule(mode, sent, b"")[:10]
        assert buffer_model.Receiver(mode, frames).fault(3e6) == fault


def test_a_common_plp_gets_the_buffer_that_its_data_plps_can_spare():
    plps = [{"type": "common", "blocks": 3}, {"blocks": 120, "ti_blocks": 3}]
    mode = t2mimo.Mode(LARGE, guard="1/16", pilot_pattern="pp4", symbols=63, plp=plps)
    frames = full_frames(mode)
    common, data = (buffer_model.Receiver(mode, frames, index) for index in range(2))
    assert (mode.warnings, common.bufs + data.bufs) == ([], 2 << 20)
    assert common.fault(mode.bit_rate(0)) is data.fault(mode.bit_rate(1)) is None
    assert data.fault(mode.bit_rate(1), bufs=1 << 20) == "overflow"


@pytest.mark.parametrize("pacing", [{}, PACED | {"ts_rate": 500_000}])
@pytest.mark.parametrize(
    ("blocks", "high_efficiency", "kinds"),
    [
        (1, True, ["tto", "bufs", "tto", "iscr"]),
        (2, True, ["tto bufs", "tto iscr"] * 2),
        (3, True, ["tto bufs iscr"] * 4),
        (1, False, ["tto bufs iscr"] * 4),
    ],
)
def test_the_three_issy_fields_are_sent_however_few_the_blocks(
    blocks, high_efficiency, kinds, pacing
):
    mode = bb.small_mode(pacing | {"blocks": blocks, "high_efficiency": high_efficiency}, {})
    assert ["take turns" in each for each in mode.warnings] == [True] * (kinds[0] != kinds[1])
    sent = bb.stream(100, nulls=0.5)
    own = bb.interleaving_frames(mode, bb.schedule(mode, sent, b""))
    received, issy = bb.read_stream(own, mode.plps[0])
    assert received == sent
    assert [" ".join(kind for _, kind, _ in found[:3]) for found in issy[:4]] == kinds


def taking_turns(frames, phase):
    """At 7 Mbit/s, busy for four frames and then idle for six."""
    return b"".join(
        bb.stream(57, number) if (number + phase) % 10 < 4 else bb.NULL * 57
        for number in range(frames)
    )


@pytest.mark.parametrize("second", [{}, {"type": "type2"}, {"ti_frames": 2, "blocks": 26}], ids=str)
def test_plps_share_a_frame_that_could_not_hold_their_maxima(second):
    busy = PACED | {"ts_rate": 7_000_000, "blocks": 14}
    mode = bb.small_mode(busy, busy | second, {}, sub_slices=3 if "type" in second else 1)
    room = 8 * standard._p2_room(mode) + 39 * standard.DATA_CELLS + standard.CLOSING_ACTIVE
    assert room < (14 + 13 + 5) * 2700
    for phase, collide in [(5, False), (0, True)]:
        inputs = taking_turns(20, 0), taking_turns(20, phase), bb.stream(400)
        frames = bb.schedule(mode, *inputs)
        blocks = np.array([frame["allocation"]["blocks"] for frame in frames])
        blocks = blocks / [plp.ti_frames for plp in mode.plps]
        assert blocks.sum(axis=1).max() * 2700 <= room
        if collide:
            assert blocks.sum(axis=1).max() * 2700 > room - 2700
            assert abs(blocks[0, 0] - blocks[0, 1]) <= 1.5
        else:
            assert np.ceil(blocks.max(axis=0)[:2]).tolist() == [13, 13]
        samples = t2mimo.transmit(mode, inputs)
        assert t2mimo.receive(samples, plp=collide + 0).data == inputs[collide]
        assert [bb.assemble(mode, frames, index)[0] for index in range(3)] == list(inputs)


def test_packets_that_a_full_frame_holds_over_are_counted():
    busy = PACED | {"ts_rate": 7_000_000, "blocks": 14}
    for phase in (0, 5):
        scheduler = _testing.Scheduler(bb.small_mode(busy, busy))
        inputs = [taking_turns(20, 0), taking_turns(20, phase)]
        for _ in range(15):
            while (plp := scheduler.starved()) is not None:
                inputs[plp] = inputs[plp][scheduler.push(plp, inputs[plp]) :]
            scheduler.next()
        assert (scheduler.late_packets() > 0) == (phase == 0)


def test_plps_that_fall_seconds_behind_each_other_lose_nothing():
    busy = PACED | {"ts_rate": 600_000, "blocks": 14}
    mode = bb.small_mode(busy, busy, fef_interval=1, fef_length=1_300_000)
    inputs = bb.stream(8) * 1000, bb.stream(8, 1) * 1000
    frames = bb.schedule(mode, *inputs, chunk=1 << 20)
    assert len(frames) * mode.frame_period > 8000 * 1504 / 600_000 + 2
    assert tuple(bb.assemble(mode, frames, index)[0] for index in range(2)) == inputs


@pytest.mark.parametrize(
    ("plps", "cause"),
    [
        ([PACED | {"blocks": 22}, {}], "PLP 1 does not fit"),
        (
            [PACED | {"blocks": 14, "null_deletion": False, "ts_rate": 7_000_000}] * 2,
            "does not fit",
        ),
    ],
    ids=["beside a constant PLP", "without null packets to delete"],
)
def test_what_can_never_fit_is_still_refused(plps, cause):
    with pytest.raises(ValueError, match=cause):
        bb.small_mode(*plps)
