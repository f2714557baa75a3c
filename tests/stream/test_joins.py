# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole frames go missing, and the frame count shows nothing of it."""

import numpy as np
import pytest
from gnuradio.t2mimo import _testing
from support import baseband as bb

# Its frames hold 11 * 395 bytes, so 17 of them hold whole packets of 11 * 17 bytes.
PLAIN = bb.small_mode(frames=2)
CYCLE = 34


def multiplex(count, pids=(0x100, 0x101, 0x102), seed=0, nulls=0.0):
    random, counters, packets = np.random.default_rng(seed), dict.fromkeys(pids, 0), []
    for pid in map(int, random.choice(pids, count)):
        if random.random() < nulls:
            packets.append(bb.NULL)
            continue
        counters[pid] += 1
        packets.append(
            b"\x47" + (pid << 8 | 0x10 | counters[pid] % 16).to_bytes(3, "big") + random.bytes(184)
        )
    return b"".join(packets)


def receive(mode, frames, start, cut, told=None, **options):
    """Without `cut` frames from `start` on, of which the receiver may be `told` some."""
    assembler = _testing.StreamAssembler(**options)
    output = assembler.select(mode, 0)
    for number, frame in enumerate(frames[:start] + frames[start + cut :]):
        if number == start and told is not None:
            output += assembler.gap(0, told * mode.blocks)
        baseband = frame["baseband"][0]
        output += assembler.push(0, number, baseband, [True] * (len(baseband) // 879))
    return bb.cut(output + assembler.finish(), 188), assembler.counts()["packets_lost"]


def check(sent, packets, lost):
    """Nothing wrong came out, and exactly what did not was counted."""
    sent = bb.cut(sent, 188)
    head = next(n for n, pair in enumerate(zip(packets, sent, strict=False)) if pair[0] != pair[1])
    assert packets[head:] == sent[head - len(packets) :]
    assert lost == len(sent) - len(packets)


@pytest.mark.parametrize("seed", range(4))
def test_continuity_counters_show_a_splice_that_syncd_cannot(seed):
    sent = multiplex(1500, seed=seed)
    frames = bb.schedule(PLAIN, sent)
    for start in range(3, 16):
        check(sent, *receive(PLAIN, frames, start, CYCLE))


def test_a_splice_between_ti_blocks_is_seen_too():
    mode = bb.small_mode({"blocks": 10, "ti_blocks": 2}, frames=2)
    sent = multiplex(2200)
    frames = bb.schedule(mode, sent)
    half = 5 * 879
    mixed = frames[5]["baseband"][0][:half] + frames[5 + CYCLE]["baseband"][0][half:]
    frames[5] = {"baseband": [mixed]}
    check(sent, *receive(mode, frames, 6, CYCLE))


@pytest.mark.parametrize("cut", [2, 10, 32])
@pytest.mark.parametrize("told", [None, 0, 2])
def test_syncd_tells_how_long_a_drop_was(cut, told):
    sent = bb.stream(1200)
    check(sent, *receive(PLAIN, bb.schedule(PLAIN, sent), 5, cut, told))


def test_a_break_that_the_receiver_noticed_never_splices():
    sent = b"".join(b"\x47\x01\x00\x10" + bytes([n % 251]) * 184 for n in range(1200))
    packets, lost = receive(PLAIN, bb.schedule(PLAIN, sent), 5, CYCLE, told=0)
    assert set(packets) <= set(bb.cut(sent, 188)) and lost


@pytest.mark.parametrize("cut", [2, CYCLE, 4 * CYCLE])
@pytest.mark.parametrize(
    "plp",
    [
        {"issy": "long"},
        {"issy": "long", "high_efficiency": False},
        {"null_deletion": True, "variable_blocks": True, "ts_rate": 3_100_000, "blocks": 6},
    ],
    ids=str,
)
def test_iscr_shows_the_break_and_its_length_where_counters_show_nothing(plp, cut):
    """The longest drop lasts over three ranges of ISCR."""
    mode = bb.small_mode(plp, frames=2)
    random = np.random.default_rng(1)
    sent = b"".join(
        bb.NULL if random.random() < 0.3 else b"\x47\x01\x00\x10" + random.bytes(184)
        for _ in range(25 * (cut + 50))
    )
    packets, lost = receive(mode, bb.schedule(mode, sent), 40, cut, mark_lost=True)
    assert len(packets) == len(sent) // 188 and lost > 20 * cut
    marked = [n for n, packet in enumerate(packets) if packet[1] & 0x80]
    assert marked == list(range(marked[0], marked[0] + lost))
    pairs = zip(packets, bb.cut(sent, 188), strict=True)
    assert sum(ours != theirs for ours, theirs in pairs) == lost


@pytest.mark.parametrize(
    "sent",
    [
        multiplex(200) + multiplex(300, seed=1) + multiplex(200, seed=2),
        b"".join(b"\x47\x01" + np.random.default_rng(n).bytes(186) for n in range(2000)),
        b"".join(p for n, p in enumerate(bb.cut(multiplex(2000), 188)) if n % 97 != 50),
    ],
    ids=["joined files", "random counters", "packets missing"],
)
def test_a_stream_that_was_sent_with_faults_comes_back_as_it_was(sent):
    mode = bb.small_mode({"blocks": 20})
    assert bb.assemble(mode, bb.schedule(mode, sent))[0] == sent


@pytest.mark.parametrize("plp", [{"issy": "long"}, {"null_deletion": True}])
def test_a_transmitter_that_starts_again_or_skips_null_packets_loses_nothing(plp):
    mode = bb.small_mode(plp)
    parts = [multiplex(300) + bb.NULL * gap + bb.stream(99, pid=7) for gap in range(20, 45)]
    frames = [frame for part in parts for frame in bb.schedule(mode, part)]
    packets, lost = receive(mode, frames, 0, 0)
    assert (b"".join(packets), lost) == (b"".join(parts), 0)


def test_the_last_header_can_be_read():
    assembler = _testing.StreamAssembler()
    assembler.select(PLAIN, 0)
    assert assembler.header(0) is None
    frames = bb.build(879, "1" * 6000, 808), bb.build(879, "1" * 6000, 0, mode=2)
    assembler.push(0, 0, b"".join(frames), [True, True])
    assert (assembler.header(0), assembler.counts()["bad_headers"]) == ((6000, 808, 0), 1)


@pytest.mark.parametrize("blocks", [1, 2, 3])
def test_a_clock_that_wraps_between_its_readings_invents_no_break(blocks):
    """These lie a second apart or more, and mostly the same number of packets."""
    plp = {"issy": "long", "blocks": blocks, "frame_interval": 80}
    mode = bb.small_mode(plp, frames=80)
    sent = multiplex(250 * blocks)
    assert bb.assemble(mode, bb.schedule(mode, sent))[0] == sent
