# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.t2mimo import cli
from gnuradio.t2mimo.files.frequencies import channel_at
from support.commands import fails


@pytest.mark.parametrize(
    "text, megahertz",
    [("E37", 602), ("e21", 474), ("ch69", 858), ("K05", 177.5), ("E 12", 226.5), ("602M", 602)],
)
def test_freq_takes_a_channel(text, megahertz):
    assert cli.parse(["rx", "a", "-o", "b", "--freq", text]).freq == megahertz * 1e6


def test_a_channel_that_does_not_exist_is_named():
    assert "there is no channel E15; there are E2 to E12" in fails("rx a -o b --freq E15")


def test_an_offset_carrier_belongs_to_its_channel():
    assert channel_at(602.333e6).name == channel_at(601.5e6).name == "E37"
    assert channel_at(604e6) is None


@pytest.mark.parametrize("text, hertz", [("-8M", -8e6), ("-.5MHz", -5e5), ("-1e6", -1e6)])
def test_a_negative_offset_needs_no_equals_sign(text, hertz):
    assert cli.parse(["rx", "a", "--offset", text, "-o", "b"]).offset == hertz
