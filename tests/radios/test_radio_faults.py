# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that fails ends its flowgraph, and error() gives the driver's reason."""

from types import SimpleNamespace

import pytest
from gnuradio import gr, t2mimo
from gnuradio.t2mimo.radios.device import Device
from support.flowgraphs import discard, feed, finish, receive, running
from support.streams import wait_until

NARROW = SimpleNamespace(sample_rate=1e6, antennas=1)
DUAL = SimpleNamespace(sample_rate=1e6, antennas=2)
FREQUENCY = 602e6


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(Device, "patience", 0.6)


def radio_graph(names, transmit, mode=NARROW):
    if transmit:
        block = t2mimo.radio_sink(mode, names, FREQUENCY)
        return block, feed(gr.top_block(), block, [[0.1] * 1000] * mode.antennas, repeat=True)
    block = t2mimo.radio_source(mode, names, FREQUENCY, mode.antennas, "auto")
    return block, discard(block, mode.antennas)


def error_of(names, transmit, mode=NARROW):
    block, graph = radio_graph(names, transmit, mode)
    graph.start()
    finish(graph)
    return block.error()


@pytest.mark.parametrize("transmit", [True, False])
@pytest.mark.parametrize("library", ["soapy", "uhd"])
@pytest.mark.parametrize(
    ("fault", "after", "reason"),
    [
        ("setup", 0, "cannot start: t2test: unable to create the buffer"),
        ("silent", 0, "s no samples"),
        ("stuck", 50_000, "s no more samples"),
        ("throw", 50_000, "failed: t2test: USB transfer failed: no such device"),
    ],
)
@pytest.mark.sampled(3)
def test_a_fault_ends_the_flowgraph(make_radio, transmit, library, fault, after, reason):
    radio = make_radio("b210", fault=fault, after=after)
    assert reason in error_of(getattr(radio, library), transmit)


@pytest.mark.parametrize("transmit", [True, False])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [("activate", "start failed -- Resource busy"), ("error", "STREAM_ERROR")],
)
def test_what_gr_soapy_ignores_is_told(make_radio, transmit, fault, reason):
    assert reason in error_of(make_radio("pluto", fault=fault, after=50_000).soapy, transmit)


@pytest.mark.parametrize("library", ["soapy", "uhd"])
def test_an_exception_on_stopping_is_an_error_and_no_abort(make_radio, library):
    name = getattr(make_radio("b210", fault="stop"), library)
    source = t2mimo.radio_source(NARROW, name, FREQUENCY)
    receive(source, 1, 1000)
    assert source.error() == "the radio cannot stop: t2test: no such device"


@pytest.mark.parametrize("transmit", [True, False])
@pytest.mark.parametrize("fault", ["setup", "silent"])
def test_one_usrp_of_two_ends_both(make_radio, transmit, fault):
    names = [make_radio("x310").uhd, make_radio("x310", fault=fault, after=50_000).uhd]
    assert error_of(names, transmit, DUAL).startswith("the radio ")


def test_a_master_clock_too_fast_for_two_channels(make_radio):
    name = make_radio("b210", master_clock_rate=32e6).uhd
    assert "clock too fast for two channels" in error_of(name, False, DUAL)


@pytest.mark.parametrize("transmit", [True, False])
def test_a_sound_radio_survives_a_flowgraph_being_locked(make_radio, monkeypatch, transmit):
    monkeypatch.setattr(Device, "patience", 10)
    block, graph = radio_graph(make_radio("pluto").soapy, transmit)
    with running(graph):
        wait_until(block.seconds)
        graph.lock()
        graph.unlock()
        before = block.seconds()
        wait_until(lambda: block.seconds() > before + 0.2)
    assert block.error() == ""
