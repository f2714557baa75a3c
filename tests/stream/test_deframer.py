# SPDX-License-Identifier: GPL-3.0-or-later
"""From baseband frames to packets, on frames from gr-dtv and frames built here."""

import numpy as np
import pytest
from gnuradio.t2mimo import _testing
from support import baseband as bb
from support import oracle

SIZE, ROOM = 879, 6952
MARK = b"\x47\x9f" + bb.NULL[2:]
BOTH_MODES = pytest.mark.parametrize("efficient", [False, True])


def frames_of(sent, efficient, lengths=(ROOM,), spoil_crc=None):
    """Baseband frames whose data fields have these lengths in turn, as clause 5.1.8 has them."""
    data, crc = "", 0
    for number, packet in enumerate(bb.cut(sent, 188)):
        data += ("" if efficient else bb.fields(crc, 8)) + bb.to_bits(packet[1:])
        crc = bb.crc8(packet[1:]) ^ (number == spoil_crc)
    size, frames, at = 1496 if efficient else 1504, [], 0
    while at < len(data):
        field = data[at : at + lengths[len(frames) % len(lengths)]]
        syncd = -at % size if -at % size < len(field) else 65535
        frames.append(bb.build(SIZE, field, syncd, mode=efficient, upl=0 if efficient else size))
        at += len(field)
    return frames


def deframe(frames, failed=(), mode=None, **options):
    assembler = _testing.StreamAssembler(**options)
    output = assembler.select(mode or bb.small_mode(), 0)
    for number, frame in enumerate(frames):
        if frame is None:
            output += assembler.gap(0, 1)
        else:
            output += assembler.push(0, 0, frame, [number not in failed])
    return output + assembler.finish(), assembler.counts()


