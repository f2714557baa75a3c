# SPDX-License-Identifier: GPL-3.0-or-later
"""Sockets for udp://HOST:PORT and rtp://HOST:PORT, with options named as in ffmpeg."""

import contextlib
import ipaddress
import socket
import struct
from collections.abc import Iterator
from urllib.parse import parse_qsl, urlsplit

_OPTIONS = ("localaddr", "ttl")


def is_url(location: str) -> bool:
    return "://" in location and location.partition("://")[0].isalpha()


@contextlib.contextmanager
def open_socket(url: str, *, listen: bool) -> Iterator[int]:
    """The descriptor of a socket that listens at the URL, or sends to it."""
    parts = urlsplit(url)
    schemes = ("udp", "rtp") if listen else ("udp",)
    if parts.scheme not in schemes:
        raise ValueError(f"the address must start with {':// or '.join(schemes)}://")
    if not parts.port or not (listen or parts.hostname):
        raise ValueError("the address needs a host and a port, as in udp://127.0.0.1:1234")
    options = dict(parse_qsl(parts.query, keep_blank_values=True))
    if unknown := options.keys() - _OPTIONS:
        raise ValueError(f"unknown option {min(unknown)!r}; there are {' and '.join(_OPTIONS)}")
    ttl = options.get("ttl", "1")
    if not (ttl.isdecimal() and int(ttl) <= 255):
        raise ValueError(f"ttl must be 0 to 255, not {ttl!r}")
    interface = ipaddress.IPv4Address(options.get("localaddr", "0.0.0.0")).packed

    found = socket.getaddrinfo(parts.hostname or "0.0.0.0", parts.port, type=socket.SOCK_DGRAM)
    # IPv4 first, so that `localhost` means what it does to most players.
    family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    with socket.socket(family, socket.SOCK_DGRAM) as link:
        if ipaddress.ip_address(address[0]).is_multicast:
            if listen:
                _join(link, address, interface)
            elif family == socket.AF_INET:
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, int(ttl))
            else:
                link.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, int(ttl))
        if listen:
            link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
            link.bind(address)
        else:
            link.connect(address)
        yield link.fileno()


def _join(link: socket.socket, address: tuple, interface: bytes) -> None:
    link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    group = socket.inet_pton(link.family, address[0])
    if link.family == socket.AF_INET:
        link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + interface)
    else:
        request = group + struct.pack("I", address[3])
        link.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)
