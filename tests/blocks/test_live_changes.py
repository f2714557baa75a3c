# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters that are called while a flowgraph runs, and the receiver's ports for single figures."""

import contextlib
import functools
import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo
from support import link, oracle
from support.flowgraphs import finish
from support.streams import wait_until

FRAME = {"fft": "2k", "guard": "1/8", "symbols": 40, "constellation": "qpsk", "code_length": 16200}
RATE, HALF = 64e6 / 7, 40960


@contextlib.contextmanager
def fed(graph, block, item_size):
    """Runs the flowgraph on what the test writes, so that a change falls at a known place."""
    read, write = os.pipe()
    graph.connect(blocks.file_descriptor_source(item_size, read), block)
    graph.start()
    with os.fdopen(write, "wb") as pipe:
        yield lambda data: (pipe.write(np.ascontiguousarray(data).tobytes()), pipe.flush())
    finish(graph)


def through_a_change(before, change, profile="gaussian"):
    """A steady carrier through the channel, which is changed half way."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    channel = t2mimo.channel(profile, **before)
    graph.connect(channel, sink)
    with fed(graph, channel, 8) as send:
        send(np.ones(HALF, np.complex64))
        wait_until(lambda: len(sink.data()) > HALF - 2048)
        channel.change(**change)
        send(np.ones(HALF, np.complex64))
    return np.array(sink.data())


@pytest.mark.parametrize(
    "change",
    [
        {"echoes": [(300, -3, 90)]},
        {"echoes": [(0.37, -6, 10)]},
        {"matrix": [[0.5j]]},
        {"gain": -6, "dc": 0.1},
        {"iq_gain": 1, "iq_phase": 5, "inverted": True},
        {"bits": 3},
        {"outages": [(0.007, 0.001)], "gain_steps": [(0.0085, 3)]},
    ],
)
def test_a_changed_channel_is_the_one_that_was_made_so(change):
    heard = through_a_change({}, change)
    wanted = t2mimo.Channel(**change).apply(np.ones(2 * HALF))[0]
    assert heard[: HALF - 2048] == pytest.approx(1)
    assert heard[HALF + 4096 : 2 * HALF] == pytest.approx(wanted[HALF + 4096 : 2 * HALF], abs=1e-4)


@pytest.mark.parametrize("before, after", [(0, 5e3), (5e3, -2e3), (3e3, 0)])
def test_the_carrier_moves_without_a_jump_of_phase(before, after):
    heard = through_a_change({"carrier_offset": before}, {"carrier_offset": after})
    hertz = np.angle(heard[1:] / heard[:-1]) * RATE / (2 * np.pi)
    assert np.all((abs(hertz - before) < 5) | (abs(hertz - after) < 5))
    assert hertz[[0, -1]] == pytest.approx([before, after], abs=5)


def test_a_drift_that_stops_leaves_the_carrier_where_it_is():
    heard = through_a_change({"carrier_drift": 1e6}, {"carrier_drift": 0})
    hertz = np.angle(heard[-1] / heard[-101]) * RATE / (200 * np.pi)
    assert hertz == pytest.approx(1e6 * HALF / RATE, rel=0.06)


@pytest.mark.parametrize("change", [{"doppler": 300}, {"gain": 1e-4}])
def test_fading_goes_on_from_where_it_is(change):
    heard = through_a_change({"doppler": 100}, change, "rayleigh")
    steps = abs(np.diff(heard))
    assert np.ptp(abs(heard)) > 0.1 and steps.max() < 2 * np.pi * 300 / RATE * 3


def test_noise_tones_impulses_and_the_clock_can_be_turned_on():
    def power(**change):
        heard = through_a_change({}, change)
        assert heard[: HALF - 2048] == pytest.approx(1)
        return np.mean(abs(heard[HALF:] - 1) ** 2)

    assert power(cn=10, occupied_bandwidth=RATE) == pytest.approx(0.1, rel=0.05)
    assert power(tone=(1e6, -10)) == pytest.approx(0.1, rel=0.01)
    assert power(co_channel=(-10, 0)) == pytest.approx(0.1, rel=0.05)
    assert power(impulses=(1e5, 1e-6, 0)) == pytest.approx(0.1, rel=0.2)
    assert len(through_a_change({}, {"clock_offset": 1000})) - 2 * HALF == pytest.approx(42, abs=2)


def test_a_refused_change_leaves_the_channel_as_it_was():
    channel = t2mimo.channel(cn=3)
    for change, cause in ({"receive_antennas": 2}, "antennas"), ({"doppler": 5}, "doppler"):
        with pytest.raises(ValueError, match=cause):
            channel.change(**change)
    assert channel.description == t2mimo.Channel(cn=3)


@pytest.mark.parametrize(
    "change",
    [
        {"phase_schedule": "none"},
        {"precoder": "b", "alpha": 2},
        {"phase_period": 5, "frequency": 7},
    ],
)
def test_the_transmitter_changes_at_a_super_frame_and_no_packet_is_lost(change):
    old = t2mimo.Mode("mimo-robust", **FRAME, extended_carriers=False, pilot_pattern=None, frames=3)
    new, count = old.replace(**change), int(old.bit_rate() * old.frame_period / 1504)
    packets, frame = oracle.packets(8 * count), old.frame_samples
    graph, transmitter = gr.top_block(), t2mimo.transmitter(old)
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    for port, sink in enumerate(sinks):
        graph.connect((transmitter, port), sink)
    with fed(graph, transmitter, 1) as send:
        send(packets[: 3 * count // 2])
        wait_until(lambda: transmitter.frames() == 1)
        transmitter.set_mode(new)
        send(packets[3 * count // 2 :])
    sent = np.array([sink.data() for sink in sinks], np.complex64)
    assert np.array_equal(sent[:, : 3 * frame], t2mimo.transmit(old, packets)[:, : 3 * frame])
    assert np.array_equal(sent[:, 3 * frame :], t2mimo.transmit(new, packets)[:, 3 * frame :])
    received = t2mimo.receive(sent)
    assert received.data[: packets.size] == packets.tobytes()
    assert received.modes[-1].plps == new.plps


def test_the_transmitter_refuses_another_code_rate():
    with pytest.raises(ValueError, match="only its precoder"):
        t2mimo.transmitter("mimo").set_mode(t2mimo.Mode("mimo", rate="3/4"))


@functools.cache
def three(mixed):
    """PLPs 0, 1 and 2. In the mixed signal the last is in another kind of frame."""
    plps = [{"id": n, "blocks": 1 + n} for n in range(3)]
    if not mixed:
        return link.ours(FRAME | {"plp": plps}, 12)
    other = FRAME | {"profile": "extended", "plp": plps[2:]}
    return link.ours(FRAME | {"plp": plps[:2], "companion": other}, 12)


def switched(signal, first, *later):
    """The packets of each output, as (PLP, number), where the choice changes every four frames."""
    graph, receiver = gr.top_block(), t2mimo.receiver(plp_id=first, threads=1)
    sinks = [blocks.vector_sink_b() for _ in range(np.size(first))]
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    reports, period = [], signal.mode.frame_period

    def reached(time):
        reports.extend(receiver.take_reports())
        return any(report["time"] > time for report in reports)

    pieces = np.split(signal.samples[0], [round(n * period * RATE) for n in (5, 9)][: len(later)])
    with fed(graph, receiver, 8) as send:
        for step, choice in enumerate(later):
            send(pieces[step])
            wait_until(lambda step=step: reached((1.9 + 4 * step) * period))
            receiver.set_plp_id(choice)
        send(pieces[-1])
    known = {
        bytes(packet): (plp, number)
        for plp, stream in enumerate(signal.streams)
        for number, packet in enumerate(stream)
    }
    rows = [np.array(sink.data(), np.uint8).reshape(-1, 188) for sink in sinks]
    return [[known[bytes(row)] for row in each if row[1] != 0x1F] for each in rows], receiver


def runs(packets):
    """The PLP of each stretch without a gap."""
    before = [None, *((plp, number + 1) for plp, number in packets)]
    return [
        packet[0] for packet, expected in zip(packets, before, strict=False) if packet != expected
    ]


@pytest.mark.parametrize("mixed", [False, True])
def test_the_receiver_changes_its_plp_and_back(mixed):
    (packets,), receiver = switched(three(mixed), 1, 2, None)
    assert runs(packets) == [1, 2, 0]
    assert packets[-1] == (0, len(three(mixed).streams[0]) - 1)
    assert receiver.summary()["plp"] == 0


def test_the_output_whose_plp_stays_loses_nothing():
    (changed, kept), _ = switched(three(False), [0, 1], [2, 1])
    assert runs(changed) == [0, 2]
    assert kept == [(1, number) for number in range(len(three(False).streams[1]))]


def test_a_plp_that_is_not_there_gives_nothing():
    (packets,), receiver = switched(three(False), 1, 9)
    assert runs(packets) == [1] and len(packets) < len(three(False).streams[1]) / 2
    assert "there is no PLP 9" in receiver.take_reports()[-1]["problem"]


@pytest.mark.parametrize(
    "first, later", [(0, [1, 2]), ([0, 1], 2), ([0, 1], [2, 2]), (0, "all"), ("all", 0), (0, 256)]
)
def test_a_choice_that_does_not_suit_the_outputs_is_refused(first, later):
    with pytest.raises(ValueError, match="(?i)PLP"):
        t2mimo.receiver(plp_id=first, threads=1).set_plp_id(later)


def test_the_figures_come_as_pairs_and_fall_when_the_signal_goes():
    signal = link.ours(FRAME, 3)
    silence = np.zeros((1, round(0.12 * RATE)), np.complex64)
    heard = t2mimo.Channel(mode=signal.mode, cn=20).apply(np.hstack([signal.samples, silence]))
    graph, receiver = gr.top_block(), t2mimo.receiver(bandwidth=1, threads=1)
    graph.connect(receiver, blocks.null_sink(1))
    stores = {name: blocks.message_debug() for name in ("snr", "mer", "margin", "level", "lock")}
    for name, store in stores.items():
        graph.msg_connect(receiver, name, store, "store")
    with fed(graph, receiver, 8) as send:
        send(heard)
        wait_until(lambda: stores["lock"].num_messages() > 3)
    pairs = {
        name: [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]
        for name, store in stores.items()
    }
    report = receiver.take_reports()[0]
    for name in "snr", "mer", "margin", "level":
        assert pairs[name][0] == (name, report[f"{name}_db"])
    assert pairs["snr"][0][1] == pytest.approx(20, abs=1)
    assert (pairs["lock"][0], pairs["lock"][3]) == (("lock", 1), ("lock", 0))
    assert (pairs["margin"][3][1], pairs["mer"][3][1]) == (-10, 0)
