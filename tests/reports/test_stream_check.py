# SPDX-License-Identifier: GPL-3.0-or-later
"""Each indicator of TR 101 290, clause 5.2, against one injected fault."""

import struct
import subprocess

import numpy as np
import pytest
from gnuradio.t2mimo.reports.stream_check import StreamCheck
from hypothesis import given, settings
from hypothesis import strategies as st
from support import tables

PACKET_TIME, COUNT = 2e-4, 40_000
PMT_PID, VIDEO, AUDIO, NULL = 0x30, 0x50, 0x51, 0x1FFF
PAT_AT, PMT_AT, PCR_AT, AUDIO_AT, VIDEO_AT = 0, 1, 2, 3, 10
"""Places in each cycle of 100 packets. The video has half of them."""


def renumbered(packets):
    pids = (packets[:, 1].astype(int) & 0x1F) << 8 | packets[:, 2]
    for pid in set(pids):
        own = packets[pids == pid, 3]
        packets[pids == pid, 3] = own & 0xF0 | np.cumsum(own >> 4 & 1) % 16
    return packets


def stamp(packets, places, error=0.0):
    for place, seconds in zip(places, np.array(places) * PACKET_TIME + error, strict=True):
        # The 33 bits wrap after a second.
        base, extension = divmod(round((seconds - 1) * 27e6) % (300 << 33), 300)
        packets[place, 6:12] = list((base << 15 | 0x7E00 | extension).to_bytes(6, "big"))


