# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import unicodedata

import pytest
from gnuradio.t2mimo.files import find_services
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tables import descriptor, packet, pat, pmt, sdt


def name_of(coded):
    return find_services(packet(0x11, sdt(1, coded)))[0].name


def service(streams, descriptors=b"", scrambled=False):
    tables = {0x30: pmt(7, 0x41, streams, descriptors), 0: pat({7: 0x30})}
    tables[0x11] = sdt(7, b"Seven", scrambled)
    (found,) = find_services(b"".join(packet(*one) for one in tables.items()))
    return found


def test_the_default_table_agrees_with_iconv():
    """Its Ð and — are the look-alikes of the characters that DVB names."""
    letters = "".join(map(chr, [*range(0xA0, 0x17F), *range(0x2C7, 0x2DE)])) + "‘’“”←↑→↓™♪⅛⅜⅝⅞Ω"
    command = ["iconv", "-c", "-f", "utf-8", "-t", "ISO_6937"]
    coded = subprocess.run(command, input="\n".join(letters).encode(), capture_output=True).stdout
    pairs = [(one, code) for one, code in zip(letters, coded.split(b"\n"), strict=True) if code]
    assert len(pairs) > 220
    for letter, code in pairs:
        assert name_of(code) == unicodedata.normalize("NFC", letter).replace("Ð", "Đ")


@pytest.mark.parametrize(
    "coded, name",
    [
        (b"\xa4 \x86BBC\x87\x8aOne", "€ BBC One"),
        (b"\x01" + "Первый\u00a0канал".encode("iso8859-5"), "Первый\u00a0канал"),
        (b"\x07" + "ไทย".encode("iso8859-11"), "ไทย"),
        (b"\x10\x00\x02" + "Čtyři".encode("iso8859-2"), "Čtyři"),
        (b"\x11" + "\ue086नमस्\u200dते".encode("utf-16-be"), "नमस्\u200dते"),
        (b"\x12" + "한국".encode("euc-kr"), "한국"),
        (b"\x13" + "中央".encode("gb2312"), "中央"),
        (b"\x14" + "公視".encode("utf-16-be"), "公視"),
        (b"\x15" + "می\u200cخواهم".encode(), "می\u200cخواهم"),
        (b"\x15" + "a\x1b[2J\u202eb\x9b".encode(), "a[2Jb"),
        (b"\x1f\x01\x93\x11", "\ufffd"),
    ],
)
def test_names_in_each_table(coded, name):
    assert name_of(coded) == name


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 0x21), st.binary(max_size=40))
def test_no_name_holds_a_control_character(table, rest):
    assert not {"Cc", "Cs"} & set(map(unicodedata.category, name_of(bytes([table]) + rest)))


def test_a_service_gives_its_pids_and_codecs():
    found = service(
        [
            (0x33, 0x50, b""),
            (0x87, 0x51, b""),
            (0x06, 0x52, descriptor(0x0A, b"eng\0") + descriptor(0x7A, b"\0")),
            (0x06, 0x53, descriptor(0x7B, bytes(5))),
            (0x06, 0x54, descriptor(0x05, b"DTS2")),
            (0x06, 0x55, descriptor(0x7F, b"\x15\0") + descriptor(0x7F, b"\x06\0")),
        ]
    )
    codecs = [name.split()[0] for name in found.streams.values()]
    assert codecs == ["VVC", "E-AC-3", "E-AC-3", "DTS", "DTS", "AC-4"]
    assert (found.pmt_pid, found.pcr_pid, found.scrambled) == (0x30, 0x41, False)
    assert found.pids == {0x30, 0x41, *range(0x50, 0x56)}


def test_scrambled_services_are_marked():
    access = descriptor(0x09, b"\x0b\x00\xe1\x00")
    assert service([(0x1B, 0x50, access)]).scrambled
    assert service([(0x1B, 0x50, b"")], access).scrambled
    assert service([(0x1B, 0x50, b"")], scrambled=True).scrambled
