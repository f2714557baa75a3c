# SPDX-License-Identifier: GPL-3.0-or-later
"""From streams to baseband frames, against gr-dtv and against the standard's own rules."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import baseband as bb
from support import oracle

PACED = {"variable_blocks": True, "null_deletion": True, "ts_rate": 3_000_000, "blocks": 6}
FORMATS = [
    {"high_efficiency": efficient, "issy": issy, "null_deletion": deletion}
    for efficient, issy, deletion in [
        (True, "off", False),
        (False, "off", False),
        (True, "long", False),
        (True, "long", True),
        (False, "short", False),
        (False, "short", True),
        (False, "long", True),
    ]
]


def many_plps():
    """Every way of spreading a PLP over frames, beside neighbours whose size varies."""
    slow = PACED | {"ts_rate": 1_200_000}
    mode = bb.small_mode(
        PACED | {"high_efficiency": False},
        slow | {"type": "type2", "ti_frames": 2, "in_band_a": True, "in_band_b": True, "id": 9},
        slow | {"type": "type2", "frame_interval": 2, "first_frame": 1, "in_band_a": True},
        {"type": "type2", "ti_frames": 2, "frame_interval": 2, "rate": "2/3", "in_band_a": True},
        sub_slices=3,
    )
    inputs = [bb.stream(count, seed, 0.4) for seed, count in enumerate([450, 170, 150, 100])]
    return mode, inputs


@pytest.mark.parametrize("in_band_b", [False, True])
@pytest.mark.parametrize("high_efficiency", [False, True])
@pytest.mark.parametrize("code", [(16200, "1/2"), (64800, "2/3")])
def test_equals_gr_dtv(code, high_efficiency, in_band_b):
    plp = {"code_length": code[0], "rate": code[1], "blocks": 3, "ts_rate": 4_000_000}
    mode = bb.small_mode(plp | {"high_efficiency": high_efficiency, "in_band_b": in_band_b})
    sent = oracle.packets(oracle.packets_in(mode, 3) + 1)
    theirs = np.packbits(oracle.run(mode, sent, 3, "scrambler")).tobytes()
    ours = b"".join(bb.interleaving_frames(mode, bb.schedule(mode, sent.tobytes()))[:3])
    assert len(ours) == 9 * bb.frame_bytes(mode)
    assert ours == theirs[: len(ours)]


@pytest.mark.parametrize("pacing", [{}, {"variable_blocks": True, "ts_rate": 2_500_000}])
@pytest.mark.parametrize("form", FORMATS)
def test_the_standards_receiver_and_ours_recover_the_stream(form, pacing):
    if pacing and form["issy"] == "off":
        form = form | {"issy": "long"}
    mode = bb.small_mode(form | pacing)
    sent = bb.NULL * 3 + bb.stream(60, nulls=0.4) + bb.NULL * 270 + bb.stream(9) + bb.NULL * 2
    frames = bb.schedule(mode, sent)
    assert bb.read_stream(bb.interleaving_frames(mode, frames), mode)[0] == sent
    received, assembler = bb.assemble(mode, frames)
    assert received == sent
    assert assembler.counts()["packets_good"] == len(sent) // 188
    assert assembler.counts()["packets_lost"] == 0
    assert assembler.format(0) == form | {"payload": "ts"}


@pytest.mark.parametrize("high_efficiency", [False, True])
def test_every_length_comes_back_in_the_fewest_frames(high_efficiency):
    # 187 packets fill 187 or 188 frames to the brim, so this meets every way of ending.
    mode = bb.small_mode({"high_efficiency": high_efficiency, "blocks": 1})
    whole = bb.stream(869)
    for count in [*range(40), 868, 869]:
        frames = bb.schedule(mode, whole[: 188 * count], chunk=1 << 20)
        size = 187 * count if high_efficiency else 188 * count + bool(count)
        assert len(frames) == -(-size // 869)
        assert bb.assemble(mode, frames)[0] == whole[: 188 * count]


def test_null_deletion_saves_frames_and_counts_to_255():
    mode = bb.small_mode({"null_deletion": True})
    (frame,) = bb.schedule(mode, bb.NULL * 600 + bb.stream(1))
    data = bb.to_bytes(bb.parse_all(frame["baseband"][0], mode)[0].data)
    assert list(data[187::188]) == [255, 255, 88]


@pytest.mark.parametrize(
    ("form", "wrap"), [({}, 1 << 22), ({"high_efficiency": False, "issy": "short"}, 1 << 15)]
)
def test_issy_follows_annex_c(form, wrap):
    mode = bb.small_mode(PACED | form | {"in_band_b": True}, fef_interval=2, fef_length=20000)
    sent = bb.stream(400, nulls=0.3) + bb.NULL * 200 + bb.stream(700, nulls=0.3)
    frames = bb.interleaving_frames(mode, bb.schedule(mode, sent))
    _, issy = bb.read_stream(frames, mode)
    packet_period = 1504 / 3e6 * 64e6 / 7
    delays, stamped = [], []
    for number, found in enumerate(issy[:-1]):
        assert [kind for _, kind, _ in found] == ["tto", "bufs"] + ["iscr"] * (len(found) - 2)
        assert len(found) >= 3
        (first, _, tto), (_, _, bufs), *clocks = found
        assert bufs == 2 << 20
        assert all(iscr == round(packet * packet_period) % wrap for packet, _, iscr in clocks)
        stamped += [packet for packet, _, _ in clocks]

        # Table 5, whose TTO is exact.
        padding = bb.parse_all(frames[number], mode)[0].padding
        kind, exact, iscr, unit, size, rate, rest = bb.split(padding, 2, 31, 22, 2, 10, 27, 8)
        assert (kind, unit, size << 13, rate, rest) == (1, 3, bufs, 3_000_000, 0)
        assert iscr == round(first * packet_period) % (1 << 22)
        assert tto == pytest.approx(exact, rel=2**-7 if wrap < 1 << 22 else 2**-14)
        cells = 2700 * len(frames[number]) // 879
        assert exact > cells * 2304 / 1532, "nothing can come out before its cells are in"
        p1 = number * mode.frame_samples + number // 2 * 20000
        delays.append(p1 + exact - first * packet_period)
    assert np.ptp(delays) <= 1
    assert np.diff(stamped).max() * packet_period <= wrap
    assert (len(stamped) + 1) * packet_period * 400 > 1 << 22


def test_variable_blocks_follow_the_input_rate():
    mode = bb.small_mode(PACED | {"high_efficiency": False})
    frames = bb.schedule(mode, bb.stream(100) + bb.NULL * 100 + bb.stream(100))
    assert len(frames) == np.ceil(300 * 1504 / 3e6 / mode.frame_period)
    blocks = [frame["allocation"]["blocks"][0] for frame in frames]
    # A frame lasts for 24.6 packets of 192 bytes, and a block holds 869.
    assert blocks[:12] == [6] * 4 + [1] * 4 + [6] * 4
    assert [len(frame["baseband"][0]) for frame in frames] == [879 * count for count in blocks]


def test_null_deletion_at_a_given_rate_pads_a_fixed_number_of_blocks():
    mode = bb.small_mode(PACED | {"variable_blocks": False})
    sent = bb.stream(300, nulls=0.7)
    frames = bb.schedule(mode, sent)
    assert len(frames) == np.ceil(300 * 1504 / 3e6 / mode.frame_period)
    assert {frame["allocation"]["blocks"][0] for frame in frames} == {6}
    assert bb.assemble(mode, frames)[0] == sent


def test_several_plps_come_back_whole():
    mode, inputs = many_plps()
    frames = bb.schedule(mode, *inputs)
    for index, (plp, sent) in enumerate(zip(mode.plps, inputs, strict=True)):
        own = bb.interleaving_frames(mode, frames, index)
        assert bb.read_stream(own, plp)[0] == sent
        assert bb.assemble(mode, frames, index)[0] == sent
        header = bb.parse_all(own[0], plp)[0]
        assert (header.ts_gs, header.sis, header.ccm, header.isi) == (3, 0, 0, plp.id)
    assert all(
        frame["next_allocation"] == following["allocation"]
        for frame, following in zip(frames, frames[1:], strict=False)
    )


@pytest.mark.parametrize("index", range(4))
def test_in_band_a_foretells_the_next_interleaving_frame(index):
    mode, inputs = many_plps()
    frames, plp = bb.schedule(mode, *inputs), mode.plps[index]
    period = plp.ti_frames * plp.frame_interval
    assembler, seen = _testing.StreamAssembler(), set()
    assembler.select(mode, index)
    for number in range(plp.first_frame, len(frames) - 2 * period, period):
        ahead = frames[number + period : number + 2 * period : plp.frame_interval]
        places = [
            (each["sub_slice_interval"], each["starts"][index], each["type2_start"])
            for each in (frame["allocation"] for frame in ahead)
        ]
        blocks = ahead[0]["allocation"]["blocks"][index]
        table_4 = bb.fields(0, 2, 0, 8, 0, 8)
        table_4 += "".join(bb.fields(gap, 22, 0, 3, start, 22, 0, 8) for gap, start, _ in places)
        table_4 += bb.fields(blocks, 10, 0, 8)
        table_4 += "".join(bb.fields(type2_start, 22) for _, _, type2_start in places)
        baseband = frames[number]["baseband"][index]
        padding = bb.parse_all(baseband, plp)[0].padding
        assert padding.startswith(table_4 + ("01" if plp.in_band_b else ""))
        assembler.push(index, number, baseband, [True])
        assert assembler.announcement(index) == (blocks, places)
        seen.add(table_4)
    assert len(seen) > 1


@pytest.mark.parametrize(
    ("spread", "expected"),
    [
        ({"ti_frames": 2}, 2),
        ({"frame_interval": 4, "first_frame": 2}, 3),
        ({"ti_frames": 2, "frame_interval": 2, "first_frame": 1}, 4),
        ({"frame_units": 3, "unit_spacing": 2}, 5),
    ],
)
def test_padding_goes_on_until_the_interleavers_are_empty(spread, expected):
    assert len(bb.schedule(bb.small_mode(spread), bb.stream(1))) == expected


def test_blocks_of_two_encoders_hold_codewords_of_both_sizes():
    two = {"scheme": "mimo", "encoders": 2, "constellation": "16qam", "blocks": 2}
    mode = bb.small_mode(
        two | {"second_constellation": "qpsk", "second_rate": "2/3"}, pilot_pattern="pp1"
    )
    sent = bb.stream(30)
    (frame,) = bb.schedule(mode, sent)
    baseband, sizes = frame["baseband"][0], [879, 879, 1329] * 2
    ends = np.cumsum(sizes)
    assert len(baseband) == ends[-1]
    headers = [bb.parse(baseband[end - size : end]) for end, size in zip(ends, sizes, strict=True)]
    assert [header.dfl // 8 for header in headers] == [869, 869, 1319, 869, 869, 815]
    assembler = _testing.StreamAssembler()
    assembler.select(mode, 0)
    assert assembler.push(0, 0, baseband, [True] * 6) == sent


@pytest.mark.parametrize(
    ("payload", "high_efficiency", "ts_gs", "input_mode"),
    [("gcs", True, 1, 0), ("gfps", False, 0, 0), ("gse", False, 1, 0), ("gse", True, 2, 1)],
)
def test_generic_streams_are_named_and_written_as_frames(
    payload, high_efficiency, ts_gs, input_mode
):
    mode = bb.small_mode({"payload": payload, "high_efficiency": high_efficiency})
    sent = np.random.default_rng(1).bytes(5000)
    frames = bb.schedule(mode, sent)
    headers = [h for each in bb.interleaving_frames(mode, frames) for h in bb.parse_all(each, mode)]
    assert {(h.ts_gs, h.mode, h.upl, h.syncd) for h in headers} == {(ts_gs, input_mode, 0, 0)}
    assert bb.to_bytes("".join(header.data for header in headers)) == sent

    nothing, assembler = bb.assemble(mode, frames)
    assert (nothing, assembler.format(0)["payload"]) == (b"", payload)
    raw = bb.assemble(mode, frames, baseband_frames=True)[0]
    assert b"".join(frame[10:] for frame in bb.cut(raw, 879)) == sent


@pytest.mark.parametrize(
    ("plp", "sent", "cause"),
    [
        ({}, bb.stream(3) + b"x" * 400, "no transport stream.*byte 564"),
        ({}, b"\x47 short", "no transport stream.*only 7 bytes"),
        (PACED | {"null_deletion": False, "ts_rate": 9_000_000}, b"", "carry only 3[0-9]{6} bit/s"),
        (PACED | {"blocks": 1}, bb.stream(3000), "a second behind"),
    ],
    ids=["no sync", "too short", "too fast", "too few nulls"],
)
def test_bad_input_is_refused_with_its_cause(plp, sent, cause):
    with pytest.raises(ValueError, match=cause):
        bb.schedule(bb.small_mode(plp), sent)


def test_a_starved_scheduler_names_the_input_and_makes_no_frame():
    scheduler = _testing.Scheduler(bb.small_mode({}, {}))
    assert scheduler.push(0, bb.stream(500)) < 500 * 188
    assert scheduler.starved() == 1
    with pytest.raises(ValueError, match="more input"):
        scheduler.next()
    with pytest.raises(IndexError):
        scheduler.end(2)


@pytest.mark.parametrize("plp", [{}, {"high_efficiency": False, "issy": "long", "in_band_b": True}])
def test_the_modes_bit_rate_is_what_frames_take(plp):
    mode = t2mimo.Mode(bb.small_mode(plp))
    count = int(mode.bit_rate() * mode.frame_period * 100 / 1504)
    assert len(bb.schedule(mode, bb.stream(1) * (count - 1))) == 100
    assert len(bb.schedule(mode, bb.stream(1) * (count + 1))) == 101