@pytest.fixture(scope="module")
def clean():
    def packet(pid, flags=0x10, body=b""):
        return (struct.pack(">BHB", 0x47, pid, flags) + body).ljust(188, b"\xff")

    cycle, pes = [packet(NULL)] * 100, b"\0\0\1\xe0\0\0\x80\x80\x05"
    streams = [(0x1B, VIDEO, b""), (0x0F, AUDIO, b""), (0x06, 0x52, tables.descriptor(0x59))]
    cycle[PAT_AT] = tables.packet(0, tables.pat({7: PMT_PID}))
    cycle[PMT_AT] = tables.packet(PMT_PID, tables.pmt(7, VIDEO, streams))
    cycle[PCR_AT] = packet(VIDEO, 0x20, b"\xb7\x10")
    cycle[AUDIO_AT] = packet(0x4000 | AUDIO, body=pes)
    cycle[VIDEO_AT : VIDEO_AT + 49] = [packet(0x4000 | VIDEO, body=pes), *[packet(VIDEO)] * 48]
    packets = np.frombuffer(b"".join(cycle) * (COUNT // 100), np.uint8).reshape(-1, 188).copy()
    stamp(packets, range(PCR_AT, COUNT, 100))
    return renumbered(packets)


def checked(data, piece=300_001):
    check, data = StreamCheck(), bytes(data)
    for at in range(0, len(data), piece):
        check.feed(data[at : at + piece])
    return check.result()


def errors(data):
    return {name: count for name, count in checked(data)["errors"].items() if count != 0}


def blanked(packets, place, seconds, start=10_000):
    packets = packets.copy()
    packets[start + place : start + round(seconds / PACKET_TIME) : 100, 1:4] = 0x1F, 0xFF, 0x10
    return renumbered(packets)


@pytest.mark.parametrize("before, after", [(0, 0), (4, 0), (0, 16)])
def test_a_clean_stream_has_its_rates_and_no_errors(clean, before, after):
    result = checked(np.pad(clean, [(0, 0), (before, after)]))
    assert set(result["errors"].values()) == {0} and len(result["errors"]) == 13
    rate = 1504 / PACKET_TIME
    assert (result["packets"], result["bit_rate"]) == (COUNT, pytest.approx(rate))
    assert result["services"][0]["bit_rate"] == pytest.approx(0.52 * rate)
    shares = {one["pid"]: round(one["bit_rate"] / rate, 4) for one in result["pids"]}
    assert shares == {0: 0.01, PMT_PID: 0.01, VIDEO: 0.5, AUDIO: 0.01, 0x52: 0, NULL: 0.47}


@pytest.mark.parametrize(
    "place, limit, name",
    [
        (PAT_AT, 0.5, "PAT_error"),
        (PMT_AT, 0.5, "PMT_error"),
        (VIDEO_AT, 0.7, "PTS_error"),
        (AUDIO_AT, 5, "PID_error"),
        (PCR_AT, 0.1, "PCR_repetition_error"),
    ],
)
def test_a_pause_is_an_error_only_beyond_its_limit(clean, place, limit, name):
    assert name not in errors(blanked(clean, place, limit - 0.02))
    assert errors(blanked(clean, place, limit))[name] == 1
    assert errors(blanked(clean, place, 99))[name] == 1


@pytest.mark.parametrize(
    "place, byte, change, expected",
    [
        (99, 0, 0xFF, {"Sync_byte_error": 1}),
        (20, 1, 0x80, {"Transport_error": 1}),
        (PMT_AT, 20, 0x01, {"CRC_error": 1}),
        (20, 3, 0x80, {"CAT_error": 1}),
        (PAT_AT, 3, 0x80, {"PAT_error": 1, "CAT_error": 1}),
        (PMT_AT, 3, 0x80, {"PMT_error": 1, "CAT_error": 1}),
        (20, 3, 0x05, {"Continuity_count_error": 2}),
    ],
)
def test_one_changed_byte(clean, place, byte, change, expected):
    packets = clean.copy()
    packets[20_000 + place, byte] ^= change
    assert errors(packets) == expected


def test_lost_bytes_and_lost_or_repeated_packets(clean):
    assert errors(np.delete(clean.ravel(), 188 * 20_080 + np.arange(9, 50))) == {
        "TS_sync_loss": 1,
        "Sync_byte_error": 2,
    }
    for copies, count in (0, 1), (2, 0), (3, 1):
        packets = np.repeat(clean, np.where(np.arange(COUNT) == 20_020, copies, 1), axis=0)
        assert checked(packets)["errors"]["Continuity_count_error"] == count


def test_pcr_errors(clean):
    packets, later = clean.copy(), range(20_000 + PCR_AT, COUNT, 100)
    stamp(packets, later, 0.4e-6 * (-1) ** np.arange(len(later)))
    assert errors(packets) == {}
    stamp(packets := clean.copy(), later[:1], 0.7e-6)
    assert errors(packets) == {"PCR_accuracy_error": 1}
    assert checked(packets)["pcr_accuracy"] == pytest.approx(0.7e-6, abs=0.05e-6)
    for leap in (-3, 3):
        stamp(packets := clean.copy(), later, leap)
        assert errors(packets) == {"PCR_discontinuity_indicator_error": 1}
        packets[later[0], 5] |= 0x80
        assert errors(packets) == {}


def test_what_needs_a_clock_is_not_measured_without_one(clean):
    found = errors(blanked(clean, PCR_AT, 99, start=0))
    assert set(found.values()) == {None} and "PAT_error" in found and "CRC_error" not in found


@pytest.mark.parametrize(
    "option, expected", [("-muxrate 2M", {}), ("", {"PCR_accuracy_error": None})]
)
def test_ffmpeg_makes_no_errors(option, expected):
    command = f"ffmpeg -v error -f lavfi -i testsrc=d=3:s=160x120 {option} -f mpegts -"
    data = subprocess.check_output(command.split())
    assert errors(data) == expected
    assert checked(data)["seconds"] == pytest.approx(3, abs=0.25)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32), st.integers(0, 300 * 188), st.integers(50, 9000))
def test_damage_gives_one_result_however_the_stream_is_cut(clean, seed, length, piece):
    random, packets = np.random.default_rng(seed), clean[:300].copy()
    packets[random.integers(0, 300, 99), random.integers(0, 13, 99)] = random.integers(0, 256, 99)
    data = packets.tobytes()[:length]
    assert checked(data, piece) == checked(data)
