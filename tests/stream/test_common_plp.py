# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream that was split as annex D of EN 302 755 says must be put together again."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import baseband as bb
from support import t2mi

PACED = {"variable_blocks": True, "null_deletion": True, "ts_rate": 1_000_000, "blocks": 8}
SHORT = {"high_efficiency": False, "issy": "short", "ts_rate": 1_500_000}


def split(count):
    """The whole stream, the common PLP's part and the data PLP's."""
    kinds = np.random.default_rng(3).choice(3, count, p=[0.2, 0.5, 0.3])
    shared, own = bb.cut(bb.stream(count, 1, pid=0x10), 188), bb.cut(bb.stream(count, 2), 188)

    def keep(*wanted):
        choices = zip(kinds, shared, own, strict=True)
        return b"".join(both[kind] if kind in wanted else bb.NULL for kind, *both in choices)

    return keep(0, 1), keep(0), keep(1)


def own_packets(stream, pid):
    return [packet for packet in bb.cut(stream, 188) if packet[1:3] == pid.to_bytes(2, "big")]


@pytest.mark.parametrize("start", [0, 8, 20])
@pytest.mark.parametrize(
    ("common", "data"),
    [
        ({}, {}),
        ({"blocks": 2}, {}),
        ({"high_efficiency": False}, {"variable_blocks": False}),
        ({"ti_frames": 4}, {}),
        ({"frame_interval": 2, "first_frame": 1}, {"ti_frames": 4}),
        (SHORT | {"ti_frames": 4, "blocks": 12}, SHORT),
    ],
)
def test_co_timed_streams_merge_exactly_from_any_start(common, data, start):
    mode = bb.small_mode(PACED | common | {"type": "common"}, PACED | data)
    whole, *parts = split(600)
    received, assembler = bb.assemble(mode, bb.schedule(mode, *parts)[start:], 1)
    assert len(received) > len(whole) / 2
    # Tuning in, one PLP begins before the other.
    settled = len(received) - (60 * 188 if start else 0)
    assert received[-settled:] == whole[-settled:]
    assert start or (received, assembler.counts()["unplaced"]) == (whole, 0)


def test_a_common_plp_that_falls_behind_its_input_still_merges():
    too_few_blocks = PACED | SHORT | {"type": "common", "ti_frames": 4}
    mode = bb.small_mode(too_few_blocks, PACED | SHORT)
    whole, *parts = split(600)
    assert bb.assemble(mode, bb.schedule(mode, *parts), 1)[0] == whole


def test_long_interleaving_merges_though_iscr_wraps_between_the_plps():
    slow = PACED | {"ts_rate": 300_000, "high_efficiency": False}
    mode = bb.small_mode(slow | {"type": "common", "frame_interval": 60}, slow, frames=60)
    whole, *parts = split(700)
    received, _ = bb.assemble(mode, bb.schedule(mode, *parts), 1)
    assert received == whole


@pytest.mark.parametrize("index", [0, 1])
def test_merging_resumes_after_a_lost_frame(index):
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    whole, *parts = split(600)
    received, _ = bb.assemble(mode, bb.schedule(mode, *parts), 1, lost={(index, 40)})
    assert received != whole
    assert received[: 250 * 188] == whole[: 250 * 188]
    assert received[-240 * 188 :] == whole[-240 * 188 :]


def test_a_packet_of_the_data_plp_is_never_replaced():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    common, data = bb.stream(200, pid=0x11), bb.stream(200, 1, nulls=0.5)
    received, assembler = bb.assemble(mode, bb.schedule(mode, common, data), 1)
    pairs = zip(bb.cut(common, 188), bb.cut(data, 188), strict=True)
    assert received == b"".join(shared if own == bb.NULL else own for shared, own in pairs)
    assert assembler.counts()["unplaced"] == len(own_packets(data, 0x100))


@pytest.mark.parametrize("frame", [{}, {"profile": "extended"}])
def test_streams_that_are_not_co_timed_share_the_null_packets(frame):
    mode = bb.small_mode({"type": "common", "blocks": 1}, {"blocks": 8}, **frame)
    common, data = bb.stream(40, pid=0x10), bb.stream(500, 1, nulls=0.5)
    frames = bb.schedule(mode, common, data)
    received, _ = bb.assemble(mode, frames, 1)
    assert len(received) == len(data)
    assert own_packets(received, 0x100) == own_packets(data, 0x100)
    assert own_packets(received, 0x10) == bb.cut(common, 188)
    assert bb.assemble(mode, frames, 0)[0] == common


