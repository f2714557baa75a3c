# SPDX-License-Identifier: GPL-3.0-or-later
import os
import struct
import subprocess
import time

import numpy as np
import pytest
from gnuradio import blocks, t2mimo
from gnuradio.t2mimo import files
from hypothesis import given, settings
from hypothesis import strategies as st
from support.network import free_port, listening, udp_socket
from support.streams import read_bytes, running, wait_until, write_bytes

WRAP, RATE = 300 << 33, 2_000_000
SLOT = 1504 * 27e6 / RATE


def packet(index, pcr=None, pid=0x100, flags=0):
    field = b""
    if pcr is not None:
        base, extension = divmod(round(pcr) % WRAP, 300)
        field = bytes([7, 0x10 | flags]) + (base << 15 | 0x7E00 | extension).to_bytes(6, "big")
    header = struct.pack(">BHB", 0x47, pid, (0x30 if field else 0x10) | index % 16) + field
    return header + np.random.default_rng(index).bytes(188 - len(header))


def timed(count, rate, start=0, first=0, pid=0x100):
    """A stream of constant rate with a PCR in every tenth packet."""
    return [
        packet(first + i, None if i % 10 else start + i * 1504 * 27e6 / rate, pid)
        for i in range(count)
    ]


def split(data):
    assert len(data) % 188 == 0
    return [data[at : at + 188] for at in range(0, len(data), 188)]


def pid_of(one):
    return int.from_bytes(one[1:3], "big") & 0x1FFF


def content(packets):
    return [one[12:] for one in packets if pid_of(one) != 0x1FFF]


def breaks_in_time(packets):
    """Counts the flagged PCRs, and checks that the others match their place to within 500 ns."""
    last, flagged = {}, 0
    for slot, one in enumerate(packets):
        if one[3] & 0x20 and one[4] and one[5] & 0x10:
            field = int.from_bytes(one[6:12], "big")
            origin = (field >> 15) * 300 + (field & 0x1FF) - slot * SLOT
            if one[5] & 0x80:
                flagged += 1
            else:
                assert abs((origin - last.get(pid_of(one), origin) + 99) % WRAP - 99) < 13.5
            last[pid_of(one)] = origin
    return flagged


@pytest.fixture
def read(tmp_path):
    def read(data, limit=None, **options):
        (tmp_path / "in.ts").write_bytes(data if isinstance(data, bytes) else b"".join(data))
        head = [blocks.head(1, 188 * limit)] if limit else []
        with t2mimo.ts_source(tmp_path / "in.ts", **options) as source:
            packets = split(read_bytes(source, *head))
        if source.error():
            raise ValueError(source.error())
        return packets, source.counts()

    return read


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "video.ts"
    command = "ffmpeg -v error -f lavfi -i testsrc=s=160x120:d=1 -f lavfi -i sine=d=1".split()
    names = ["-metadata", "service_name=Télé <b>1\x1b", "-metadata", "service_provider=Lab"]
    subprocess.run([*command, *names, "-mpegts_service_id", "77", path], check=True)
    return path


def frames(*arguments, **options):
    command = ["ffmpeg", "-v", "error", *arguments, "-map", "0:v", "-frames:v", "20"]
    output = subprocess.check_output([*command, "-f", "framecrc", "-"], timeout=60, **options)
    return [line.split()[-1] for line in output.splitlines() if not line.startswith(b"#")]


@pytest.mark.parametrize("count", [1, 2, 4, 5, 3000])
@pytest.mark.parametrize("before, after", [(0, 0), (4, 0), (0, 16)])
def test_packets_of_each_size_pass_unchanged(read, count, before, after):
    sent = timed(count, 1e6)
    packets, counts = read([bytes(before) + one + bytes(after) for one in sent])
    assert packets == sent
    assert (counts["packets"], counts["dropped_bytes"], counts["continuity_errors"]) == (
        count,
        0,
        0,
    )


def test_damage_costs_only_the_packets_it_touches(read):
    sent = timed(100, 1e6)
    damaged = [b"junk" * 99, *sent]
    damaged[21], damaged[41], damaged[100] = sent[20][:100], b"?" + sent[40][1:], sent[99][:50]
    damaged[61] = sent[60][:90] + bytes(1000) + sent[60][90:]
    packets, counts = read(damaged)
    assert packets == [one for index, one in enumerate(sent) if index not in (20, 40, 60, 99)]
    assert counts["dropped_bytes"] == 396 + 100 + 188 + 1188 + 50
    assert counts["continuity_errors"] == 3


@pytest.mark.parametrize("options", [{}, {"loop": True}, {"bit_rate": RATE}])
@pytest.mark.parametrize("size, message", [(0, "empty"), (99, "not a t"), (5_000_000, "not a t")])
def test_other_files_are_refused_at_once(tmp_path, size, message, options):
    (tmp_path / "a.ts").write_bytes(np.random.default_rng(0).bytes(size))
    with pytest.raises(ValueError, match=f"a.ts: .*{message}"):
        t2mimo.ts_source(tmp_path / "a.ts", **options)


