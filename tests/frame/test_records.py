# SPDX-License-Identifier: GPL-3.0-or-later
"""What came after format 1: its bits in L1, and that a receiver of format 1 cannot misread it."""

import re
import struct
from pathlib import Path

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.modes.fields import FRAME as FRAME_FIELDS
from gnuradio.t2mimo.modes.fields import PLP as PLP_FIELDS
from support import link
from support.baseband import fields
from support.extended_l1 import FRAME, extension_block, with_block

MANUAL = (Path(__file__).parents[2] / "docs/reference/air-interface.md").read_text()
FORMAT_1, TAGS = (
    {name: int(number) for number, name in re.findall(r"^\| (\d+) \| `(\w+)` \|", part, re.M)}
    for part in MANUAL.split("### Records")
)
BASE = FRAME | {"profile": "extended", "constellation": "bpsk"}
MIMO = {"scheme": "mimo", "constellation": "qpsk", "second_constellation": "bpsk"}

# For each field: its tag, a value, and what else that needs.
RECORDS = {
    "points": (0, [1.0, 0.5, -1.0, 0.25], {}),
    "second_points": (1, [1.0, 0.5, -1.0, 0.25], MIMO),
    "point_sets": (2, 2, {"points": [1, -1, 1j, -1j]}),
    "delay_i": (3, True, {}),
    "precoder_table": (4, [1.0, 0.0, 0.0, 0.5, 0.0, 0.5, 1.0, 0.0], MIMO),
    "slot_delays": (5, [0, 1, 2, 300], MIMO),
    "delay_after_precoder": (6, True, MIMO | {"slot_delays": [0, 0, 1, 1]}),
}


def bits(value):
    if isinstance(value, list):
        return "".join(map(bits, value))
    if isinstance(value, float):
        return fields(int.from_bytes(struct.pack(">f", value), "big"), 32)
    return fields(value, 1 if isinstance(value, bool) else 16)


def record(tag, value, index=0):
    return fields(tag, 8, index, 8, len(value), 16) + value


def test_every_extension_field_is_in_format_1_or_has_a_record():
    """So a new field cannot change the signal without saying so in L1."""
    names = list(PLP_FIELDS)
    extensions = {*names[names.index("column_twist") :]}
    names = list(FRAME_FIELDS)
    extensions |= {*names[names.index("power_pattern") : names.index("subframe")]}
    assert len(FORMAT_1) == 37
    # A receiver takes cyclic_delay for an echo.
    assert extensions - {"cyclic_delay"} == {*FORMAT_1, *TAGS}
    assert {name: tag for name, (tag, *_) in RECORDS.items()} == TAGS


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_has_its_bits_and_follows_a_value_that_format_1_reserves(name):
    tag, value, others = RECORDS[name]
    block = extension_block(link.ours(BASE | others | {name: value}, 1))
    # Format 1 begins with power_pattern: a 1 if it is given, and a code that must be 0 or 1.
    assert block[0] == "1" and int(block[1:5], 2) > 1
    assert record(tag, bits(value)) in block


@pytest.mark.parametrize(
    "wrong, problem",
    [
        (record(3, "11"), "record 3 of L1 is longer"),
        (record(3, "1", index=1), "record 3, which"),
        (record(0, bits([1.0, 0.5]) + "101"), "shorter than its own fields"),
        (record(0, bits([1.0, 0.5])), "points has 1 points"),
        (record(2, bits(0)), "point_sets is 0"),
        (fields(0, 8, 0, 8, 60000, 16), "shorter than its own fields"),
    ],
    ids=range(6),
)
def test_a_malformed_record_is_named(wrong, problem):
    signal = link.ours(BASE, 1, points=RECORDS["points"][1])
    block = extension_block(signal).replace(record(0, bits(RECORDS["points"][1])), wrong)
    received = t2mimo.receive(with_block(signal, block)[:, : signal.mode.frame_samples])
    assert not received.data and problem in received.summary["problem"]
