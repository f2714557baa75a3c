# SPDX-License-Identifier: GPL-3.0-or-later
"""One service out of several. ffprobe and a bitwise CRC judge the result."""

import json
import subprocess

import numpy as np
import pytest
from gnuradio.t2mimo.files.programme import ServiceFilter
from support.on_air import programmes


def rows(stream):
    packets = np.frombuffer(stream, np.uint8).reshape(-1, 188)
    return packets, (packets[:, 1].astype(int) & 31) << 8 | packets[:, 2]


def crc(data):
    value = 0xFFFFFFFF
    for bit in np.unpackbits(np.frombuffer(data, np.uint8)).tolist():
        value = (value << 1 & 0xFFFFFFFF) ^ 0x04C11DB7 * (value >> 31 ^ bit)
    return value


def filtered(stream, wanted, piece):
    keeper, size = ServiceFilter(wanted), 188 * piece
    return b"".join(keeper.process(stream[at : at + size]) for at in range(0, len(stream), size))


@pytest.mark.parametrize("wanted, piece", [("télé  2", 1), (2, 7), ("0x2", 10_000)])
def test_one_service_with_tables_of_its_own(wanted, piece):
    # The SDT of so many spans several packets.
    stream = programmes("One", "Télé 2", *(f"{n}{'x' * 60}" for n in range(4)))[188 * 9 :]
    result = filtered(stream, wanted, piece)
    command = "ffprobe -v error -of json -show_programs -".split()
    (programme,) = json.loads(subprocess.check_output(command, input=result))["programs"]
    assert (programme["program_id"], programme["tags"]["service_name"]) == (2, "Télé 2")

    (packets, pids), (before, pids_before) = rows(result), rows(stream)
    assert set(pids) == {0, 0x11, 0x1001, 0x102, 0x103}
    own = [0x102, 0x103]
    assert np.array_equal(packets[np.isin(pids, own)], before[np.isin(pids_before, own)])
    for pid in 0, 0x11, 0x1001:
        table = packets[pids == pid]
        assert (np.diff(table[:, 3].astype(int)) % 16 == 1).all()
        assert crc(table[0, 5 : 8 + table[0, 7]].tobytes()) == 0
    assert packets[pids == 0][0, 7] == 13 and sum(pids == 0) == sum(pids_before == 0)


def test_a_name_that_is_a_number():
    assert 0x102 in rows(filtered(programmes("One", "5"), "5", 3))[1]


def test_nothing_comes_for_another_name():
    assert filtered(programmes("One", "Two"), "On", 3) == b""
