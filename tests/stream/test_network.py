# SPDX-License-Identifier: GPL-3.0-or-later
"""RTP, and addresses as ffmpeg and VLC write them. Everything stays on the loopback interface."""

import socket
import struct
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, t2mimo
from support import oracle
from support.network import free_port, listening, udp_socket, whole_packets
from support.streams import running, wait_until, write_bytes

PACKETS = [bytes(packet) for packet in oracle.packets(1200)]
GROUP = "232.255.42.42"


def rtp(index, kind=33, sender=9, first=65530, packets=1):
    header = struct.pack(">BBHII", 0x80, kind, (first + index) % 65536, 0, sender)
    return header + b"".join(PACKETS[packets * index : packets * (index + 1)])


def deliver(datagrams):
    """The packets that come of these datagrams, and the count of those lost."""
    port, sink = free_port(), blocks.vector_sink_b()
    with (
        t2mimo.ts_source(f"rtp://127.0.0.1:{port}") as source,
        running(source, sink) as graph,
        udp_socket() as link,
    ):
        for index, datagram in enumerate(datagrams):
            link.sendto(datagram, ("127.0.0.1", port))
            if index % 32 == 31:
                wait_until(lambda: not queued(port))
        source.finish()
        graph.wait()
    assert source.error() == ""
    return whole_packets(bytes(sink.data())), source.counts()["lost_datagrams"]


def queued(port):
    with Path("/proc/net/udp").open() as table:
        (row,) = (line.split() for line in table if f":{port:04X} 00000000:0000" in line)
    return int(row[4].partition(":")[2], 16)


@pytest.mark.parametrize("kind", [0, 33, 71, 96, 127, 0x80 | 96])
@pytest.mark.parametrize("count", [1, 20])
def test_any_payload_type(kind, count):
    datagrams = [rtp(index, kind, packets=7) for index in range(count)]
    assert deliver(datagrams) == (PACKETS[: 7 * count], 0)


@pytest.mark.parametrize("reach", [2, 5, 30])
def test_shuffled_and_repeated_datagrams_come_out_in_order(reach):
    rng = np.random.default_rng(reach)
    order = np.concatenate([start + rng.permutation(reach) for start in range(0, 30, reach)])
    order = [*range(reach)[::-1], *order]
    assert deliver([rtp(index) for index in order]) == (PACKETS[:30], 0)


@pytest.mark.parametrize("comes_after", [300, 1000])
def test_a_datagram_beyond_the_window_is_lost_and_stays_out(comes_after):
    order = [*range(10), *range(11, comes_after), 10, *range(comes_after, 1100)]
    assert deliver([rtp(index) for index in order]) == (PACKETS[:10] + PACKETS[11:1100], 1)


@pytest.mark.parametrize("restart", [{"sender": 10}, {"first": 20000}])
def test_a_restarted_sender_is_followed_and_rtcp_is_left_out(restart):
    report = struct.pack(">BBHI", 0x80, 200, 6, 9) + bytes(20)
    datagrams = [rtp(0), report, *map(rtp, range(1, 9)), report]
    datagrams += [rtp(index, **restart) for index in range(9, 20)]
    assert deliver(datagrams) == (PACKETS[:20], 0)


def test_a_bare_datagram_that_looks_like_rtp_is_kept_whole():
    sent = [packet[:-12] + b"\x80\x60" + packet[-10:] for packet in PACKETS[:30]]
    data, cut = b"".join(sent), 188 * 10 - 12
    assert deliver([data[:cut], data[cut : cut + 1472], data[cut + 1472 :]]) == (sent, 0)


@pytest.mark.parametrize(
    "query, size", [("", 7), ("?pkt_size=1472", 7), ("?pkt_size=400&ttl=0", 2)]
)
def test_rtp_output(query, size):
    with udp_socket() as link:
        began = time.monotonic()
        with t2mimo.ts_sink(
            f"rtp://127.0.0.1:{link.getsockname()[1]}{query}", peak_rate=1e6
        ) as sink:
            write_bytes(sink, b"".join(PACKETS[: 9 * size + 1]))
        seconds, datagrams = time.monotonic() - began, [link.recv(9999) for _ in range(10)]
    assert [len(one) for one in datagrams] == [12 + 188 * size] * 9 + [12 + 188]
    assert b"".join(one[12:] for one in datagrams) == b"".join(PACKETS[: 9 * size + 1])
    kinds, numbers, times, senders = np.array(
        [struct.unpack(">HHII", one[:12]) for one in datagrams]
    ).T
    assert set(kinds) == {0x8021} and len(set(senders)) == 1
    assert set(np.diff(numbers) % 65536) == {1}
    assert 6 * size * 1504e-6 < (times[-1] - times[0]) % 2**32 / 90e3 < seconds


@pytest.mark.parametrize(
    "address, admitted",
    [
        ("udp://127.0.0.1:PORT?pkt_size=1316&fifo_size=1000000&overrun_nonfatal=1", [1, 2, 3]),
        ("UDP://@127.0.0.1:PORT/", [1, 2, 3]),
        ("udp://127.0.0.2@127.0.0.1:PORT", [2]),
        ("udp://127.0.0.1:PORT?sources=localhost,127.0.0.3", [1, 3]),
        ("rtp://127.0.0.1:PORT?sources=127.0.0.2&sources=127.0.0.3", [2, 3]),
        (f"udp://@{GROUP}:PORT?localaddr=127.0.0.1", [1, 2, 3]),
        (f"udp://127.0.0.2@{GROUP}:PORT?localaddr=127.0.0.1", [2]),
        (f"udp://{GROUP}:PORT?localaddr=127.0.0.1&sources=127.0.0.1,127.0.0.3", [1, 3]),
    ],
)
def test_pasted_addresses_and_their_sources(address, admitted):
    port, host = free_port(), GROUP if GROUP in address else "127.0.0.1"
    with listening(address.replace("PORT", str(port))) as (_, received):
        for sender, first in (1, 10), (2, 20), (3, 30), (admitted[0], 40):
            with udp_socket(f"127.0.0.{sender}") as link:
                link.setsockopt(
                    socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1")
                )
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
                link.sendto(b"".join(PACKETS[first : first + 7]), (host, port))
        wait_until(lambda: PACKETS[46] in received())
        assert received() == [one for n in [*admitted, 4] for one in PACKETS[10 * n : 10 * n + 7]]


@pytest.mark.parametrize(
    "tail, cause",
    [
        ("?pkt_size=100", "pkt_size must be 188"),
        ("?ttl=0&ttl=2", "ttl is given twice"),
        ("?sources=", "sources needs hosts"),
        ("?sources=127.0.0.2", "only for an input"),
        ("?block=127.0.0.2", "unknown option 'block'"),
    ],
)
def test_what_cannot_be_honoured_is_refused(tail, cause):
    with pytest.raises(ValueError, match=cause):
        t2mimo.ts_sink(f"udp://127.0.0.1:{free_port()}{tail}")