def test_the_common_plp_of_another_group_is_left_alone():
    mode = bb.small_mode(PACED | {"type": "common", "group": 2}, PACED)
    _, *parts = split(100)
    assert bb.assemble(mode, bb.schedule(mode, *parts), 1)[0] == parts[1]


def test_a_common_plp_that_never_decodes_holds_nothing_back_for_good():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    _, *parts = split(100)
    lost = {(0, number) for number in range(100)}
    assert bb.assemble(mode, bb.schedule(mode, *parts), 1, lost)[0] == parts[1]


def test_the_receiver_picks_the_data_plp_and_merges_its_common_plp():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED | {"type": "type2"}, sub_slices=2)
    whole, *parts = split(600)
    received = t2mimo.receive(t2mimo.transmit(mode, parts))
    assert (received.summary["plp"], received.data) == (1, whole)
    assert "packets_unplaced" not in received.summary


def test_common_packets_that_find_no_place_are_counted():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    own = bb.stream(100)
    received = t2mimo.receive(t2mimo.transmit(mode, [bb.stream(7, pid=0x10), own]))
    assert (received.data, received.summary["packets_unplaced"]) == (own, 7)


def section(table, stream_id, network_id, size, last_table=0):
    """Of SDT or EIT, as EN 300 468 has them."""
    names = stream_id.to_bytes(2, "big"), network_id.to_bytes(2, "big")
    if table < 0x4E:
        body = names[0] + b"\xc1\0\0" + names[1]
    else:
        body = b"\x12\x34\xc1\0\0" + names[0] + names[1] + bytes([0, last_table])
    data = (bytes([table]) + (0xF000 | size - 3).to_bytes(2, "big") + body).ljust(size - 4, b"x")
    return data + t2mi.crc32(data).to_bytes(4, "big")


def guide(present, schedule):
    """Ours, and of streams that share its id or its network, in sections that start anywhere."""
    random, sections = np.random.default_rng(0), []
    for _ in range(150):
        ids = [(7, 9), (7, 9), (8, 9), (7, 10)][random.integers(4)]
        tables = (
            [(present, present), (schedule + 1, schedule + 3)] if ids == (7, 9) else [(0x4F,) * 2]
        )
        table, last = tables[random.integers(len(tables))]
        sections.append(section(table, *ids, int(random.integers(18, 300)), last))
    return t2mi.pipe(sections, 0x12)


def test_our_own_programme_guide_becomes_eit_actual_again():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    actual, other = (t2mi.pipe([section(table, 7, 9, 30)], 0x11)[0] for table in (0x42, 0x46))
    own = bb.cut(bb.stream(200), 188)

    def with_guide(first, packets, between):
        return first + b"".join(a + b * 2 for a, b in zip(packets, between, strict=False))

    common = with_guide(other, guide(0x4F, 0x60), [bb.NULL] * 200)
    data = with_guide(actual, [bb.NULL] * len(guide(0x4F, 0x60)), own)
    received, assembler = bb.assemble(mode, bb.schedule(mode, common, data), 1)
    assert received == with_guide(actual, guide(0x4E, 0x50), own)
    assert assembler.counts()["unplaced"] == 0


@pytest.mark.parametrize("common", [{}, {"variable_blocks": False}, {"ti_frames": 2}], ids=str)
@pytest.mark.parametrize("busy", [0, 1, 100])
def test_an_idle_common_plp_holds_the_output_back_by_a_few_frames(common, busy):
    mode = bb.small_mode(PACED | common | {"type": "common"}, PACED)
    shared, own = bb.stream(busy, pid=0x10), bb.stream(400)
    frames = bb.schedule(mode, shared, bb.NULL * busy + own)

    def outputs(mode, indices):
        """The bytes that have come out after each frame, and at the end."""
        assembler, output = _testing.StreamAssembler(), b""
        assembler.select(mode, 1)
        for number, frame in enumerate(frames):
            for index in indices:
                if baseband := frame["baseband"][index]:
                    output += assembler.push(
                        index, number, baseband, [True] * (len(baseband) // 879)
                    )
            yield output
        yield output + assembler.finish()

    *merged, whole = outputs(mode, [0, 1])
    alone = outputs(mode.replace(plp0={"type": "type1"}), [1])
    for later, earlier in zip(merged[2 + 2 * mode.plps[0].ti_frames :], alone, strict=False):
        assert len(later) >= len(earlier)
    assert whole == shared + own and len(merged) > 40


def test_a_common_plp_that_wakes_up_merges_in_its_place():
    mode = bb.small_mode(PACED | {"type": "common"}, PACED)
    shared = (bb.NULL * 150 + bb.stream(1, pid=0x10)) * 3
    assert bb.assemble(mode, bb.schedule(mode, shared, bb.NULL * 453), 1)[0] == shared
