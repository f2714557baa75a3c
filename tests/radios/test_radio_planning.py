# SPDX-License-Identifier: GPL-3.0-or-later
"""Radio names, rate plans and the doctor's report."""

from types import SimpleNamespace

import pytest
from gnuradio.t2mimo.radios import planning
from gnuradio.t2mimo.radios.blocks import native_rate
from gnuradio.t2mimo.radios.check import check_radio
from gnuradio.t2mimo.radios.names import parse_radio

SISO, MIMO = (SimpleNamespace(sample_rate=64e6 / 7, antennas=count) for count in (1, 2))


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


@pytest.mark.parametrize("transmit", [True, False])
def test_every_hackrf_gain_is_reached_within_its_stages(transmit):
    for gain in range(planning.hackrf_limits(transmit).gains[1] + 1):
        stages = planning.hackrf_gains(transmit, gain)
        assert abs(sum(stages.values()) - gain) <= (0 if transmit else 1)
        assert stages["VGA"] in (range(48) if transmit else range(0, 63, 2))
        assert stages.get("LNA", 0) in range(0, 41, 8)
        assert stages["AMP"] == (14 if transmit and gain > 47 else 0)


@pytest.mark.parametrize(
    ("model", "library", "mode", "frequency", "transmit", "receive"),
    [
        ("b210", "uhd", MIMO, 602e6, "yes: 2 x 9.14286 MS/s, filter", "antenna RX2 or TX/RX"),
        ("x310", "uhd", MIMO, 7e9, "no: X310 tunes from", "not to 7000 MHz"),
        ("hackrf", "soapy", SISO, None, "yes: 1 x 10 MS/s, resampled, filter 9 MHz", "yes"),
        ("hackrf", "soapy", MIMO, None, "no: a HackRF has one channel", "clock and trigger"),
        ("rtlsdr", "soapy", SISO, None, "no: RTL-SDR can transmit on 0", "too narrow"),
    ],
)
def test_reports(make_radio, model, library, mode, frequency, transmit, receive):
    radio = make_radio(model)
    report = check_radio(getattr(radio, library), mode, frequency)
    assert transmit in str(report.transmit) and receive in str(report.receive)
    assert not any(radio.directory.iterdir()), "no stream may start"


def test_a_report_on_an_absent_radio(make_radio):
    radio = make_radio("b210")
    radio.directory.rmdir()
    with pytest.raises(OSError, match="cannot open soapy:driver=t2test"):
        check_radio(radio.soapy, SISO)


def test_a_report_on_two_hackrfs(hackrf_pair):
    first, second = (unit.name for unit in hackrf_pair)
    report = check_radio([first, second], MIMO)
    assert report.transmit.possible and "2 x 10 MS/s" in str(report)
    with pytest.raises(OSError, match="serial=ff: hackrf_open.. failed"):
        check_radio([first, "hackrf:ff"], MIMO)
