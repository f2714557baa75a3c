# SPDX-License-Identifier: GPL-3.0-or-later
"""T2-MI feeds from the gateway in support/t2mi.py."""

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import baseband as bb
from support import standard, t2mi
from support.standard import Forged

PACED = {"variable_blocks": True, "null_deletion": True, "ts_rate": 1_500_000}


def read(feed, pid=None, chunk=1234):
    reader, frames = _testing.T2miReader(pid), []
    for part in [*bb.cut(feed, chunk), None]:
        reader.push(part) if part else reader.end()
        frames += iter(reader.pop, None)
    return frames, reader


def payloads(frames):
    return [(frame["allocation"], frame["baseband"]) for frame in frames]


def one_plp(plp=None, count=12, **frame):
    mode = bb.small_mode(plp or {}, **frame)
    return mode, bb.schedule(mode, bb.stream(24 * count))[:count]


@pytest.mark.parametrize("bandwidth", [1.7, 6, 10])
def test_the_mode_and_the_frames_come_from_the_feed(bandwidth):
    mode, sent = one_plp({"id": 102, "rate": "2/3"}, 6, bandwidth=bandwidth, cell_id=0x1234)
    frames, reader = read(t2mi.feed(mode, sent))
    assert payloads(frames) == payloads(sent)
    found = t2mimo.Mode(frames[0]["mode"])
    assert (found.bandwidth, found.fft, found.symbols) == (bandwidth, 2048, 40)
    assert (found.id, found.rate, found.cell_id, found.warnings) == (102, "2/3", 0x1234, [])
    assert (reader.pid(), reader.counts()["mode_changes"]) == (0x1000, 0)


@pytest.mark.parametrize("lag", [0, 1, 4])
def test_l1_and_in_band_signalling_are_the_feeds_own(lag):
    mode = bb.small_mode(
        PACED | {"in_band_b": True, "id": 7},
        PACED | {"type": "type2", "ti_frames": 2, "in_band_a": True},
        {"frame_interval": 2, "first_frame": 1},
        l1_repetition=True,
        sub_slices=3,
    )
    sent = bb.schedule(mode, *(bb.stream(100, seed, 0.4) for seed in range(3)))
    # A Mode does not hold REGEN_FLAG, so L1 that was written afresh would lose it.
    frames, _ = read(t2mi.feed(mode, sent, lag=lag, regenerated=5))
    assert payloads(frames) == payloads(sent)
    for frame, original in zip(frames, sent, strict=True):
        bits = tuple("".join(map(str, frame[part])) for part in ("pre", "post"))
        assert bits == standard.signalling(mode, original, regenerated=5)
        assert frame["next_allocation"] == original["next_allocation"]


def test_the_pid_is_found_among_others_or_may_be_given():
    (mode, sent), (other_mode, other) = one_plp(count=4), one_plp({"blocks": 4}, 4)
    first = t2mi.pipe(t2mi.encode(t2mi.packets(mode, sent)), 0x40)
    second = [bb.NULL] * 9 + t2mi.pipe(t2mi.encode(t2mi.packets(other_mode, other)), 0x41)
    video = bb.cut(bb.stream(200, pid=0x4100), 188)
    second += [bb.NULL] * (len(first) - len(second))
    # Each packet of the first feed comes twice, as a multiplexer may send it.
    feed = b"".join(map(b"".join, zip(video, first, first, second, strict=False)))
    assert payloads(read(feed)[0]) == payloads(sent)
    assert payloads(read(feed, 0x41)[0]) == payloads(other)


def test_a_second_stream_that_fills_no_fef_is_left_out():
    (mode, sent), (other_mode, other) = one_plp(count=4), one_plp({"constellation": "16qam"}, 4)
    streams = t2mi.encode(t2mi.packets(mode, sent)), t2mi.encode(t2mi.packets(other_mode, other), 1)
    mixed = [packet for pair in zip(*streams, strict=True) for packet in pair]
    assert payloads(read(b"".join(t2mi.pipe(mixed)))[0]) == payloads(sent)


def test_frames_cut_by_the_ends_are_left_out_without_complaint():
    mode, sent = one_plp()
    frames, reader = read(t2mi.feed(mode, sent)[1000:-1000])
    assert payloads(frames) == payloads(sent[1:-1])
    assert (reader.counts()["dropped_frames"], reader.trouble()) == (0, "")


@pytest.mark.parametrize("damage", ["bit", "packet", "bytes", "error flag"])
def test_damage_costs_one_frame(damage):
    mode, sent = one_plp()
    feed = bytearray(t2mi.feed(mode, sent))
    at = int(len(feed) / 188 * 5.5 / 12) * 188
    if damage == "bit":
        feed[at + 100] ^= 1
    elif damage == "error flag":
        feed[at + 1] |= 0x80
    else:
        del feed[at : at + (188 if damage == "packet" else 50)]
    frames, reader = read(bytes(feed))
    assert payloads(frames) == payloads(sent[:5] + sent[6:])
    counts = reader.counts()
    assert (counts["gaps"], counts["dropped_frames"]) == (1, 1)
    assert counts["crc_errors"] == (damage == "bit")


