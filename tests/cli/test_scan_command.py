# SPDX-License-Identifier: GPL-3.0-or-later
"""scan on wide captures, and the channel lists that it writes."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.t2mimo import Mode, scanning, transmit
from gnuradio.t2mimo.scanning import capture_scan
from support import oracle
from support.commands import fails, succeeds, t2mimo
from support.on_air import SHORT, Air, programmes, white

ROBUST = Mode(SHORT, constellation="qpsk")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def band(tmp_path_factory):
    """Around E37: a weak multiplex between two strong ones, another system, and a narrow one."""
    air = Air(40e6, 0.06)
    air.station(ROBUST, [programmes("One", "Zwei [ü]")], -16e6 + 166_667, 35)
    air.station(ROBUST, [programmes("Weak")], -8e6, 8)
    two = Mode(SHORT, constellation="qpsk", plp=[{}, {"id": 7}])
    air.station(two, [programmes("A"), programmes("B", first_id=9)], 333_333, 30, echo=0.9)
    air.noise(8.3e6, 7.6e6, 20)
    air.station(ROBUST.replace(bandwidth=1.7), [programmes("Ham")], 14.3e6, 12)
    path = tmp_path_factory.mktemp("band") / "band_40Msps.cf32"
    air.samples().tofile(path)
    return path


def test_every_multiplex_is_listed_with_its_services(band):
    text = succeeds(f"scan {band} --centre 602M -o found.json -o found.conf")
    assert "602.333 MHz (E37)" in text and "Found 4 multiplexes and 6 services" in text
    found = json.loads(Path("found.json").read_text())
    assert (found["format"], found["version"]) == ("t2mimo-scan", 1)

    def column(key):
        return [multiplex[key] for multiplex in found["multiplexes"]]

    offsets = np.array([-16e6 + 166_667, -8e6, 333_333, 14.3e6])
    assert column("offset") == pytest.approx(offsets, abs=100)
    assert column("frequency") == pytest.approx(602e6 + offsets, abs=100)
    assert column("snr_db") == pytest.approx([35, 8, 30, 12], abs=1)
    assert column("margin_db")[1] == pytest.approx(8 - 1.5, abs=1)
    assert column("bandwidth") == [8, 8, 8, 1.7]
    assert str(Mode(column("mode")[0])) == str(ROBUST)
    services = [(one["name"], one["id"], one["plp"]) for all in column("services") for one in all]
    assert services == [
        *[("One", 1, 0), ("Zwei [ü]", 2, 0), ("Weak", 1, 0)],
        *[("A", 1, 0), ("B", 9, 7), ("Ham", 1, 0)],
    ]
    (other,) = found["others"]
    assert (other["offset"], other["width"]) == pytest.approx((8.3e6, 7.6e6), abs=50e3)
    manual = (Path(__file__).parents[2] / "docs/reference/scanning.md").read_text()
    first = found["multiplexes"][0]
    keys = [*found, *other, *first, *first["plps"][0], *first["services"][0]]
    assert [key for key in keys if f"`{key}`" not in manual] == []

    entry = (
        "[B]\n\tSERVICE_ID = 9\n\tVIDEO_PID = 256\n\tAUDIO_PID = 257\n\tDELIVERY_SYSTEM = DVBT2\n"
    )
    entry += "\tFREQUENCY = 602333000\n\tBANDWIDTH_HZ = 8000000\n\tSTREAM_ID = 7\n"
    assert entry in Path("found.conf").read_text()
    assert scanning.find_in_channel_list("found.conf", "ham") == (616.3e6, 1.7, 0, 1)

    # Linux's own library must understand every line, and we what it writes.
    if not shutil.which("dvb-format-convert"):
        pytest.skip("the rest needs dvb-tools")
    convert = "dvb-format-convert -I dvbv5 -O dvbv5 found.conf theirs.conf".split()
    subprocess.run(convert, check=True, capture_output=True)
    ours, theirs = (Path(name).read_text().splitlines() for name in ("found.conf", "theirs.conf"))
    assert set(ours[1:]) <= set(theirs)
    assert scanning.find_in_channel_list("theirs.conf", "B") == (602.333e6, 8, 7, 9)


def test_inspect_mentions_the_other_signals(band):
    text = succeeds(f"inspect {band} --offset -8M")
    (line,) = (line for line in text.splitlines() if line.startswith("Other signals"))
    places = re.findall(r"(\S+) MHz \(", line)
    assert list(map(float, places)) == pytest.approx([-15.83, 0.33, 8.3, 14.3], abs=0.1)


def test_profiles_that_share_a_channel():
    mode = Mode(SHORT, fef_interval=1, companion=SHORT | {"profile": "lite"})
    transmit(mode, [programmes("Base"), programmes("Lite")]).tofile("a.cf32")
    found = scanning.scan_capture("a.cf32")
    names = [(one.mode.profile, one.plps[0].services[0].name) for one in found]
    assert names == [("base", "Base"), ("lite", "Lite")]


def test_a_pipe_without_a_centre(band):
    command = "t2mimo scan - --rate 40M --bandwidth 1.7 --json".split()
    done = subprocess.run(command, input=band.read_bytes(), capture_output=True, check=True)
    (multiplex,) = json.loads(done.stdout)["multiplexes"]
    assert multiplex["frequency"] is None and multiplex["services"][0]["name"] == "Ham"


@pytest.mark.parametrize("inverted", [False, True])
def test_faint_and_faded_signals_off_any_raster(inverted):
    air = Air(24e6, 0.05)
    air.station(ROBUST.replace(bandwidth=7), [programmes("Faint")], -6.9e6, 2.5)
    air.station(ROBUST.replace(bandwidth=6), [programmes("Faded")], 5.3e6, 7, echo=1)
    (air.samples().conj() if inverted else air.samples()).tofile("a.cf32")
    found = scanning.scan_capture("a.cf32", rate=24e6)[:: -1 if inverted else 1]
    assert [(one.bandwidth, one.plps[0].services[0].name) for one in found] == [
        (7, "Faint"),
        (6, "Faded"),
    ]
    assert [abs(one.offset) for one in found] == pytest.approx([6.9e6, 5.3e6], abs=100)


def test_an_amateurs_bandwidth_is_measured():
    air = Air(2.4e6, 0.4)
    air.station(ROBUST.replace(bandwidth=1), [programmes("N0CALL")], -0.4e6, 10)
    air.samples().tofile("a.cf32")
    (found,) = scanning.scan_capture("a.cf32", rate=2.4e6)
    assert (found.bandwidth, found.plps[0].services[0].name) == (1, "N0CALL")


def test_gr_dtv_with_the_longest_wait_for_a_p1():
    settings = oracle.example("vv003-cr23")
    (samples,) = oracle.run(settings, oracle.packets(oracle.packets_in(settings, 2) + 1), 2)
    samples[3000:].tofile("a.cf32")
    (found,) = scanning.scan_capture("a.cf32", seconds=0.01)
    assert "32Ke 1/128 PP7" in str(found.mode) and found.plps[0].decodes


def test_a_signal_that_does_not_decode_is_still_listed():
    air = Air(10e6, 0.05)
    air.station(Mode(SHORT, constellation="256qam"), [programmes("Lost")], 0, 6)
    air.samples().tofile("a_10Msps.cf32")
    assert "; nothing decoded" in succeeds("scan a_10Msps.cf32 --centre 474M -o a.conf")
    assert "[E21 PLP 0]" in Path("a.conf").read_text()


def test_noise_behind_a_radios_filter_is_no_signal(monkeypatch):
    count = 1_200_000
    response = 1 / (1 + (np.fft.fftfreq(count) / 0.38) ** 16) + 1e-3
    spurs = 3 + 5 * np.exp(0.7j * np.arange(count))
    (np.fft.ifft(np.fft.fft(white(count)) * response) + spurs).astype(np.complex64).tofile("a.cf32")
    Path("old.conf").write_text("precious")
    status, text = t2mimo("scan a.cf32 --rate 2M --centre 437M -o old.conf")
    assert (status, text) == (1, "Found 0 multiplexes and 0 services.\n")
    assert Path("old.conf").read_text() == "precious"

    stays, tune = [], capture_scan.CaptureScan.tune
    monkeypatch.setattr(capture_scan.CaptureScan, "tune", lambda *a: stays.append(a[3]) or tune(*a))
    assert scanning.scan_capture("a.cf32", rate=2e6, bandwidths=[1.7]) == []
    assert 0 < max(stays) < 0.5


@pytest.mark.parametrize(
    "line, reason",
    [
        ("", "name a capture, or a radio"),
        ("a.cf32 -o a.conf", "give the capture's --centre"),
        ("a.cf32 --centre 602M -o a.cf32", "would overwrite"),
        ("a.cf32 --band uhf", "need --radio"),
        ("a.cf32 --json -o -", "only one of the outputs"),
        ("a.cf32 --bandwidth 8 --bandwidth 11", "bandwidth is 11"),
        ("a.cf32 --rate 2.4M --bandwidth 8", "too narrow"),
    ],
)
def test_refusals(line, reason):
    white(5000).tofile("a.cf32")
    assert reason in fails(f"scan {line}")
    assert Path("a.cf32").stat().st_size == 40_000


LIST = """# From dvbv5-scan.
[News]
\tSERVICE_ID = 4
\tFREQUENCY = 474000000
\tDELIVERY_SYSTEM = DVBT
[Old]
\tDELIVERY_SYSTEM = DVBT

[News]
\tSERVICE_ID = 17540
\tVIDEO_PID = 101 102
\tFREQUENCY = 205500000
\tBANDWIDTH_HZ = 7000000
\tSTREAM_ID = 4294967295
\tDELIVERY_SYSTEM = DVBT2
"""


@pytest.mark.parametrize("encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\n")])
def test_a_list_from_another_tool(encoding, line_end):
    Path("a.conf").write_text(LIST, encoding, newline=line_end)
    for name in " news ", "17540", "0x4484":
        assert scanning.find_in_channel_list("a.conf", name) == (205.5e6, 7, None, 17540)
    for name, reason in ("Nwes", "did you mean 'News'"), ("Old", "'DVBT', not DVBT2"):
        with pytest.raises(ValueError, match=reason):
            scanning.find_in_channel_list("a.conf", name)