def test_a_loop_repeats_whole_packets(read):
    sent = timed(30, 1e6)
    packets, counts = read([*sent, sent[0][:77]], loop=True, limit=100)
    assert packets == (sent * 4)[:100]
    assert counts["continuity_errors"] == 0


@pytest.mark.parametrize("start", [0, WRAP - 9_000_000])
@pytest.mark.parametrize("rate", [0.37 * RATE, RATE])
def test_pacing_keeps_the_speed_and_the_clock(read, start, rate):
    sent = timed(501, rate, start)
    packets, counts = read(sent, bit_rate=RATE)
    assert content(packets) == content(sent)
    assert len(packets) == pytest.approx(500 * RATE / rate + 1, abs=1)
    assert breaks_in_time(packets) == 0
    assert counts["input_rate"] == pytest.approx(rate)
    assert counts["null_packets"] == len(packets) - 501


@pytest.mark.parametrize("start, flags", [(0, 0), (10**10, 0), (27_000_000, 0x80)])
def test_a_jump_in_time_is_flagged_and_not_waited_for(read, start, flags):
    sent = timed(200, 1e6) + timed(200, 1e6, start, first=200)
    sent[200] = packet(200, start, flags=flags)
    packets, _ = read(sent, bit_rate=RATE)
    assert len(packets) == pytest.approx(800, abs=2)
    assert breaks_in_time(packets) == 1


def test_every_programme_is_restamped_and_the_clock_may_change_hands(read):
    first, second = timed(300, 5e5), timed(1500, 5e5, start=10**9, pid=0x200)
    first += [packet(0, pid=0x1FFF)] * 1200
    packets, _ = read(
        [one for pair in zip(first, second, strict=True) for one in pair], bit_rate=RATE
    )
    assert len(packets) == pytest.approx(6000, abs=50)
    assert breaks_in_time(packets[:1200]) == 0


def test_a_paced_loop_has_unbroken_counters(read):
    packets, _ = read(timed(50, 1e6), loop=True, bit_rate=RATE, limit=390)
    counters = [one[3] & 15 for one in packets if pid_of(one) == 0x100]
    assert counters == [index % 16 for index in range(len(counters))]
    assert len(counters) == pytest.approx(195, abs=1)
    assert breaks_in_time(packets) == 3


def test_a_stream_without_a_clock_goes_back_to_back(read):
    sent = [packet(index) for index in range(300)]
    assert read(sent, bit_rate=RATE)[0] == sent


def test_a_stream_that_is_too_fast_is_refused_with_both_rates(read):
    with pytest.raises(ValueError, match="needs 2.020 Mbit/s.* carries 2.000 Mbit/s"):
        read(timed(100, 2.02e6), bit_rate=RATE)
    slow_start = timed(11, 1e4) + timed(2000, 8e6, start=10**10)
    with pytest.raises(ValueError, match=r"needs [78]\.\d+ Mbit/s.* carries 2.000"):
        read(timed(11, 1e4, start=10**11) * 3 + slow_start, bit_rate=RATE)


def test_ffmpeg_plays_its_stream_after_pacing(read, video):
    packets, _ = read(video.read_bytes(), bit_rate=RATE)
    assert breaks_in_time(packets) == 0
    assert 0.9 < len(packets) * 1504 / RATE < 1.3  # Some sound trails the last PCR.
    assert frames("-i", "-", input=b"".join(packets)) == frames("-i", video) != []


@pytest.mark.parametrize("scheme, muxer", [("udp", "mpegts"), ("rtp", "rtp_mpegts")])
def test_ffmpeg_sends_to_us(video, scheme, muxer):
    url = f"{scheme}://127.0.0.1:{free_port()}"
    with listening(url) as (source, received):
        # RTP's control packets go to a socket of ours too, rather than to the next port up.
        with udp_socket() as control:
            query = f"?rtcpport={control.getsockname()[1]}" if scheme == "rtp" else ""
            command = ["ffmpeg", "-v", "error", "-i", video, "-c", "copy", "-f", muxer, url + query]
            subprocess.run(command, check=True)
        expected = frames("-i", video)
        wait_until(
            lambda: len(received()) > 200
            and frames("-i", "-", input=b"".join(received())) == expected
        )
    assert source.counts()["dropped_bytes"] == 0


def test_we_send_to_ffmpeg(video):
    url = f"udp://127.0.0.1:{free_port()}"
    with (
        t2mimo.ts_source(video, loop=True, bit_rate=RATE) as source,
        t2mimo.ts_sink(url, peak_rate=4 * RATE) as sink,
        running(source, sink),
    ):
        seen = frames("-analyzeduration", "100000", "-i", url + "?localaddr=127.0.0.1")
    assert len(set(seen) & set(frames("-i", video))) >= 10
    assert sink.error() == ""


def test_datagrams_hold_seven_packets_and_the_last_is_sent():
    data = b"".join(timed(23, 1e6))
    with udp_socket() as link, t2mimo.ts_sink(f"udp://127.0.0.1:{link.getsockname()[1]}") as sink:
        write_bytes(sink, data + b"stray")
        assert [link.recv(9999) for _ in range(4)] == [
            data[i : i + 1316] for i in range(0, 4324, 1316)
        ]
    assert sink.packets() == 23


