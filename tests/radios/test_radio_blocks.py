# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio blocks through real gr-soapy and gr-uhd, on radios made of files.

The signal is a sum of tones, so what a radio must see is known at any rate without resampling.
"""

import gc
import os
import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo.radios.blocks import LEAD_IN, TAIL
from support.flowgraphs import discard, feed, finish, receive, send
from support.streams import wait_until

NATIVE = 64e6 / 7
SISO, MIMO = (SimpleNamespace(sample_rate=NATIVE, antennas=count) for count in (1, 2))
FREQUENCY = 602e6
LENGTH = 40_000
BACKED_OFF = 10 ** (-12 / 20)


def signal(antenna, rate=NATIVE, shift=0.0):
    """Tones out to the edges of an 8 MHz signal, of mean power 1."""
    random = np.random.default_rng(antenna)
    tones = np.append(random.uniform(-3.8e6, 3.8e6, 6), [-3.88e6, 3.88e6]) + shift
    times = np.arange(round(LENGTH * rate / NATIVE)) / rate
    turns = np.outer(times, tones) + random.random(8)
    return np.exp(2j * np.pi * turns).sum(axis=1) / np.sqrt(8)


def error_db(found, expected):
    inner = slice(500, len(expected) - 500)
    error = np.asarray(found)[inner] - expected[inner]
    return 10 * np.log10(np.mean(abs(error) ** 2) / np.mean(abs(expected) ** 2) + 1e-20)


SET_UPS = pytest.mark.parametrize(
    ("model", "library", "mode", "rate", "width", "tolerance"),
    [
        ("hackrf", "soapy", SISO, 10e6, 9e6, -30),
        ("b210", "uhd", SISO, NATIVE, 8.7e6, -100),
        ("b210", "uhd", MIMO, NATIVE, 8.7e6, -100),
        ("x310", "uhd", MIMO, 10e6, 160e6, -50),
        ("b210", "soapy", MIMO, NATIVE, 8.7e6, -100),
    ],
)


@SET_UPS
def test_the_whole_signal_is_sent(make_radio, model, library, mode, rate, width, tolerance):
    radio = make_radio(model)
    sink = t2mimo.radio_sink(mode, getattr(radio, library), FREQUENCY)
    send(sink, *map(signal, range(mode.antennas)))

    settings = radio.settings(transmit=True)
    assert settings["rate"] == sink.radio_rate == pytest.approx(rate)
    assert (
        settings["timed_start"] == settings["timed_tuning"] == (library == "uhd" and mode is MIMO)
    )
    assert len(settings["channels"]) == mode.antennas
    for antenna, channel in enumerate(settings["channels"]):
        assert channel["frequency"] == FREQUENCY
        assert channel["filter"] == pytest.approx(width)
        assert not any(channel.get(stage) for stage in ("PGA", "VGA", "AMP"))
        sent = radio.sent(antenna)
        assert not sent[:LEAD_IN].any()
        assert error_db(sent[LEAD_IN:], BACKED_OFF * signal(antenna, rate)) < tolerance
    assert sink.seconds() == pytest.approx(LENGTH / NATIVE, rel=1e-3)
    assert (sink.clipped(), sink.error()) == (0, "")


@SET_UPS
def test_the_signal_is_received(make_radio, model, library, mode, rate, width, tolerance):
    radio, antennas = make_radio(model), mode.antennas
    played = [0.2 * signal(antenna, rate) for antenna in range(antennas)]
    radio.play(*played)
    source = t2mimo.radio_source(8, getattr(radio, library), FREQUENCY, antennas, 30, raw=True)
    received = receive(source, 2 * antennas, count=len(played[0]))

    settings = radio.settings(transmit=False)
    assert settings["timed_start"] == (library == "uhd" and mode is MIMO)
    for antenna, channel in enumerate(settings["channels"]):
        assert channel["filter"] == pytest.approx(width)
        assert sum(channel.get(stage, 0) for stage in ("PGA", "LNA", "VGA", "AMP")) == 30
        assert error_db(received[antenna], 0.2 * signal(antenna)) < max(tolerance, -50)
        assert np.array_equal(received[antennas + antenna], played[antenna].astype(np.complex64))
    assert source.overflows() == 0


def test_the_mode_may_be_a_presets_name(make_radio):
    sink = t2mimo.radio_sink("mimo", make_radio("b210").uhd, FREQUENCY)
    source = t2mimo.radio_source("vv036-dtg091", make_radio("b210").uhd, FREQUENCY)
    assert (sink.input_signature().max_streams(), source.radio_rate) == (2, pytest.approx(8e6))
    sink.close()
    source.close()


def test_peaks_are_clipped_rather_than_wrapped(make_radio):
    radio = make_radio("hackrf")
    sink = t2mimo.radio_sink(SISO, radio.soapy, FREQUENCY, backoff=0)
    send(sink, signal(0))
    values = signal(0, 10e6).view(float)
    assert error_db(radio.sent()[LEAD_IN:], values.clip(-1, 1).view(complex)) < -35
    assert sink.clipped() == pytest.approx(np.mean(abs(values) > 1), rel=0.02)


def test_values_that_are_not_numbers_never_reach_the_radio(make_radio):
    radio = make_radio("b210")
    sink = t2mimo.radio_sink(SISO, radio.uhd, FREQUENCY, backoff=0)
    send(sink, [complex(np.nan, 0.5), complex(np.inf, -np.inf)])
    sent = radio.sent()
    assert list(sent[LEAD_IN : LEAD_IN + 3]) == [0.5j, 1 - 1j, 0]
    assert len(sent) == LEAD_IN + 2 + TAIL


def test_the_oscillator_can_sit_outside_the_channel(make_radio):
    radio, offset = make_radio("hackrf"), 4.2e6
    send(t2mimo.radio_sink(SISO, radio.soapy, FREQUENCY, lo_offset=offset), signal(0))
    settings = radio.settings(transmit=True)
    assert (settings["rate"], settings["channels"][0]["frequency"]) == (18e6, FREQUENCY + offset)
    on_air = BACKED_OFF * signal(0, 18e6, -offset)
    assert error_db(radio.sent()[LEAD_IN:], on_air) < -30

    radio.play(on_air + 0.1)
    (received,) = receive(
        t2mimo.radio_source(SISO, radio.soapy, FREQUENCY, lo_offset=offset), 1, LENGTH
    )
    leak = 0.1 * np.exp(2j * np.pi * offset / NATIVE * np.arange(LENGTH))
    assert error_db(received - leak, BACKED_OFF * signal(0)) < -50


@pytest.mark.parametrize(("mode", "antennas"), [(MIMO, 2), (SISO, 2), (MIMO, 1)])
def test_one_b210_hears_itself(make_radio, mode, antennas):
    radio = make_radio("b210", loopback=1)
    sink = t2mimo.radio_sink(mode, radio.uhd, FREQUENCY, channels=2)
    source = t2mimo.radio_source(mode, radio.uhd, FREQUENCY, antennas, channels=2)
    graph = feed(gr.top_block(), sink, map(signal, range(mode.antennas)))
    for antenna, samples in enumerate(receive(source, antennas, LENGTH, skip=LEAD_IN, graph=graph)):
        if antenna < mode.antennas:
            assert error_db(samples, BACKED_OFF * signal(antenna)) < -100
        else:
            assert len(samples) == LENGTH and not samples.any()


@pytest.mark.parametrize(
    ("model", "library", "antennas", "complaint"),
    [("b210", "uhd", 2, "channels=2"), ("hackrf", "soapy", 1, "at once")],
)
def test_impossible_duplex_is_refused(make_radio, model, library, antennas, complaint):
    name = getattr(make_radio(model), library)
    sink = t2mimo.radio_sink(SISO, name, FREQUENCY)
    with pytest.raises(ValueError, match=complaint):
        t2mimo.radio_source(8, name, FREQUENCY, antennas)
    sink.close()
    t2mimo.radio_source(8, name, FREQUENCY, antennas).close()


def test_a_flowgraph_may_hold_the_only_reference(make_radio):
    radio = make_radio("b210")
    graph = feed(gr.top_block(), t2mimo.radio_sink(SISO, radio.uhd, FREQUENCY), [[1]])
    gc.collect()
    graph.run()
    assert radio.sent()[LEAD_IN] == pytest.approx(BACKED_OFF)


@pytest.mark.parametrize("transmit", [True, False])
def test_two_usrps_start_at_the_same_instant(make_radio, transmit):
    radios = [make_radio("x310"), make_radio("x310")]
    names = [radio.uhd for radio in radios]
    for antenna, radio in enumerate(radios):
        radio.play(signal(antenna, 10e6))
    if transmit:
        send(t2mimo.radio_sink(MIMO, names, FREQUENCY), signal(0), signal(1))
        found, rate = [radio.sent()[LEAD_IN:] / BACKED_OFF for radio in radios], 10e6
    else:
        found, rate = receive(t2mimo.radio_source(8, names, FREQUENCY, 2), 2, LENGTH), NATIVE
    first, second = (radio.settings(transmit) for radio in radios)
    assert first["start"] == pytest.approx(second["start"], abs=1e-8, rel=0)
    for antenna, settings in enumerate([first, second]):
        assert settings["timed_start"]
        assert settings["clock_source"] == settings["time_source"] == "external"
        assert error_db(found[antenna], signal(antenna, rate)) < -50


@pytest.mark.parametrize(("model", "library"), [("hackrf", "soapy"), ("b210", "uhd")])
def test_overflows_are_counted_and_reception_goes_on(make_radio, model, library):
    radio = make_radio(model, overflow_every=100_000, loopback=1)
    ramp = np.arange(300_000 + 2 * 131072 - 1, dtype=np.complex64)
    ramp.tofile(radio.directory / "tx0.cf32")
    source = t2mimo.radio_source(8, getattr(radio, library), FREQUENCY, raw=True)
    graph, raw = discard(source, 1), blocks.probe_signal_c()
    graph.connect((source, 1), raw)
    graph.start()
    wait_until(lambda: source.overflows() >= 2 and raw.level() == ramp[-1])
    graph.stop()
    finish(graph)
    assert source.overflows() == 2
    assert source.status().endswith("; overflows: 2")


def test_a_usrp_reports_underflows(make_radio):
    radio = make_radio("b210", underflow_every=1_000_000)
    sink = t2mimo.radio_sink(SISO, radio.uhd, FREQUENCY)
    graph = feed(gr.top_block(), sink, [signal(0)], repeat=True)
    graph.start()
    wait_until(lambda: sink.underflows() >= 2)
    graph.stop()
    finish(graph)
    assert sink.underflows() <= len(radio.sent()) // 1_000_000


@pytest.mark.parametrize("begun", [True, False])
def test_a_silent_underflow_is_found_by_the_clock_once_the_signal_has_begun(make_radio, begun):
    # At 8 MS/s there is no resampler to hold samples back.
    sink = t2mimo.radio_sink(t2mimo.Mode(bandwidth=7), make_radio("hackrf").soapy, FREQUENCY)
    reading, writing = os.pipe()
    graph = gr.top_block()
    graph.connect(t2mimo._native.sample_source(reading, "cs8"), sink)
    graph.start()
    if begun:
        os.write(writing, bytes(2))
        wait_until(sink.seconds)
    time.sleep(1)  # Longer than all the buffers last.
    os.write(writing, bytes(2))
    os.close(writing)
    finish(graph)
    os.close(reading)
    assert sink.underflows() == begun


@pytest.mark.parametrize(("model", "library"), [("hackrf", "soapy"), ("b210", "uhd")])
def test_frequency_and_gain_change_while_running(make_radio, model, library):
    radio = make_radio(model)
    source = t2mimo.radio_source(8, getattr(radio, library), FREQUENCY, antenna="TX/RX")
    graph = discard(source, 1)
    graph.start()
    wait_until((radio.directory / "log").exists)
    time.sleep(0.1)
    source.set_frequency(474e6)
    source.set_gain(16)
    with pytest.raises(ValueError, match="not 200"):
        source.set_gain(200)
    source.adjust(1e12, 16)
    time.sleep(0.1)
    graph.stop()
    finish(graph)
    (channel,) = radio.settings(transmit=False)["channels"]
    assert (channel["frequency"], channel["antenna"]) == (474e6, "TX/RX")
    assert sum(channel.get(stage, 0) for stage in ("PGA", "LNA", "VGA")) == 16
    assert (source.frequency(), source.gain(), source.overflows()) == (474e6, 16, 0)


@pytest.mark.parametrize(
    ("model", "library", "arguments", "complaint"),
    [
        ("hackrf", "soapy", {"antennas": 2}, "two HackRFs with a shared clock and trigger"),
        ("rtlsdr", "soapy", {}, "too narrow: it offers 3.2 MS/s"),
        ("rtlsdr", "soapy", {"antennas": 2}, "cannot receive on 2 channels"),
        ("hackrf", "uhd", {"antennas": 2}, "on 1 channels, not 2"),
        ("hackrf", "soapy", {"frequency": 602}, "1 to 6000 MHz, not to 0.000602"),
        ("hackrf", "soapy", {"frequency": None}, "give the frequency"),
        ("hackrf", "soapy", {"clock_source": "gpsdo"}, "no clock source"),
        ("b210", "uhd", {"antenna": "RX9"}, "offers RX2, TX/RX"),
        ("b210", "uhd", {"gain": 77}, "0 to 76 dB"),
        ("b210", "uhd", {"antennas": 3}, "one or two antennas"),
    ],
)
def test_bad_requests_name_their_cause(make_radio, model, library, arguments, complaint):
    name = getattr(make_radio(model), library)
    with pytest.raises(ValueError, match=complaint):
        t2mimo.radio_source(8, name, **{"frequency": FREQUENCY, **arguments})


@pytest.mark.parametrize("library", ["soapy", "uhd"])
def test_an_absent_radio_is_an_os_error(make_radio, library):
    radio = make_radio("b210")
    radio.directory.rmdir()
    with pytest.raises(OSError, match="cannot open"):
        t2mimo.radio_sink(SISO, getattr(radio, library), FREQUENCY)


def test_a_missing_reference_is_reported(make_radio):
    name = make_radio("b210", unplugged=1).uhd
    with pytest.raises(OSError, match="does not lock to the external"):
        t2mimo.radio_source(8, name, FREQUENCY, clock_source="external")


def test_two_hackrfs_send_together(hackrf_pair):
    (hackrf_pair[1].directory / "drops").write_text("3")
    sink = t2mimo.radio_sink(MIMO, [unit.name for unit in hackrf_pair], FREQUENCY)
    send(sink, signal(0), signal(1))
    assert (sink.error(), sink.underflows()) == ("", 3)
    wanted = {"-s": "10000000", "-b": "9000000", "-f": "602000000", "-x": "0", "-a": "0"}
    for antenna, unit in enumerate(hackrf_pair):
        assert unit.stopped() and unit.options().items() >= wanted.items()
        assert ("-H" in unit.options()) == (antenna == 1)
        assert not (unit.directory / "armed").exists(), "alone, it would wait for a trigger"
        assert error_db(unit.sent()[LEAD_IN:], BACKED_OFF * signal(antenna, 10e6)) < -35


def test_two_hackrfs_receive_together(hackrf_pair):
    for antenna, unit in enumerate(hackrf_pair):
        unit.play(0.25 * signal(antenna, 10e6))
    source = t2mimo.radio_source(8, [unit.name for unit in hackrf_pair], FREQUENCY, 2, gain=36)
    for antenna, samples in enumerate(receive(source, 2, LENGTH)):
        assert error_db(samples, 0.25 * signal(antenna)) < -35
    assert source.error() == ""
    for unit in hackrf_pair:
        assert unit.stopped() and unit.options().items() >= {"-l": "16", "-g": "20"}.items()


def pair_graph(names, transmit):
    if transmit:
        block = t2mimo.radio_sink(MIMO, names, FREQUENCY)
        return block, feed(gr.top_block(), block, [[0.1] * 1000] * 2, repeat=True)
    block = t2mimo.radio_source(8, names, FREQUENCY, 2)
    return block, discard(block, 2)


@pytest.mark.parametrize("transmit", [True, False])
def test_two_hackrfs_stop_cleanly(hackrf_pair, transmit):
    (hackrf_pair[0].directory / "drops").write_text("2")
    block, graph = pair_graph([unit.name for unit in hackrf_pair], transmit)
    graph.start()
    wait_until(block.underflows if transmit else block.overflows)
    with pytest.raises(ValueError, match="until they are restarted"):
        block.set_gain(8)
    graph.stop()
    finish(graph)
    assert block.error() == "" and all(unit.stopped() for unit in hackrf_pair)


@pytest.mark.parametrize("transmit", [True, False])
@pytest.mark.parametrize("fault", ["first", "second", "unwired"])
def test_a_fault_in_either_hackrf_ends_the_flowgraph(hackrf_pair, transmit, fault):
    if fault == "unwired":
        (hackrf_pair[1].directory / "unwired").touch()
    else:
        hackrf_pair[fault == "second"].directory.rmdir()
    block, graph = pair_graph([unit.name for unit in hackrf_pair], transmit)
    graph.start()
    finish(graph)
    assert ("no trigger" if fault == "unwired" else "HackRF not found") in block.error()
