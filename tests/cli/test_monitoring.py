# SPDX-License-Identifier: GPL-3.0-or-later
"""rx --status and --metrics, and the live line."""

import http.client
import json
import re
import socket
import sys
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.cli import receiving
from gnuradio.t2mimo.cli.live_line import margin_bar
from prometheus_client.parser import text_string_to_metric_families
from support import oracle
from support.commands import fails, succeeds
from support.on_air import SHORT, Air, white

ONE = t2mimo.Mode(SHORT, constellation="qpsk")
TWO = t2mimo.Mode(SHORT, plp=[{"constellation": "qpsk"}, {"id": 7, "constellation": "16qam"}])
MANUAL = (Path(__file__).parents[2] / "docs/reference/monitoring.md").read_text()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def signal(mode, cn=15):
    samples = t2mimo.transmit(mode, [oracle.packets(150).tobytes()] * len(mode.plps))[0]
    return samples + np.float32(10 ** (-cn / 20)) * white(len(samples))


def lines():
    return [json.loads(line) for line in Path("s.jsonl").read_text().splitlines()]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def scrape(port):
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    link.request("GET", "/metrics")
    families = text_string_to_metric_families(link.getresponse().read().decode())
    link.close()
    return {(s.name, *s.labels.values()): s.value for one in families for s in one.samples}


def test_the_status_follows_a_mode_that_changes_and_returns():
    np.concatenate([signal(ONE), signal(TWO), signal(ONE)]).tofile("a.cf32")
    Path("s.jsonl").write_text("old\n" * 100_000)
    before = datetime.now(timezone.utc).replace(microsecond=0)
    succeeds("rx a.cf32 --status s.jsonl --report r.json")
    modes = [line["mode"] for line in lines() if line["stage"] == "locked"]
    assert modes[0] == modes[-1] == str(ONE) and str(TWO) in modes
    for line, frame in zip(lines(), json.loads(Path("r.json").read_text())["frames"], strict=True):
        assert before <= datetime.fromisoformat(line["wall_time"]) <= datetime.now(timezone.utc)
        assert (line["format"], line["version"], line["overflows"]) == ("t2mimo-status", 1, None)
        assert line.items() >= frame.items()
        assert all(f"`{key}`" in MANUAL for key in line.keys() - frame.keys())


def test_a_radios_losses_reach_the_status_and_the_metrics(make_radio):
    air, radio = Air(10e6, 0.06), make_radio("hackrf", repeat=1, overflow_every=500_000)
    air.station(ONE, [oracle.packets(100).tobytes()], 0, 25)
    radio.play(air.samples())
    port = free_port()
    succeeds(f"rx --radio {radio.soapy} --freq E37 --seconds 0.2 --status s.jsonl --metrics {port}")
    metrics = scrape(port)
    assert metrics["t2mimo_radio_overflows_total",] == lines()[-1]["overflows"] > 0
    assert [name for name, *_ in metrics if f"`{name.removeprefix('t2mimo_')}`" not in MANUAL] == []


def test_metrics_for_each_plp_and_none_that_are_stale():
    signal(TWO).tofile("a.cf32")
    port = free_port()
    succeeds(f"rx a.cf32 --plp all --metrics {port} --report r.json")
    metrics = scrape(port)
    assert metrics["t2mimo_locked",] == metrics["t2mimo_mode_info", str(TWO)] == 1
    for plp in json.loads(Path("r.json").read_text())["summary"]["plps"]:
        assert metrics["t2mimo_packets_good_total", str(plp["plp"])] == plp["packets_good"] >= 150
    # QPSK needs about 5 dB less than 16QAM at rate 1/2.
    gap = metrics["t2mimo_margin_db", "0"] - metrics["t2mimo_margin_db", "7"]
    assert gap == pytest.approx(5, abs=1)
    assert f"metrics on 127.0.0.1:{port}: Address already" in fails(f"rx a.cf32 --metrics {port}")

    np.concatenate([signal(ONE), 0.1 * white(6_000_000)]).tofile("a.cf32")
    succeeds(f"rx a.cf32 --metrics {(port := free_port())}")
    metrics = scrape(port)
    assert metrics["t2mimo_locked",] == 0 and ("t2mimo_margin_db", "0") not in metrics
    assert metrics["t2mimo_packets_good_total", "0"] >= 150


def test_refusals(monkeypatch):
    signal(ONE).tofile("a.cf32")
    assert "would overwrite a.cf32" in fails("rx a.cf32 --status a.cf32")
    assert "would overwrite b" in fails("rx a.cf32 --status b -o b")
    assert "only one of the outputs" in fails("rx a.cf32 --status - -o -")
    assert "No space left" in fails("rx a.cf32 --status /dev/full")
    monkeypatch.setitem(sys.modules, "prometheus_client", None)
    assert "python3-prometheus-client" in fails("rx a.cf32 --metrics 9464")


def test_the_live_line_shows_the_weakest_plp(monkeypatch):
    shown = []
    monkeypatch.setattr(receiving, "show_progress", shown.append)
    signal(TWO).tofile("a.cf32")
    succeeds("rx a.cf32 --plp all --status s.jsonl")
    bar, margin = re.search(r"locked, margin (\S+) +(\S+) dB", shown[-1]).groups()
    weakest = [line["margin_db"] for line in lines() if line.get("plp") == 7][-1]
    assert (bar, margin) == (margin_bar(weakest), f"{weakest:.1f}")


@pytest.mark.parametrize(
    "margin, bar",
    [
        (-40, "[...|.........]"),
        (-0.1, "[###|.........]"),
        (0.1, "[###|#........]"),
        (9.9, "[###|#####....]"),
        (60, "[###|#########]"),
    ],
)
def test_the_bar_passes_its_line_where_decoding_begins(margin, bar):
    assert margin_bar(margin) == bar
