# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio names and rate plans."""

import pytest
from gnuradio.t2mimo.radios import planning
from gnuradio.t2mimo.radios.blocks import native_rate
from gnuradio.t2mimo.radios.names import parse_radio


@pytest.mark.parametrize(
    ("name", "library", "arguments"),
    [
        ("usrp", "uhd", ""),
        ("B210", "uhd", "type=b200"),
        ("b210:31A", "uhd", "type=b200,serial=31A"),
        ("b210:num_recv_frames=256", "uhd", "type=b200,num_recv_frames=256"),
        ("x310:192.0.2.1", "uhd", "type=x300,addr=192.0.2.1"),
        ("hackrf", "soapy", "driver=hackrf"),
        ("hackrf:a1", "soapy", "driver=hackrf,serial=a1"),
        ("uhd:name=a:b", "uhd", "name=a:b"),
        (["soapy:driver=lime", ""], "soapy", "driver=lime"),
    ],
)
def test_names(name, library, arguments):
    (address,) = parse_radio(name)
    assert (address.library, address.arguments) == (library, arguments)


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("", "not 0"),
        ("pluto", "unknown radio 'pluto'; use usrp"),
        ("soapy:", "unknown radio"),
        ("hackrf:", "unknown radio"),
        (["hackrf", "hackrf:a1"], "hackrf_info"),
        (["hackrf:a1", "hackrf:a1"], "named twice"),
        (["usrp", "b210"], "serial or address"),
        (["b210", "hackrf"], "only two USRPs or two HackRFs"),
        (["b210:1", "b210:2", "b210:3"], "not 3"),
    ],
)
def test_bad_names(name, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_radio(name)


@pytest.mark.parametrize(
    ("bandwidth", "hackrf", "width", "b210_clock", "x310"),
    [
        (1.7, 2, 2.5, 4 * 131 / 71, 200 / 108),
        (5, 6, 5.5, 80 / 7, 200 / 34),
        (6, 7, 7, 96 / 7, 200 / 28),
        (7, 8, 8, 16, 200 / 24),
        (8, 10, 9, 128 / 7, 10),
        (10, 12, 12, 160 / 7, 12.5),
    ],
)
def test_plans_for_every_bandwidth(bandwidth, hackrf, width, b210_clock, x310):
    rate = native_rate(bandwidth)
    needs, limits = planning.Needs(True, 1, rate), planning.hackrf_limits(True)
    assert (limits.rate_for(needs), limits.filter_for(needs)) == (hackrf * 1e6, width * 1e6)
    assert planning.b200_clock(rate) == pytest.approx(b210_clock * 1e6)
    # A real B210 reads its clock back a fraction of a hertz off.
    assert planning.usrp_rate(b210_clock * 1e6 - 0.3, rate) == pytest.approx(rate)
    assert planning.usrp_rate(200e6, rate) == pytest.approx(x310 * 1e6)
