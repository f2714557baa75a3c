# SPDX-License-Identifier: GPL-3.0-or-later
import base64
import hashlib
import json
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from support import baseband, oracle, t2mi
from support.commands import SMALL, fails, succeeds

MIMO = f"{SMALL} --set scheme=mimo --set constellation=16qam"
NAME = "</script><script>alert(1)</script>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def video():
    command = "ffmpeg -v error -f lavfi -i testsrc=d=1:s=160x120 -muxrate 1M -metadata".split()
    return subprocess.check_output([*command, f"service_name={NAME}", "-f", "mpegts", "-"])


def inspected(line):
    succeeds(f"inspect {line} -o found.json")
    return json.loads(Path("found.json").read_text(), parse_constant=pytest.fail)


def sent(mode, frames=3, **channel):
    """Writes a.cf32."""
    packets = oracle.packets(int(frames * mode.frame_period * mode.bit_rate() / 1504) - 1)
    samples = np.pad(t2mimo.transmit(mode, packets), [(0, 0), (0, 4096)])
    t2mimo.Channel(mode=mode, **channel).apply(samples).tofile("a.cf32")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.plots, self.text, self.attributes = [], {}, "", {}
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes)
        if tag == "figure":
            plot = json.loads(dict(attributes)["data-plot"])
            self.plots[plot["title"]] = plot

    def handle_data(self, data):
        self.text += data
        if self.tags[-1:] == ["script"] and data.strip():
            self.script = data


def test_a_mimo_signal_in_words_on_a_page_and_as_arrays(video):
    Path("in.ts").write_bytes(video)
    phase = "--set precoder=a --set alpha=1.25 --set phase_schedule=full --set phase_period=7"
    succeeds(f"tx in.ts {MIMO} {phase} -o a.cf32 -o b.cf32")
    matrix, names = np.array([[1, 0.5j], [-0.4, 0.9]]), ["a.cf32", "b.cf32"]
    channel = t2mimo.Channel(matrix=matrix, echoes=[(4, -10, 0)], cn=30)
    for name, row in zip(names, channel.apply([np.fromfile(n, "c8") for n in names]), strict=True):
        row.tofile(name)
    text = succeeds("inspect a.cf32 b.cf32 -o page.html --export h.npz --save-mode m.toml")
    assert NAME in text and "MPEG-2 video" in text and "decodes without loss" in text
    assert "A(1.25)" in text and "schedule full, period 7" in text
    assert (t2mimo.Mode("m.toml").alpha, t2mimo.Mode("m.toml").phase_period) == (1.25, 7)

    page = Page("page.html")
    assert NAME in page.text and page.tags.count("script") == 1
    assert not {"src", "href"} & set(page.attributes) and "url(" not in page.text
    digest = base64.b64encode(hashlib.sha256(page.script.encode()).digest()).decode()
    assert f"script-src 'sha256-{digest}'" in Path("page.html").read_text()
    assert len(page.plots) == 12 and len(page.plots["Channel"]["curves"]) == 4
    ((start, end),) = page.plots["Impulse response"]["shaded"]
    assert (start, end) == pytest.approx((0, 28), abs=0.1)

    export = np.load("h.npz")
    assert (export["format"], export["version"]) == ("t2mimo-channel", 1)
    assert len(export["time"]) == len(export["channel"]) > 1 and all(np.diff(export["time"]) > 0)
    echo = 1 + 10**-0.5 * np.exp(-2j * np.pi * export["frequency"] * 4e-6)
    truth, estimate = abs(matrix[..., None] * echo), abs(export["channel"][-1])
    assert np.mean((estimate / estimate.mean() - truth / truth.mean()) ** 2) < 1e-2


def test_noise_is_explained_on_its_page():
    np.random.default_rng(0).normal(size=99_000).astype("f4").tofile("a.cf32")
    assert "It does not decode: no signal" in fails("inspect a.cf32 -o page.html")
    page = Page("page.html")
    assert "No band stands out" in page.text and list(page.plots) == ["Spectrum", "Peaks (CCDF)"]
    assert "no mode to save" in fails("inspect a.cf32 --save-mode m.toml")
    assert not Path("m.toml").exists()


def test_gr_dtv_signalling_under_the_standards_names():
    settings = oracle.DEFAULTS | {"high_efficiency": False}
    packets = oracle.packets(oracle.packets_in(settings, 2))
    oracle.run(settings, packets.ravel(), 2)[0].tofile("a.cf32")
    printed = subprocess.check_output(
        "t2mimo inspect a.cf32 --json".split(), stderr=subprocess.PIPE
    )
    found = json.loads(printed)
    assert (found["format"], found["version"], found["summary"]["causes"]) == (
        "t2mimo-inspection",
        1,
        [],
    )
    (l1,), (plp,) = found["l1"], found["plps"]
    assert (l1["pre"]["NETWORK_ID"], l1["pre"]["T2_SYSTEM_ID"]) == (0x3085, 0x8001)
    assert (l1["pre"]["NUM_DATA_SYMBOLS"], len(l1["pre"])) == (settings["symbols"], 27)
    assert l1["configurable"]["rf"] == [{"RF_IDX": 0, "FREQUENCY": 729_833_333}]
    assert l1["dynamic"]["plps"][0]["PLP_NUM_BLOCKS"] == settings["blocks"]
    header = plp["baseband_header"]
    assert [header[key] for key in ("TS/GS", "UPL", "DFL", "SYNC", "MODE")] == [
        3,
        1504,
        6952,
        0x47,
        0,
    ]
    assert plp["stream"]["packets"] == len(packets)

    manual = "".join(
        path.read_text() for path in (Path(__file__).parents[2] / "docs/reference").glob("*.md")
    )
    keys = [*found, *found["summary"], *found["antennas"][0], *plp, *plp["stream"]]
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_echoes_within_the_guard_interval_and_beyond():
    mode = t2mimo.Mode(
        fft="8k", guard="1/32", pilot_pattern="pp4", symbols=30, constellation="16qam"
    )
    echoes = [(-6.3, -15, 0, 0), (11.17, -6, 70, 8), (45.5, -20, 0, -5)]
    sent(mode, cn=35, echoes=echoes)
    found = inspected("a.cf32")["summary"]["echoes"]
    for echo, (delay, level, _, shift) in zip(found, sorted([*echoes, (0, 0, 0, 0)]), strict=True):
        assert echo["delay"] * 1e6 == pytest.approx(delay, abs=0.02)
        assert echo["distance"] == pytest.approx(delay * 299.79, abs=6)
        assert echo["level_db"] == pytest.approx(level, abs=0.7)
        assert echo["frequency_offset"] == pytest.approx(shift, abs=1)


