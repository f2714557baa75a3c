# SPDX-License-Identifier: GPL-3.0-or-later
"""doctor --loopback, on radios joined by a cable of known loss."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.radios import loopback
from support.commands import fails, succeeds

TRIAL = "doctor --loopback --freq 602M --bandwidth 1.7 --set fft=2k --set symbols=20 --radio"
NOISE = -100


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cabled(make_radio, model, loss, **options):
    return make_radio(model, loopback=1, cable=loss, level=0, noise=NOISE, **options)


def report(name="t2mimo-loopback.zip"):
    return json.loads(zipfile.Path(name, "report.json").read_text())


def transmit_gains(radio):
    return [entry["channels"][0]["PGA"] for entry in radio.history(transmit=True)]


def test_the_gain_rises_to_the_limit_and_the_mer_with_it(make_radio):
    radio = cabled(make_radio, "b210", 78)
    text = succeeds(f"{TRIAL} {radio.uhd} --max-gain 17")
    assert "It works" in text and "--gain 17 to transmit" in text
    assert transmit_gains(radio) == [0, 5, 10, 15, 17]
    for step in report()["steps"]:
        # The signal is backed off by 12 dB, and a sixth of the noise lies outside its band.
        assert step["mer_db"] == pytest.approx(step["transmit_gain"] - 78 - 12 - NOISE, abs=2)

    assert Path("t2mimo-loopback.zip").stat().st_size < 1_100_000
    values = np.frombuffer(
        zipfile.Path("t2mimo-loopback.zip", "antenna1.cs8").read_bytes(), np.int8
    )
    samples = (values / np.float32(128)).view(np.complex64)
    assert t2mimo.receive(samples, 1.7).summary["packets_good"]


@pytest.mark.parametrize("cables", [(0, 1), (0,)])
def test_each_path_between_two_radios_is_reported(make_radio, cables):
    sender, hearer = make_radio("b210", cable=60), cabled(make_radio, "b210", 60)
    hearer.cable_from(sender)
    if cables == (0,):
        (second := hearer.directory / "tx1.cf32").unlink()
        second.touch()
    line = f"{TRIAL} {sender.uhd} --receiver {hearer.uhd} --antennas 2 --max-gain 0 -o a.zip"
    text = (succeeds if len(cables) == 2 else fails)(line)
    (first, leak), (other_leak, second) = report("a.zip")["steps"][0]["paths_db"]
    assert first > -0.5 and max(leak, other_leak) < -20
    assert second > -0.5 if len(cables) == 2 else second < -20
    assert ("antenna 2 has no path" in text) == (len(cables) == 1)


def test_it_stops_when_the_receiver_can_turn_down_no_further(make_radio):
    radio = cabled(make_radio, "b210", 6)
    assert "add attenuation" in succeeds(f"{TRIAL} {radio.uhd} --max-gain 80")
    assert max(transmit_gains(radio)) == loopback.GAIN_STEP


def test_no_cable(make_radio):
    text = fails(f"{TRIAL} {cabled(make_radio, 'b210', 200).uhd} --max-gain 0")
    assert "No signal came back" in text and report()["steps"][0]["mer_db"] is None


def test_a_failure_of_the_radio_goes_into_the_bundle(make_radio):
    text = fails(f"{TRIAL} {cabled(make_radio, 'b210', 60, fault='setup').uhd} --max-gain 0")
    assert "unable to create the buffer" in text and report()["verdict"][0] in text


@pytest.mark.parametrize(
    ("model", "options", "complaint"),
    [
        ("b210", "--loopback --max-gain 10", "needs --radio, --freq and --max-gain"),
        ("b210", "--loopback --freq 602M", "needs --radio, --freq and --max-gain"),
        ("b210", "--loopback --freq 602M --max-gain 99", "0 to 89.75 dB, not 99"),
        ("b210", "--loopback --freq 602M --max-gain 9 -o no/such.zip", "No such file"),
        ("b210", "--freq 602M --max-gain 0", "--max-gain needs --loopback"),
        ("hackrf", "--loopback --freq 602M --max-gain 10", "cannot transmit and receive at once"),
    ],
)
def test_nothing_is_sent_without_a_frequency_and_a_limit(make_radio, model, options, complaint):
    radio = make_radio(model)
    assert complaint in fails(f"doctor --radio {radio.soapy} {options}")
    assert not any(radio.directory.iterdir()) and not any(Path().iterdir())
