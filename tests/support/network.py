# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets on the loopback interface."""

import contextlib
import socket

from gnuradio import blocks, t2mimo
from support.streams import running


def whole_packets(data):
    return [data[at : at + 188] for at in range(0, len(data) - 187, 188)]


def udp_socket(host="127.0.0.1"):
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.bind((host, 0))
    link.settimeout(30)
    return link


def free_port():
    with udp_socket() as link:
        return link.getsockname()[1]


@contextlib.contextmanager
def listening(url, **options):
    sink = blocks.vector_sink_b()
    with t2mimo.ts_source(url, **options) as source, running(source, sink):
        yield source, lambda: whole_packets(bytes(sink.data()))
