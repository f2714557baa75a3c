# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets for udp:// and rtp:// addresses, written as for ffmpeg or VLC."""

import contextlib
import ipaddress
import socket
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlsplit

_OPTIONS = ("localaddr", "pkt_size", "reuse", "sources", "ttl")
_FFMPEGS_OWN = ("buffer_size", "connect", "fifo_size", "overrun_nonfatal", "rtcpport", "timeout")
"""They tune ffmpeg's buffers, waits and control channel, and have nothing to act on here."""
_VLC_PORT = 1234
_PACKET, _MOST_PACKETS = 188, 7
_IP_ADD_SOURCE_MEMBERSHIP = 39  # Linux's; Python has the name only from 3.12.


class Link(NamedTuple):
    """An open socket, and what its address asks of the block that uses it."""

    fd: int
    rtp: bool
    senders: list[str]
    datagram_packets: int


def is_url(location: str) -> bool:
    return "://" in location and location.partition("://")[0].isalpha()


@contextlib.contextmanager
def open_socket(url: str, *, listen: bool) -> Iterator[Link]:
    """A socket that listens at the URL, or sends to it."""
    parts = urlsplit(url.strip())
    if parts.scheme not in ("udp", "rtp"):
        raise ValueError("the address must start with udp:// or rtp://")
    source, at, _ = parts.netloc.rpartition("@")
    port = _VLC_PORT if at and parts.port is None else parts.port
    if not port or not (listen or parts.hostname):
        raise ValueError("the address needs a host and a port, as in udp://127.0.0.1:1234")
    options, sources = _options(parts.query)
    if source:
        sources.append(urlsplit(f"//{source}").hostname or source)
    if sources and not listen:
        raise ValueError("a source can be chosen only for an input")
    ttl = _number(options, "ttl", 1, 0, 255)
    size = _number(options, "pkt_size", _MOST_PACKETS * _PACKET, _PACKET, 65535)
    interface = ipaddress.IPv4Address(options.get("localaddr", "0.0.0.0")).packed

    family, address = _resolve(parts.hostname or "0.0.0.0", port)
    senders = sorted({_resolve(name, 0, family)[1][0] for name in sources})
    with socket.socket(family, socket.SOCK_DGRAM) as link:
        multicast = ipaddress.ip_address(address[0]).is_multicast
        if listen:
            reuse = _number(options, "reuse", int(multicast), 0, 1)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, reuse)
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
            if multicast:
                _join(link, address, interface, senders)
            link.bind(address)
        else:
            if multicast and family == socket.AF_INET:
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
            elif multicast:
                link.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, ttl)
            if "localaddr" in options and family == socket.AF_INET:
                link.bind((options["localaddr"], 0))
            link.connect(address)
        packets = min(size // _PACKET, _MOST_PACKETS)
        yield Link(link.fileno(), parts.scheme == "rtp", senders, packets)


def _options(query: str) -> tuple[dict[str, str], list[str]]:
    """The options by name, and apart from them the hosts of every `sources`."""
    options: dict[str, str] = {}
    sources = []
    for name, value in parse_qsl(query, keep_blank_values=True):
        if name not in _OPTIONS + _FFMPEGS_OWN:
            raise ValueError(f"unknown option {name!r}; there are {', '.join(_OPTIONS)}")
        if name == "sources":
            sources += [host.strip(" []") for host in value.split(",")]
        elif options.setdefault(name, value) != value:
            raise ValueError(f"{name} is given twice")
    if not all(sources):
        raise ValueError("sources needs hosts, separated by commas")
    return options, sources


def _number(options: dict[str, str], name: str, default: int, least: int, most: int) -> int:
    text = options.get(name, str(default))
    if not (text.isdecimal() and least <= int(text) <= most):
        raise ValueError(f"{name} must be {least} to {most}, not {text!r}")
    return int(text)


def _resolve(host: str, port: int, family: int = socket.AF_UNSPEC) -> tuple[int, Any]:
    found = socket.getaddrinfo(host, port, family, socket.SOCK_DGRAM)
    # IPv4 first, so that `localhost` means what it does to most players.
    family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address


def _join(link: socket.socket, address: Any, interface: bytes, senders: list[str]) -> None:
    group = socket.inet_pton(link.family, address[0])
    if link.family == socket.AF_INET6:
        request = group + struct.pack("I", address[3])
        link.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)
    elif not senders:
        link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + interface)
    else:
        # Routers forward a source-specific group only to those who name the source.
        for sender in senders:
            request = group + interface + socket.inet_aton(sender)
            link.setsockopt(socket.IPPROTO_IP, _IP_ADD_SOURCE_MEMBERSHIP, request)