def touched_by(frame_numbers, efficient, count):
    size = 1496 if efficient else 1504
    spans = [range(n * ROOM // size, ((n + 1) * ROOM - 1) // size + 1) for n in frame_numbers]
    return {packet for span in spans for packet in span if packet < count}


@BOTH_MODES
def test_reads_gr_dtv_whatever_l1_says_of_the_input_mode(efficient):
    settings = {"high_efficiency": efficient, "in_band_b": True, "ts_rate": 1}
    sent = oracle.packets(oracle.packets_in(settings, 3) + 1)
    baseband = np.packbits(oracle.run(settings, sent, 3, "scrambler")).tobytes()
    mode = bb.small_mode({"high_efficiency": not efficient})
    received, counts = deframe(bb.cut(baseband, SIZE)[:18], mode=mode)
    assert received == sent[:-1].tobytes()
    assert counts["packets_lost"] == 0


@BOTH_MODES
@pytest.mark.parametrize("lengths", [(6839, 6952), (5, 1000, 300, 0, 4512), (4488,), (4512,)])
def test_data_fields_may_have_any_number_of_bits(efficient, lengths):
    sent = bb.stream(40)
    received, counts = deframe(frames_of(sent, efficient, lengths))
    assert (received, counts["packets_lost"]) == (sent, 0)


@BOTH_MODES
def test_packets_cut_by_the_ends_of_a_capture_are_not_lost(efficient):
    sent = bb.stream(40)
    received, counts = deframe(frames_of(sent, efficient)[1:5], mark_lost=True)
    assert (received, counts["packets_lost"]) == (sent[5 * 188 : 23 * 188], 0)


@BOTH_MODES
@pytest.mark.parametrize("missing", [False, True])
def test_exactly_the_packets_of_lost_frames_are_counted_and_marked(efficient, missing):
    random, sent = np.random.default_rng(2), bb.stream(200)
    frames = frames_of(sent, efficient)
    for _ in range(20):
        failed = set(np.flatnonzero(random.random(len(frames) - 2) < 0.3))
        lost = touched_by(failed, efficient, 200)
        given = [None if missing and n in failed else frame for n, frame in enumerate(frames)]
        marked = [MARK if n in lost else packet for n, packet in enumerate(bb.cut(sent, 188))]
        received, counts = deframe(given, failed, mark_lost=True)
        assert received == b"".join(marked)
        assert (counts["packets_lost"], counts["frames_lost"]) == (len(lost), len(failed))
        assert deframe(given, failed)[0] == b"".join(p for p in marked if p != MARK)


def test_a_gap_of_whole_packets_is_not_spliced_though_syncd_agrees():
    sent = bb.stream(40)
    frames = frames_of(sent, True, (2000, 4488, 6000))
    received, _ = deframe([frames[0], None, *frames[2:]])
    assert received == sent[:188] + sent[5 * 188 :]


@BOTH_MODES
def test_frames_that_vanish_unannounced_are_noticed(efficient):
    sent = bb.stream(40)
    frames = frames_of(sent, efficient)
    received, counts = deframe(frames[:2] + frames[3:])
    assert received == sent[: 9 * 188] + sent[14 * 188 :]
    assert counts["packets_lost"] > 0


def test_a_packet_that_fails_its_crc_is_lost():
    sent = bb.stream(20)
    received, counts = deframe(frames_of(sent, False, spoil_crc=7), mark_lost=True)
    assert received == sent[: 7 * 188] + MARK + sent[8 * 188 :]
    assert counts["packets_lost"] == 1


@pytest.mark.parametrize(
    "fault",
    [
        {"syncd": 0, "mode": 2},
        {"syncd": 0, "dfl": ROOM + 1},
        {"syncd": 1496},
        {"syncd": 65535},
        {"syncd": 800, "dfl": 400},
        {"syncd": 0, "mode": 0, "upl": 1520},
        {"syncd": 0, "mode": 0, "upl": 1504, "matype": 0xF8},
    ],
)
def test_a_header_that_makes_no_sense_costs_its_frame_alone(fault):
    sent = bb.stream(40)
    frames = frames_of(sent, True)
    frames[2] = bb.build(SIZE, "1" * ROOM, **fault)
    received, counts = deframe(frames)
    assert received == sent[: 9 * 188] + sent[14 * 188 :]
    assert (counts["bad_headers"], counts["packets_lost"]) == (1, 5)


@BOTH_MODES
def test_one_transmission_may_follow_another(efficient):
    first, second = bb.small_mode({"high_efficiency": False}), {"high_efficiency": efficient}
    parts = bb.stream(11), bb.stream(13, seed=1)
    baseband = b"".join(
        bb.schedule(mode, sent)[0]["baseband"][0]
        for mode, sent in zip((first, bb.small_mode(second)), parts, strict=True)
    )
    received, counts = deframe(bb.cut(baseband, SIZE))
    assert (received, counts["packets_lost"]) == (b"".join(parts), 0)


def test_in_band_a_is_read_past_other_plps_and_only_when_whole():
    head = bb.fields(0, 2, 0, 8, 0, 8, 77, 22, 0, 3, 1234, 22, 0, 8, 9, 10)
    assembler = _testing.StreamAssembler()
    assembler.select(bb.small_mode({"in_band_a": True}), 0)
    for others, expected in [(2, (9, [(77, 1234, 555)])), (200, None)]:
        padding = head + bb.fields(others, 8) + "1" * 96 + bb.fields(555, 22)
        assembler.push(0, 0, bb.build(SIZE, "1" * 1499, 0, padding=padding), [True])
        assert assembler.announcement(0) == expected


def test_a_signal_cannot_make_us_restore_null_packets_without_limit():
    frame = bb.build(SIZE, "1" * 4 * 1504, 0, matype=0xF4)
    assembler = _testing.StreamAssembler()
    assembler.select(bb.small_mode(), 0)
    assert len(assembler.push(0, 0, frame * 1000, [True] * 1000)) == 188 * (4000 + (1 << 18))


def test_wrong_calls_raise():
    assembler = _testing.StreamAssembler()
    with pytest.raises(ValueError, match="not selected"):
        assembler.push(0, 0, b"", [])
    assembler.select(bb.small_mode(), 0)
    with pytest.raises(ValueError, match="fewer baseband frames"):
        assembler.push(0, 0, b"short", [True])