def test_multicast_on_the_loopback_interface():
    url, sent = f"udp://239.255.42.42:{free_port()}?localaddr=127.0.0.1&ttl=0", timed(21, 1e6)
    with listening(url) as (_, received), t2mimo.ts_sink(url) as sink:
        write_bytes(sink, b"".join(sent))
        wait_until(lambda: len(received()) == 21)
        assert received() == sent


def test_rtp_headers_of_any_length_and_gaps():
    port, sent = free_port(), timed(35, 1e6)
    with listening(f"rtp://127.0.0.1:{port}") as (source, received), udp_socket() as link:
        for index in [0, 1, 1, 3, 4]:
            header = struct.pack(">BBHII", 0xB2, 33, (65534 + index) % 65536, 0, 9) + bytes(8)
            payload = b"".join(sent[7 * index : 7 * index + 7])
            link.sendto(header + b"\0\0\0\1ABCD" + payload + b"\0\0\3", ("127.0.0.1", port))
        wait_until(lambda: len(received()) == 28)
        assert received() == sent[:14] + sent[21:]
    assert source.counts()["lost_datagrams"] == 1


def test_a_stalled_feed_is_bridged_in_real_time():
    port, sent, began = free_port(), timed(140, 1e6), time.monotonic()
    with (
        listening(f"udp://127.0.0.1:{port}", bit_rate=RATE) as (source, received),
        udp_socket() as link,
    ):
        for burst in (sent[:70], sent[70:]):
            link.sendto(b"".join(burst), ("127.0.0.1", port))
            wait_until(lambda burst=burst: content(received())[-1:] == content(burst)[-1:])
        packets = received()
    assert content(packets) == content(sent)
    assert breaks_in_time(packets) >= 1
    assert 1 <= len(packets) * 1504 / RATE <= time.monotonic() - began + 1.3


def test_pipes_end_and_fail_plainly(tmp_path):
    os.mkfifo(path := tmp_path / "fifo")
    for data, error in [
        (b"".join(timed(9, 1e6)), ""),
        (b"", "empty"),
        (bytes(999), "not a transport"),
    ]:
        with t2mimo.ts_source(path) as source:
            path.write_bytes(data)
            assert read_bytes(source) == (b"" if error else data)
        assert error in source.error() and bool(source.error()) == bool(error)
    with pytest.raises(ValueError, match="only a file can be looped"):
        t2mimo.ts_source(path, loop=True)


def test_a_file_is_replaced_by_whole_packets_or_not_at_all(tmp_path):
    (path := tmp_path / "out.ts").write_bytes(old := b"old" * 999)
    for data, expected in [(b"", old), (packet(0) + b"cut", packet(0))]:
        with t2mimo.ts_sink(path) as sink:
            write_bytes(sink, data)
        assert path.read_bytes() == expected


@pytest.mark.parametrize(
    "url", ["tcp://127.0.0.1:1", "udp://127.0.0.1", "udp://127.0.0.1:x", "udp://127.0.0.1:1?tll=0"]
)
@pytest.mark.parametrize("block", [t2mimo.ts_source, t2mimo.ts_sink])
def test_bad_addresses_are_refused(block, url):
    with pytest.raises(ValueError, match="127.0.0.1"):
        block(url)


def test_services_of_a_stream_from_ffmpeg(video):
    streams = {0x100: "MPEG-2 video", 0x101: "MPEG audio"}
    assert files.find_services(video.read_bytes()) == [
        files.Service(77, "Télé <b>1", "Lab", streams)
    ]


def test_a_table_may_span_packets(video):
    programmes = [
        f"-program title=Programme{number}:program_num={number}:st=1" for number in range(1, 21)
    ]
    command = f"-map 0 -c copy {' '.join(programmes)} -f mpegts -".split()
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", video, *command])
    assert [one.name for one in files.find_services(data)] == [
        f"Programme{n}" for n in range(1, 21)
    ]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 3 * 188 - 1), st.integers(1, 255))
def test_damaged_tables_invent_nothing(video, place, change):
    data = bytearray(video.read_bytes()[: 3 * 188])
    data[place] ^= change
    assert [(one.id, one.name) for one in files.find_services(data)] in (
        [(77, "")],
        [(77, "Télé <b>1")],
    )


def test_what_is_peeked_at_in_a_pipe_is_still_delivered(tmp_path):
    sent = timed(300, 1e6)
    os.mkfifo(path := tmp_path / "fifo")
    with t2mimo.ts_source(path) as source:
        with path.open("wb", 0) as pipe:
            pipe.write(b"".join(one + bytes(16) for one in sent[:100]))
            assert split(source.peek(188 * 50)) == sent[:50]
            pipe.write(b"".join(one + bytes(16) for one in sent[100:]))
        assert split(source.peek(1 << 20)) == sent
        assert split(read_bytes(source)) == sent
