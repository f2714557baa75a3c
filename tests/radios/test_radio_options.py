# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio blocks as the command line and GNU Radio Companion make them."""

import argparse
from types import SimpleNamespace

import pytest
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
    assert source.describe() == "B210, 2 x 8 MS/s at 474 MHz, gain auto, now 38 dB"
    assert radio_options.radio_warnings(source) == []


def test_incomplete_options_are_refused(make_radio):
    assert not radio_options.uses_radio(parse(True))
    with pytest.raises(ValueError, match="--gain needs --radio"):
        radio_options.uses_radio(parse(True, "--gain", "0"))
    with pytest.raises(ValueError, match="--radio needs --freq"):
        radio_options.open_sink(parse(True, "--radio", make_radio("hackrf").soapy), SISO)


def test_options_given_twice_are_joined(make_radio):
    words = "--freq 602M --gain LNA=8 --gain AMP=14 --stream-args buffers=20 --queue 0.1".split()
    source = radio_options.open_source(
        parse(False, "--radio", make_radio("hackrf").soapy, *words), 8
    )
    assert source.describe().endswith("gain 50 dB (LNA=8,VGA=28,AMP=14)")
    source.close()
    with pytest.raises(ValueError, match="not '10,20'"):
        words = "--freq 602M --gain 10 --gain 20".split()
        radio_options.open_source(parse(False, "--radio", make_radio("hackrf").soapy, *words), 8)
