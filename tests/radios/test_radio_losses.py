# SPDX-License-Identifier: GPL-3.0-or-later
"""Lost samples are counted on every radio, and the settings that avoid them reach the driver."""

import time
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo
from support.flowgraphs import discard, feed, receive, running, send
from support.streams import wait_until

FREQUENCY = 602e6


def signal_at(rate, antennas=1):
    return SimpleNamespace(sample_rate=rate, antennas=antennas)


def ramp(count):
    return np.arange(1, count + 1, dtype=np.complex64)


@pytest.mark.parametrize("library", ["uhd", "soapy"])
def test_zeros_take_the_place_of_what_time_stamps_show_lost(make_radio, library):
    radio = make_radio("b210", overflow_every=50_000, lose=12_345)
    radio.play(played := ramp(300_000), 1j * played)
    source = t2mimo.radio_source(7, getattr(radio, library), FREQUENCY, 2)
    first, second = receive(source, 2, len(played))
    expected = played * (np.arange(len(played)) % 62_345 < 50_000)
    assert np.array_equal(first, expected) and np.array_equal(second, 1j * expected)
    assert source.overflows() >= 4


def test_two_usrps_stay_in_step_through_many_drops_on_one(make_radio):
    radios = [make_radio("x310"), make_radio("x310", overflow_every=20_000, lose=7001)]
    for radio in radios:
        radio.play(played := ramp(300_000))
    source = t2mimo.radio_source(signal_at(10e6), [radio.uhd for radio in radios], FREQUENCY, 2)
    whole, broken = receive(source, 2, len(played))
    assert np.array_equal(broken, whole * (np.arange(len(played)) % 27_001 < 20_000))


def test_a_gap_of_more_than_a_second_is_counted_but_not_filled(make_radio):
    radio = make_radio("b210", overflow_every=200_000, lose=1_100_000)
    radio.play(played := ramp(1_301_000))
    source = t2mimo.radio_source(signal_at(1e6), radio.uhd, FREQUENCY)
    (received,) = receive(source, 1, 201_000)
    assert np.array_equal(received, np.append(played[:200_000], played[-1000:]))
    assert source.lost_seconds() == pytest.approx(1.1 * source.overflows())


@pytest.mark.parametrize("model", ["pluto", "lime", "hackrf"])
def test_losses_are_measured_by_the_clock(make_radio, model):
    radio = make_radio(model, overflow_every=3_000_000, lose=400_000)
    source = t2mimo.radio_source(signal_at(2e6), radio.soapy, FREQUENCY)
    with running(discard(source)):
        wait_until(lambda: source.seconds() > 1.3)
        assert (source.overflows(), source.lost_seconds()) == (0, pytest.approx(0, abs=0.03))
        wait_until(lambda: source.seconds() > 2.5)
    assert (source.overflows(), source.lost_seconds()) == (1, pytest.approx(0.2, abs=0.03))


@pytest.mark.parametrize(("model", "library"), [("b210", "uhd"), ("pluto", "soapy")])
def test_a_reader_that_is_too_slow_loses_samples_and_knows_it(make_radio, model, library):
    name = getattr(make_radio(model, patient=0), library)
    source = t2mimo.radio_source(signal_at(4e6), name, FREQUENCY, queue=0.02)
    graph = gr.top_block()
    graph.connect(source, blocks.throttle(8, 1e6), blocks.null_sink(8))
    with running(graph):
        wait_until(lambda: source.overflows() and source.lost_seconds() > 0.1)


def test_a_pluto_whose_link_is_too_slow_says_so_and_counts_both_ways(make_radio):
    source = t2mimo.radio_source(8, make_radio("pluto").soapy, FREQUENCY)
    sink = t2mimo.radio_sink(signal_at(64e6 / 7), make_radio("pluto").soapy, FREQUENCY, queue=0.05)
    assert source.notes == sink.notes and "link carries 28 MB/s" in source.notes[0]
    with running(feed(discard(source), sink, [[0.1] * 1000], repeat=True)):
        wait_until(lambda: source.overflows() and sink.underflows())


@pytest.mark.parametrize("library", ["uhd", "soapy"])
def test_wire_format_and_stream_arguments_reach_the_driver(make_radio, library):
    radio = make_radio("b210")
    name = getattr(radio, library)
    receive(t2mimo.radio_source(8, name, FREQUENCY, wire="sc8", stream_args="spp=500"), 1, 1)
    assert radio.settings(transmit=False)["stream"] == "WIRE=sc8, spp=500"