def test_miso_echoes_go_by_transmitter():
    sent(
        t2mimo.Mode(fft="2k", symbols=30, scheme="miso"),
        cn=30,
        matrix=[[0.5, 1]],
        echoes=[(2, -9, 0)],
    )
    found = inspected("a.cf32")["summary"]["echoes"]
    paths = sorted(
        (one["transmitter"], round(one["delay"] * 1e6), round(one["level_db"])) for one in found
    )
    assert paths == [(1, 0, -6), (1, 2, -15), (2, 0, 0), (2, 2, -9)]


def test_mer_is_that_of_the_equalised_cells():
    sent(
        t2mimo.Mode(fft="2k", guard="1/8", symbols=30, constellation="qpsk"),
        cn=30,
        echoes=[(5, -1, 0)],
    )
    summary = inspected("a.cf32")["summary"]
    # Dividing by the channel raises the noise by (1 + a²) / (1 - a²) for an echo of amplitude a.
    enhancement = 10 * np.log10((1 + 10**-0.1) / (1 - 10**-0.1))
    assert summary["mer_db"] == pytest.approx(summary["weighted_mer_db"] - enhancement, abs=0.7)
    assert summary["weighted_mer_db"] == pytest.approx(29.5, abs=1)


@pytest.mark.parametrize("echoes", [[], [(5, -1, 0)], [(3, 0, 0)]])
def test_the_margin_is_the_noise_that_can_be_borne(echoes):
    mode = t2mimo.Mode(fft="2k", guard="1/8", symbols=30, constellation="64qam", rate="3/4")
    sent(mode, cn=26, echoes=echoes)
    margin = inspected("a.cf32")["summary"]["margin_db"]
    for spare in (1, -1):
        sent(mode, cn=26 - margin + spare, echoes=echoes)
        lost = t2mimo.receive(np.fromfile("a.cf32", "c8")).summary["packets_lost"]
        assert (lost > 0) == (spare < 0)


@pytest.mark.parametrize("linewidth", [2, 20])
def test_phase_noise(linewidth):
    sent(
        t2mimo.Mode(fft="2k", guard="1/8", symbols=60, constellation="qpsk"),
        cn=35,
        phase_noise=linewidth,
    )
    # The mean phases of neighbouring symbols differ by a random walk of Ts - Tu / 3.
    variance = 2 * np.pi * linewidth * (252e-6 - 224e-6 / 3)
    assert inspected("a.cf32")["summary"]["phase_noise"] == pytest.approx(
        np.degrees(variance**0.5), rel=0.15
    )


def test_a_transport_stream(video):
    Path("stream").write_bytes(video)
    text = succeeds("inspect stream -o page.html")
    assert "no error of the first or second priority" in text and "1.00 Mbit/s" in text
    assert NAME in Page("page.html").text
    Path("a.ts").write_bytes(video[: 188 * 9] + video[188 * 10 :])
    assert inspected("a.ts")["stream"]["errors"]["Continuity_count_error"] == 1
    assert "would overwrite" in fails("inspect a.ts -o a.ts")
    assert "is for a signal" in fails("inspect a.ts --export h.npz")
    Path("a.ts").write_bytes(bytes(9999))
    assert "no transport stream packets" in fails("inspect a.ts")


def test_a_t2mi_feed_with_fields_that_no_mode_holds():
    mode = baseband.small_mode({"id": 7}, {"id": 9, "high_efficiency": True}, l1_repetition=True)
    frames = baseband.schedule(mode, baseband.stream(100), baseband.stream(60, 1))
    feed = t2mi.feed(mode, frames, regenerated=5)
    Path("feed.ts").write_bytes(feed)
    found = inspected("feed.ts --save-mode m.toml")
    assert (found["kind"], found["summary"]["frames"]) == ("t2mi", len(frames))
    (l1,) = found["l1"]
    assert l1["pre"]["REGEN_FLAG"] == 5
    assert [plp["PLP_ID"] for plp in l1["dynamic_next"]["plps"]] == [7, 9]
    assert [plp["stream"]["packets"] for plp in found["plps"]] == [100, 60]
    assert found["plps"][1]["baseband_header"]["MODE"] == 1
    assert [plp.id for plp in t2mimo.Mode("m.toml").plps] == [7, 9]
    middle = len(feed) // 376 * 188
    Path("feed.ts").write_bytes(feed[:middle] + feed[middle + 188 :])
    assert "1 more lost" in succeeds("inspect feed.ts")
