# SPDX-License-Identifier: GPL-3.0-or-later
"""From a scan of the band to a programme by its name, on the test driver."""

import json
from pathlib import Path

import pytest
from gnuradio.t2mimo import Mode
from gnuradio.t2mimo.cli.scan import channels_of
from gnuradio.t2mimo.files import find_services
from gnuradio.t2mimo.scanning import radio_scan
from support.commands import fails, succeeds
from support.on_air import SHORT, Air, programmes, white


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_name_from_the_scan_is_enough_to_tune(make_radio, monkeypatch):
    radio = make_radio("hackrf", repeat=1)
    radio.play(0.01 * white(500_000))
    uhf, vhf, other = Air(10e6, 0.08), Air(8e6, 0.08), Air(10e6, 0.05)
    two = Mode(SHORT, constellation="qpsk", plp=[{}, {"id": 7}])
    uhf.station(two, [programmes("A"), programmes("B", first_id=9)], -333_333, 20)
    vhf.station(Mode(SHORT, constellation="qpsk", bandwidth=7), [programmes("V")], 0, 20)
    other.noise(0, 7.6e6, 15)
    for air, frequency in (uhf, 602e6), (vhf, 191.5e6), (other, 610e6):
        radio.play(air.samples(), frequency=frequency)
    stays, tune = [], radio_scan._RadioTuner.tune

    def noting(tuner, offset, bandwidth, seconds):
        stays.append((tuner.centre, seconds + radio_scan._SETTLING))
        return tune(tuner, offset, bandwidth, seconds)

    monkeypatch.setattr(radio_scan._RadioTuner, "tune", noting)
    succeeds(f"scan --radio {radio.soapy} --band E36-E38 --band E7 -o a.conf -o a.json")
    found = json.loads(Path("a.json").read_text())
    assert [(one["channel"], len(one["services"])) for one in found["multiplexes"]] == [
        ("E7", 1),
        ("E37", 2),
    ]
    assert found["multiplexes"][1]["frequency"] == pytest.approx(602e6 - 333_333, abs=100)
    assert [one["channel"] for one in found["others"]] == ["E38"]
    assert 0 < sum(seconds for centre, seconds in stays if centre == 594e6) < 0.5

    succeeds(f"rx --radio {radio.soapy} --channel-list a.conf --service v --seconds 0.3 -o out.ts")
    assert [one.name for one in find_services(Path("out.ts").read_bytes())] == ["V"]


def test_what_was_found_outlasts_a_failure(make_radio):
    air, radio = Air(10e6, 0.06), make_radio("hackrf", repeat=1)
    air.station(Mode(SHORT, constellation="qpsk"), [programmes("A")], 0, 20)
    radio.play(air.samples())
    Path("old.conf").write_text("precious")
    text = fails(f"scan --radio {radio.soapy} --band E37 --band 9G -o old.conf -o new.conf")
    assert "Found 1 multiplex" in text and "9000 MHz" in text
    assert Path("old.conf").read_text() == "precious" and "[A]" in Path("new.conf").read_text()


@pytest.mark.parametrize(
    "band, bandwidth, first, count, width",
    [
        ("UHF", None, 474, 49, 8),
        ("vhf", None, 177.5, 8, 7),
        ("E48-e21", None, 474, 28, 8),
        ("435M:439M", 2, 435, 3, 2),
        ("437M", 1.7, 437, 1, 1.7),
    ],
)
def test_the_channels_of_a_band(band, bandwidth, first, count, width):
    channels = channels_of(band, bandwidth)
    assert (channels[0].frequency, len(channels)) == (first * 1e6, count)
    assert {channel.bandwidth for channel in channels} == {width}
