# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio blocks as the command line and GNU Radio Companion make them."""

import argparse
import subprocess
import sys
from types import SimpleNamespace

import pytest
import yaml
from gnuradio import blocks, gr
from gnuradio.t2mimo.cli import radio_options

SISO = SimpleNamespace(sample_rate=64e6 / 7, antennas=1)


def parse(transmit, *words):
    parser = argparse.ArgumentParser()
    radio_options.add_radio_options(parser, transmit)
    return parser.parse_args(words)


def test_options_reach_the_transmitter(make_radio):
    radio = make_radio("b210")
    words = "--freq 602M --gain 20 --clock-source external --backoff 0 --lo-offset=-1M".split()
    sink = radio_options.open_sink(parse(True, "--radio", radio.uhd, *words), SISO)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c([2] * 1000), sink)
    graph.run()
    settings = radio.settings(transmit=True)
    (channel,) = settings["channels"]
    assert (channel["frequency"], channel["PGA"]) == (601e6, 20)
    assert settings["clock_source"] == "external"
    clipping, brevity = radio_options.radio_warnings(sink)
    assert "raise --backoff" in clipping and "only 0.00 s" in brevity


def test_options_reach_the_receiver(make_radio):
    arguments = parse(False, "--radio", make_radio("b210").uhd, "--freq=474e6", "--antennas=2")
    assert radio_options.uses_radio(arguments)
    source = radio_options.open_source(arguments, 7)
    assert source.describe() == "B210, 2 x 8 MS/s at 474 MHz, gain 38 dB"
    assert radio_options.radio_warnings(source) == []


def test_incomplete_options_are_refused(make_radio):
    assert not radio_options.uses_radio(parse(True))
    with pytest.raises(ValueError, match="--gain needs --radio"):
        radio_options.uses_radio(parse(True, "--gain", "0"))
    with pytest.raises(ValueError, match="--radio needs --freq"):
        radio_options.open_sink(parse(True, "--radio", make_radio("hackrf").soapy), SISO)


def grc_block(name, kind, **parameters):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    return {"name": name, "id": kind, "parameters": parameters, "states": states}


def test_the_grc_blocks_compile_and_run(make_radio, tmp_path, monkeypatch):
    radio = make_radio("b210", loopback=1)
    common = {"mode": "mode", "radio": radio.uhd, "frequency": "602e6", "channels": "2"}
    options = {"id": "trial", "generate_options": "no_gui", "run_options": "run"}
    flowgraph = {
        "options": {"parameters": options, "states": {}},
        "blocks": [
            grc_block("mode", "t2mimo_mode", bandwidth="7"),
            grc_block("samples", "blocks_vector_source_x", vector="[1] * 500", repeat="False"),
            grc_block("sink", "t2mimo_radio_sink", gain="5", **common),
            grc_block("source", "t2mimo_radio_source", **common),
            grc_block("head", "blocks_head", num_items="1000"),
            grc_block("end", "blocks_null_sink"),
        ],
        "connections": [
            ["samples", "0", "sink", "0"],
            ["samples", "0", "sink", "1"],
            ["source", "0", "head", "0"],
            ["head", "0", "end", "0"],
        ],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "trial.grc").write_text(yaml.safe_dump(flowgraph))
    monkeypatch.setenv("HOME", str(tmp_path))
    subprocess.run(["grcc", "trial.grc"], cwd=tmp_path, check=True)
    done = subprocess.run(
        [sys.executable, "trial.py"], cwd=tmp_path, capture_output=True, timeout=60
    )
    assert (done.returncode, done.stdout) == (0, b""), done.stderr
    assert [channel["PGA"] for channel in radio.settings(transmit=True)["channels"]] == [5, 5]
    assert radio.sent(1).sum().real == pytest.approx(500 * 10 ** (-12 / 20), rel=1e-4)
    assert radio.settings(transmit=False)["rate"] == 8e6
