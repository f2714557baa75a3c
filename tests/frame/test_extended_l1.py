# SPDX-License-Identifier: GPL-3.0-or-later
"""L1 of an extended frame, read off the air and changed there, as the manual describes it."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.modes.preset_tables import tomllib
from support import link, stages
from support.baseband import fields
from support.extended_l1 import FRAME, extension_block, with_block

PLP = {"scheme": "mimo", "constellation": "16qam", "code_length": 16200, "precoder": "b"}
RELEASED = tomllib.loads(Path(__file__).with_name("format1_bits.toml").read_text())["signal"]
MANUAL = (Path(__file__).parents[2] / "docs/reference/air-interface.md").read_text()

# Each part of the extension block, for the signal below.
BLOCK = {
    "frame fields": "00000" + "1" + fields(2, 8, 0, 16, 41, 16) + "0",
    "sub-frames": fields(1, 4),
    "antennas": "1",
    "symbols": fields(24, 12),
    "pattern, flags": fields(0, 3) + "111",
    "polarisation": fields(0, 4),
    "power": fields(0, 8),
    "scheme": fields(2, 4),
    "constellation": fields(2, 4),
    "rate": fields(2, 4),
    "up to encoders": "0" * 14,
    "encoders": "0",
    "second_rate": "0",
    "precoder": "1" + fields(2, 4),
    "alpha": "1" + fields(0x3FC00000, 32),
    "the rest": "0" * 12,
}


@pytest.fixture(scope="module")
def signal():
    return link.ours(FRAME | PLP, 3, alpha=1.5, interleaver_offsets=[0, 41])


def changed(changes):
    return "".join((BLOCK | changes).values())


def test_the_extension_block_is_the_one_in_the_manual(signal):
    assert extension_block(signal) == changed({})


@pytest.mark.parametrize("released", RELEASED, ids=range(len(RELEASED)))
def test_format_1_has_the_bits_of_its_release(released):
    signal = link.ours(FRAME | released["mode"], 1)
    assert f"{int('1' + extension_block(signal), 2):x}" == released["block"]


def test_those_signals_have_every_code_of_every_choice():
    written = "".join(str(list(released["mode"].items())) for released in RELEASED)
    table = MANUAL.partition("| Choice |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| `(\w+)`.*\| (.*) \|$", table, re.M)
    assert len(rows) == 12
    for field, values in rows:
        for value in values.split(", ")[1:]:
            assert f"('{field}', '{value}')" in written


def test_the_receiver_believes_it(signal):
    samples = with_block(signal, changed({"alpha": "1" + fields(0xC0000000, 32)}))
    assert [mode.alpha for mode in t2mimo.receive(samples).modes] == [-2, 1.5]


@pytest.mark.parametrize(
    "changes, problem",
    [
        ({"frame fields": "1" + fields(14, 4)}, "reserved value"),
        ({"scheme": fields(4, 4)}, "reserved value"),
        ({"constellation": fields(8, 4)}, "reserved value"),
        ({"rate": fields(10, 4)}, "does not exist"),
        ({"alpha": "1" + fields(0x7FC00000, 32)}, "not finite"),
        ({"symbols": fields(23, 12)}, "do not fill the frame"),
        ({"polarisation": fields(1, 4)}, "no sub-frame has this PLP's"),
    ],
)
def test_a_reserved_value_or_an_impossible_layout_is_named_and_passed_over(
    signal, changes, problem
):
    samples, sent = with_block(signal, changed(changes)), signal.streams[0].tobytes()
    refused = t2mimo.receive(samples[:, : signal.mode.frame_samples])
    assert not refused.data and problem in refused.summary["problem"]
    rest = t2mimo.receive(samples).data
    assert sent.endswith(rest) and len(rest) > 0.65 * len(sent)


def first_frame_with_records(*records):
    """What the receiver makes of them. Each is a tag, an index and the bits of a value."""
    # The offsets make room in L1, and change nothing else.
    signal = link.ours(FRAME | PLP, 1, alpha=1.5, interleaver_offsets=[0] * 12)
    block = "11111" + fields(len(records), 16)
    for tag, index, value in records:
        block += fields(tag, 8, index, 8, len(value), 16) + value
    samples = with_block(signal, block + changed({"frame fields": "0" * 7}))
    return signal, t2mimo.receive(samples[:, : signal.mode.frame_samples])


def test_unknown_advisory_records_are_passed_over():
    signal, received = first_frame_with_records((128, 0, "1011011"), (255, 7, ""))
    assert signal.arrives(received)


@pytest.mark.parametrize(
    "records, problem",
    [
        ([(200, 0, "11"), (127, 0, "1")], "record 127, which this receiver does not know"),
        ([(200, 0, "1"), (200, 0, "0")], "record 200 twice"),
    ],
)
def test_records_that_cannot_be_followed_are_named(records, problem):
    _, received = first_frame_with_records(*records)
    assert not received.data and problem in received.summary["problem"]


def test_the_manual_lists_the_interleaver_codes_that_are_sent():
    rows = re.findall(r"^\| (\d+)K \| ([ab]) \| (.*) \|$", MANUAL, re.M)
    assert len(rows) == 9
    for size, name, codes in rows:
        frame = {
            "fft": f"{size}k",
            "guard": "1/8",
            "symbols": 21,
            "code_length": 16200,
            "blocks": 1,
        }
        listed = [int(number) for number in re.findall(r"\d+", codes)]
        ways = [
            {"interleaver_set": name, "interleaver_cycle": codes.count("<br>") + 1},
            {"interleaver_codes": listed},
        ]
        cells = np.arange(24 * 1024 * int(size)).astype(np.complex64)
        named, given = (
            stages.run(cells, t2mimo.frequency_interleaver(t2mimo.Mode(frame | way)))[0]
            for way in ways
        )
        assert len(named) > len(cells) / 2 and np.array_equal(named, given), (size, name)
