# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's first trial, command by command, with shorter runs and fewer steps of gain."""

import re
from pathlib import Path

import numpy as np
from gnuradio import t2mimo
from gnuradio.t2mimo.radios import loopback
from support.commands import succeeds

GUIDE = Path(__file__).parents[2] / "docs/guide/radios.md"
UK = t2mimo.Mode("vv003-cr23")
SECONDS = 0.9


def multiplex(seconds):
    """Numbered packets that fill a UK multiplex, with a PCR in every hundredth."""
    count = round(seconds * UK.bit_rate() / 1504)
    packets = np.zeros((count, 188), np.uint8)
    packets[:, :3] = 0x47, 0x01, 0x00
    packets[:, 3] = 0x10 + np.arange(count) % 16
    packets[:, -4:] = np.arange(count, dtype=">u4").view(np.uint8).reshape(-1, 4)
    for index in range(0, count, 100):
        base, extension = divmod(round(index * 1504 / UK.bit_rate() * 27e6), 300)
        packets[index, 3] |= 0x20
        packets[index, 4:12] = [7, 0x10, *(base << 15 | 0x7E00 | extension).to_bytes(6, "big")]
    return packets


def numbers(name):
    packets = np.fromfile(name, np.uint8).reshape(-1, 188)
    return packets[packets[:, 1] == 0x01, -4:].copy().view(">u4")[:, 0].astype(int)


def test_the_first_trial(make_radio, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(loopback, "GAIN_STEP", 70)
    trial = GUIDE.read_text().partition("## A first trial")[2]
    lines = iter(re.findall(r"^t2mimo (.*)$", trial, re.MULTILINE))

    def run(radio):
        line = re.sub(r"--radio b210\S*", f"--radio {radio.uhd}", next(lines))
        return succeeds(re.sub(r"--seconds \d+", f"--seconds {SECONDS}", line))

    def cabled():
        # Full power is 89.75 dB up, and the cable has 40 dB of attenuation.
        return make_radio("b210", loopback=1, cable=89.75 + 40, level=20, noise=-88)

    aerial = make_radio("b210", level=-65, noise=-97)
    aerial.play(*t2mimo.transmit(UK, multiplex(SECONDS).ravel()))
    assert "no:" not in run(aerial)
    run(aerial)
    assert "It decodes" in run(aerial)
    recorded = numbers("aerial.ts")
    assert len(recorded) > 0.4 * UK.bit_rate() / 1504 and set(np.diff(recorded)) == {1}

    assert "It works" in run(cabled())

    run(sender := make_radio("b210", cable=89.75 + 40))
    hearer = make_radio("b210", level=20, noise=-88)
    hearer.play(sender.sent()[np.argmax(sender.sent() != 0) :])
    run(hearer)
    relayed = numbers("cable.ts")
    assert np.array_equal(numbers("aerial.ts"), recorded), "the stream being sent is left alone"
    assert len(relayed) > 0.4 * UK.bit_rate() / 1504 and set(relayed) <= set(recorded)
    assert set(np.diff(relayed)) <= {1, 1 - len(recorded)}

    assert re.search(r"1>1 -?0\.\d.* 2>2 -?0\.\d.*\nIt works", run(cabled()))
    assert next(lines, None) is None
