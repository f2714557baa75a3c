# SPDX-License-Identifier: GPL-3.0-or-later
"""What doctor says of a radio."""

from types import SimpleNamespace

import pytest
from gnuradio.t2mimo.radios.check import check_radio

SISO, MIMO = (SimpleNamespace(sample_rate=64e6 / 7, antennas=count) for count in (1, 2))
NARROW = SimpleNamespace(sample_rate=131e6 / 71, antennas=1)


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


@pytest.mark.parametrize(
    ("fault", "words", "cure"),
    [
        ("firmware", "Could not find path for image: usrp_b200_fw.hex", "uhd_images_downloader"),
        ("permissions", "insufficient permissions", 'ATTR{idVendor}=="2500", MODE="0660"'),
    ],
)
def test_what_the_driver_only_prints_is_shown_with_its_cure(make_radio, fault, words, cure):
    with pytest.raises(OSError) as raised:
        check_radio(make_radio("b210", fault=fault).uhd, SISO)
    assert words in str(raised.value) and cure in str(raised.value)


def test_a_missing_module_is_named(soapy_test_driver):
    with pytest.raises(OSError, match="the package is soapysdr-module-t2absent"):
        check_radio("soapy:driver=t2absent", SISO)


@pytest.mark.parametrize(
    ("mode", "wire", "verdict"),
    [
        (SISO, None, "yes"),
        (
            MIMO,
            None,
            "53 MB/s, and 2 x 9.143 MS/s need 73; use a USB 3 port and cable, or --wire sc8",
        ),
        (MIMO, "sc8", "yes"),
    ],
)
def test_a_b210_on_usb_2(make_radio, mode, wire, verdict):
    report = check_radio(make_radio("b210", usb=2).uhd, mode, wire=wire)
    assert verdict in str(report.transmit) and verdict in str(report.receive)


@pytest.mark.parametrize(
    ("model", "options", "mode", "verdict"),
    [
        ("pluto", {}, SISO, "no: the USB 2 link carries 28 MB/s"),
        ("pluto", {}, NARROW, "yes"),
        ("pluto", {"uri": "ip:radio.invalid"}, SISO, "yes"),
        ("lime", {"usb": 2}, MIMO, "no: the link cannot carry 2 x 9.14286 MS/s: 4"),
    ],
)
@pytest.mark.sampled(2)
def test_a_link_whose_driver_hides_its_losses(make_radio, model, options, mode, verdict):
    radio = make_radio(model, **options)
    report = check_radio(radio.soapy, mode)
    assert str(report.transmit).startswith(verdict) and str(report.receive).startswith(verdict)
    assert not list(radio.directory.glob("tx*")), "nothing may be sent"


@pytest.mark.parametrize(
    ("files", "verdict"),
    [
        ({"firmware": "2021.03.1 (API:1.04)"}, "no: HackRF b2 has firmware 2021.03.1 (API:1.04)"),
        ({"firmware": "2023.01.1 (API:1.07)"}, "ignores the trigger on boards before r9"),
        ({"firmware": "2023.01.1 (API:1.07)", "revision": "r9"}, "yes"),
        ({"unclocked": ""}, "run hackrf_clock -d a1 -o 1"),
    ],
)
def test_firmware_and_clock_of_two_hackrfs(hackrf_pair, files, verdict):
    for name, text in files.items():
        hackrf_pair[1].set(name, text)
    assert verdict in str(check_radio([unit.name for unit in hackrf_pair], MIMO).receive)