@pytest.mark.parametrize(
    ("model", "arguments", "complaint"),
    [
        ("hackrf", {"wire": "sc12"}, "cannot receive with WIRE=sc12"),
        ("b210", {"wire": "sc4"}, "is sc16, sc12, sc8, not 'sc4'"),
        ("b210", {"stream_args": "spp"}, "KEY=VALUE"),
        ("b210", {"queue": 0}, "0.005 to 5 seconds"),
    ],
)
def test_bad_stream_settings(make_radio, model, arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        t2mimo.radio_source(8, make_radio(model).soapy, FREQUENCY, **arguments)


@pytest.mark.parametrize(
    ("more", "least", "most"), [("", 0.025, 1), (",num_recv_frames=32", 0, 0.004)]
)
def test_a_b210_gets_a_deep_usb_queue_unless_told_otherwise(make_radio, more, least, most):
    radio = make_radio("b210")
    receive(t2mimo.radio_source(8, radio.uhd + more, FREQUENCY, 2), 2, 1)
    settings = radio.settings(transmit=False)
    assert least < settings["queue"] / settings["rate"] < most


def test_a_b210_keeps_its_clock_even_if_that_was_right_already(make_radio):
    radio = make_radio("b210")
    receive(t2mimo.radio_source(7, radio.uhd, FREQUENCY, 2), 2, 1)
    settings = radio.settings(transmit=False)
    assert (settings["clock"], settings["automatic_clock"]) == (16e6, False)


@pytest.mark.parametrize(("model", "queue"), [("lime", None), ("lime", 0.02), ("hackrf", 0.02)])
def test_the_end_of_the_signal_leaves_the_drivers_queue(make_radio, model, queue):
    radio = make_radio(model)
    send(t2mimo.radio_sink(signal_at(10e6), radio.soapy, FREQUENCY, queue=queue), [1] * 5000)
    assert np.count_nonzero(radio.sent()) == 5000


@pytest.mark.parametrize(("model", "library"), [("b210", "uhd"), ("lime", "soapy")])
def test_one_option_shortens_every_queue(make_radio, model, library):
    radio = make_radio(model)
    sink = t2mimo.radio_sink(signal_at(2e6), getattr(radio, library), FREQUENCY, queue=0.02)
    with running(feed(gr.top_block(), sink, [[1] * 1000], repeat=True)):
        wait_until(lambda: sink.seconds() > 0.1)
    sent, settings = radio.sent(), radio.settings(transmit=True)
    assert np.argmax(sent != 0) / 2e6 == pytest.approx(0.01, abs=0.001)
    assert settings["queue"] / 2e6 == pytest.approx(0.02, abs=0.001)
    assert sink.seconds() - np.count_nonzero(sent) / 2e6 < 0.02 + 0.005 + 0.02 * (model == "lime")


@pytest.mark.parametrize(("model", "library"), [("hackrf", "soapy"), ("b210", "uhd")])
def test_nothing_from_the_old_frequency_follows_a_retune(make_radio, model, library):
    radio = make_radio(model, repeat=1)
    radio.play([0.25] * 1000, frequency=FREQUENCY)
    radio.play([0.5] * 1000, frequency=474e6)
    source = t2mimo.radio_source(signal_at(2e6), getattr(radio, library), FREQUENCY, queue=0.05)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    # A slow reader leaves both our queue and the driver's full of the old frequency.
    graph.connect(source, throttle := blocks.throttle(8, 2e5), sink)
    with running(graph):
        wait_until(source.seconds)
        time.sleep(0.3)
        source.set_frequency(474e6)
        given = round(source.seconds() * 2e6)
        throttle.set_sample_rate(1e9)
        wait_until(lambda: source.seconds() > source.tuned_at() + 0.1)
    samples, first = np.real(sink.data()), round(source.tuned_at() * 2e6)
    assert set(samples[:1000]) == {0.25} and set(samples[given:first]) == {0}
    assert set(samples[first:]) == {0.5}


@pytest.mark.parametrize("transmit", [True, False])
def test_commands_tune_and_set_the_gain(make_radio, transmit):
    radio, mode, graph = make_radio("b210"), signal_at(1e6), gr.top_block()
    if transmit:
        feed(graph, block := t2mimo.radio_sink(mode, radio.uhd, FREQUENCY), [[0] * 1000], True)
    else:
        graph = discard(block := t2mimo.radio_source(mode, radio.uhd, FREQUENCY))
    sender = blocks.message_strobe(pmt.to_pmt({"freq": 1e12}), 10)
    graph.msg_connect(sender, "strobe", block, "command")
    with running(graph):
        wait_until(block.seconds)
        sender.set_msg(pmt.to_pmt({"freq": 474e6, "gain": 11}))
        wait_until(lambda: (block.frequency(), block.gain()) == (474e6, 11))
        sender.set_msg(pmt.cons(pmt.intern("gain"), pmt.from_double(12)))
        wait_until(lambda: block.gain() == 12)
    (channel,) = radio.settings(transmit)["channels"]
    assert (channel["frequency"], channel["PGA"], block.error()) == (474e6, 12, "")
