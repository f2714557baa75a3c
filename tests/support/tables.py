# SPDX-License-Identifier: GPL-3.0-or-later
"""A transport stream's tables, written from ISO/IEC 13818-1 and EN 300 468."""

import struct


def crc(data):
    register = 0xFFFFFFFF
    for byte in data:
        register ^= byte << 24
        for _ in range(8):
            register = register << 1 ^ (0x104C11DB7 if register >> 31 else 0)
    return register.to_bytes(4, "big")


def section(table, identifier, body):
    start = struct.pack(">BHHBBB", table, 0xB000 | len(body) + 9, identifier, 0xC1, 0, 0) + body
    return start + crc(start)


def descriptor(tag, contents=b""):
    return bytes([tag, len(contents)]) + contents


def pat(pmt_pids):
    """From a PID for each service."""
    entries = (struct.pack(">HH", id, 0xE000 | pid) for id, pid in pmt_pids.items())
    return section(0x00, 1, b"".join(entries))


def pmt(id, pcr_pid, streams, descriptors=b""):
    """Each stream is a type, a PID and descriptors."""
    body = struct.pack(">HH", 0xE000 | pcr_pid, 0xF000 | len(descriptors)) + descriptors
    for kind, pid, own in streams:
        body += struct.pack(">BHH", kind, 0xE000 | pid, 0xF000 | len(own)) + own
    return section(0x02, id, body)


def sdt(id, name, scrambled=False):
    names = descriptor(0x48, bytes([1, 0, len(name)]) + name)
    entry = struct.pack(">HBH", id, 0xFC, 0x8000 | scrambled << 12 | len(names)) + names
    return section(0x42, 1, b"\0\1\xff" + entry)


def packet(pid, table):
    """For a section that fits into one."""
    return (struct.pack(">BHBB", 0x47, 0x4000 | pid, 0x10, 0) + table).ljust(188, b"\xff")