def test_a_gap_that_ends_in_a_like_numbered_frame_joins_nothing():
    mode, sent = one_plp(count=36, frames=2)
    encoded = t2mi.encode(t2mi.packets(mode, sent))
    del encoded[7 + 2 : 33 * 7 + 2]
    assert payloads(read(b"".join(t2mi.pipe(encoded)))[0]) == payloads(sent[:1] + sent[34:])


@pytest.mark.parametrize("kind", [t2mi.BASEBAND, t2mi.CURRENT, t2mi.FUTURE])
def test_after_a_loss_it_resumes_with_a_whole_interleaving_frame(kind):
    mode, sent = one_plp({"ti_frames": 4, "in_band_b": True})
    listed = t2mi.packets(mode, sent, lag=0)
    encoded = t2mi.encode(listed)
    del encoded[[packet[:2] for packet in listed].index((kind, 4))]
    assert payloads(read(b"".join(t2mi.pipe(encoded)))[0]) == payloads(sent[:4] + sent[8:])


def test_a_change_of_mode_is_followed():
    (mode, sent), (new_mode, new) = one_plp(count=4), one_plp({"constellation": "16qam"}, 4)
    auxiliary = (0x01, 0, 0, bytes(9))
    listed = [*t2mi.packets(mode, sent), auxiliary, *t2mi.packets(new_mode, new)]
    frames, reader = read(b"".join(t2mi.pipe(t2mi.encode(listed))))
    assert payloads(frames) == payloads(sent + new)
    assert [t2mimo.Mode(frame["mode"]).constellation for frame in frames[3:5]] == ["64qam", "16qam"]
    assert (reader.counts()["mode_changes"], reader.counts()["ignored_packets"]) == (1, 1)


@pytest.mark.parametrize(
    ("left_out", "cause"),
    [
        (t2mi.BASEBAND, "none of its baseband frames"),
        (t2mi.TIMESTAMP, "bandwidth"),
        (t2mi.CURRENT, "no L1-current"),
        (t2mi.FUTURE, "L1-future"),
    ],
)
def test_a_feed_that_lacks_a_kind_of_packet_says_so(left_out, cause):
    listed = t2mi.packets(*one_plp({"in_band_b": True}, 3))
    with pytest.raises(ValueError, match=cause):
        read(b"".join(t2mi.pipe(t2mi.encode([each for each in listed if each[0] != left_out]))))


def test_other_useless_inputs_say_why():
    mode, sent = one_plp(count=2)
    misplaced = [
        frame | {"allocation": frame["allocation"] | {"starts": [99999]}} for frame in sent
    ]
    for feed, pid, cause in [
        (b"text " * 1000, None, "no transport stream"),
        (bb.stream(100, pid=0x4100), None, "no PID"),
        (t2mi.feed(mode, sent), 0x20, "PID 32 carries no T2-MI"),
        (b"", 0x2000, "from 0 to 8190"),
        (t2mi.feed(mode, sent, channels=2), None, "time-frequency slicing"),
        (t2mi.feed(mode, misplaced), None, "outside the frame"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read(feed, pid)


def idle_frame(plps):
    """It has no blocks, so L1 is all that the feed needs for it."""
    none = [0] * plps
    places = {"sub_slice_interval": 0, "type2_start": 0, "starts": none, "blocks": none}
    allocation = places | {"frame_index": 0}
    return {"allocation": allocation, "next_allocation": allocation, "baseband": [b""] * plps}


def test_a_feed_cannot_make_us_hold_gigabytes_of_cells():
    mode = bb.small_mode({"constellation": "qpsk", "blocks": 1})
    greedy = [mode.plps[0]._replace(id=index, blocks=1023) for index in range(9)]
    assert len(read(t2mi.feed(Forged(mode, plps=greedy[:8]), [idle_frame(8)]))[0]) == 1
    with pytest.raises(ValueError, match="all PLPs together would hold more than 67108864"):
        read(t2mi.feed(Forged(mode, plps=greedy), [idle_frame(9)]))


def test_a_feed_cannot_make_us_hold_hundreds_of_modes():
    modes = [Forged(bb.small_mode(), cell_id=number) for number in range(100)]
    listed = [packet for mode in modes for packet in t2mi.packets(mode, [idle_frame(1)])]
    frames, reader = read(b"".join(t2mi.pipe(t2mi.encode(listed))), chunk=1 << 20)
    assert 16 <= len(frames) < 20 and "changes its mode too often" in reader.trouble()


def test_l1_pre_is_judged_before_anything_is_built_from_it():
    """The receiver lays a frame out from L1-pre alone, to find an L1-post that overflows P2."""
    listed = t2mi.packets(Forged(bb.small_mode(), symbols=2700), [idle_frame(1)])
    without_post = [(*packet[:3], packet[3][: 2 + 21]) for packet in listed]
    with pytest.raises(ValueError, match="symbols is 2700"):
        read(b"".join(t2mi.pipe(t2mi.encode(without_post))))


def test_the_mode_is_found_in_a_feed_of_one_frame():
    mode, sent = one_plp(count=1, cell_id=7)
    feed = t2mi.feed(mode, sent)
    assert t2mimo.t2mi_mode(feed).cell_id == 7
    assert t2mimo.t2mi_mode(feed[:-188]) is t2mimo.t2mi_mode(b"") is None
