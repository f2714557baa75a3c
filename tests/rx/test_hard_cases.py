# SPDX-License-Identifier: GPL-3.0-or-later
"""Long echoes, other stations, dropped samples, gain steps and fast fading, at their limits.

Neighbours and narrow interferers are in test_interference.py.
"""

import math

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from support import link, oracle
from support.hard_cases import CONDITIONS, GERMAN, UK

TESTED_ELSEWHERE = ("neighbours", "carriers", "microphone")
LIMITS = [
    (name, strength)
    for name, condition in sorted(CONDITIONS.items(), key=lambda item: item[1].mode)
    for strength in condition.limits
    if name not in TESTED_ELSEWHERE
]


@pytest.mark.parametrize("name, strength", LIMITS)
def test_no_packet_is_lost_at_the_limit(name, strength):
    condition = CONDITIONS[name]
    signal = link.theirs(condition.mode)
    assert signal.arrives(t2mimo.receive(condition.samples(signal, strength)))


def test_a_usb_buffer_may_be_dropped_nearly_anywhere():
    signal, places = link.theirs(UK), np.random.default_rng(0).uniform(0.1, 1.9, 10)
    samples = np.pad(signal.through(cn=28)[0], (0, 131072))
    whole = 0
    for start in (places * signal.mode.frame_samples).astype(int):
        whole += signal.arrives(t2mimo.receive(np.delete(samples, slice(start, start + 131072))))
    assert whole >= 9


@pytest.mark.parametrize("cn", [22, 35, 60])
@pytest.mark.parametrize("delay", [260, 299, 700])
def test_a_faint_late_echo_does_no_harm_however_clean_the_signal(delay, cn):
    """At 299 µs the scattered pilots take it for the direct path, and at 700 µs P2's do too."""
    signal = link.theirs(GERMAN, symbols=9)
    assert signal.arrives(t2mimo.receive(signal.through(cn=cn, echoes=[(delay, -26, 40)])))


@pytest.mark.parametrize(
    "scheme, constellation, channel",
    [
        ("siso", "256qam", {"cn": 35, "echoes": [(34, -4, 40)]}),
        ("miso", "256qam", {"cn": 35, "echoes": [(100, -4, 40)]}),
        ("mimo", "64qam", {"cn": 35, "echoes": [(130, -3, 40)]}),
        ("miso", "256qam", {"profile": "tu6", "cn": 40, "doppler": 90}),
        ("mimo", "64qam", {"profile": "tu6", "cn": 40, "doppler": 90}),
    ],
    ids=str,
)
def test_cancelling_rescues_every_scheme(scheme, constellation, channel):
    guard, pattern = ("1/128", "pp7") if scheme == "siso" else ("1/16", "pp3")
    if "doppler" in channel:
        guard, pattern = "1/8", "pp1"
    frame = {"fft": "8k", "guard": guard, "pilot_pattern": pattern, "symbols": 40}
    signal = link.ours(frame, 1, scheme=scheme, constellation=constellation, rate="3/4")
    samples = signal.through(receive_antennas=2 if scheme == "mimo" else 1, **channel)
    received = t2mimo.receive(samples)
    assert signal.arrives(received) and received.reports[0]["feedback_rounds"] > 0
    assert not signal.arrives(t2mimo.receive(samples, feedback=0))


@pytest.mark.parametrize("scheme", ["siso", "miso", "mimo"])
def test_cells_that_decoded_correct_what_the_pilots_got_wrong(scheme):
    """Another station's pilots pass for an echo, which doubles its harm. Data cells show it up."""
    frame = {"fft": "8k", "guard": "1/16", "symbols": 60, "scheme": scheme}
    signal = link.ours(frame, 1, constellation="64qam")
    other = t2mimo.transmit(signal.mode, oracle.packets(len(signal.streams[0]), seed=9))
    antennas = 2 if scheme == "mimo" else 1
    heard = signal.through(cn=40, receive_antennas=antennas)
    interference = signal._replace(samples=np.roll(other, 50, axis=1)).through(
        receive_antennas=antennas
    )
    for ratio in np.arange(17.5, 15, -0.1):
        samples = heard + 10 ** (-ratio / 20) * interference
        (plain,) = t2mimo.receive(samples, feedback=0).reports
        if plain["blocks_failed"] > plain["blocks"] / 5:
            break
    assert plain["blocks"] / 5 < plain["blocks_failed"] < plain["blocks"]
    assert signal.arrives(t2mimo.receive(samples))


def with_drops(row, starts, length):
    return np.delete(row, (np.asarray(starts)[:, None] + np.arange(length)).ravel())


SMALL = {"fft": "2k", "extended_carriers": False, "symbols": 40, "code_length": 16200}


@pytest.mark.parametrize("antenna", [0, 1])
@pytest.mark.parametrize("frames_dropped", [0.004, 0.3, 0.67, 1, 1.4, 1.7])
@pytest.mark.sampled(3)
def test_one_of_two_radios_may_drop_samples_any_number_of_times(antenna, frames_dropped):
    # An exact frame leaves no trace but L1's index, which in a cycle of 2 shows no direction.
    signal = link.ours(t2mimo.Mode("mimo", frames=4 if frames_dropped == 1 else 2, **SMALL), 46)
    frame, rows = signal.mode.frame_samples, list(signal.through(cn=18, receive_antennas=2))
    places = 1.3 + 5.13 * np.arange(8)
    rows[antenna] = with_drops(
        rows[antenna], (places * frame).astype(int), int(frames_dropped * frame)
    )
    padded = [np.pad(row, (0, 47 * frame - len(row))) for row in rows]

    per_frame = len(signal.streams[0]) / 46
    lost_in = {int(number / per_frame) for number in signal.missing(t2mimo.receive(padded))}
    # A packet that spans two frames counts in the earlier.
    excused = [range(int(place) - 1, math.ceil(place + frames_dropped + 3)) for place in places]
    assert all(any(lost in frames for frames in excused) for lost in lost_in)
    assert lost_in.isdisjoint(range(41, 45))
    assert len(lost_in) <= len(places) * (frames_dropped + 3)


@pytest.mark.parametrize("antenna", [0, 1])
@pytest.mark.parametrize("start, frames_dropped", [(3.4, 2.3), (3.4, 3.1), (0, 1.6), (0, 2.4)])
def test_the_decoder_pairs_antennas_that_l1_cannot(antenna, start, frames_dropped):
    """L1 counts these frames modulo 2. A drop at 0 is a radio that started late."""
    signal = link.ours("mimo", 20, **SMALL)
    frame, rows = signal.mode.frame_samples, list(signal.through(cn=18, receive_antennas=2))
    length = int(frames_dropped * frame)
    rows[antenna] = np.pad(with_drops(rows[antenna], [int(start * frame)], length), (0, length))
    last_lost = signal.missing(t2mimo.receive(rows))[-1] / len(signal.streams[0]) * 20
    assert last_lost < start + frames_dropped + (3.5 if start else 8)


def test_antennas_that_start_together_stay_paired_while_blocks_fail():
    signal = link.ours("mimo", 12, **SMALL)
    other = t2mimo.transmit(signal.mode, oracle.packets(len(signal.streams[0]), seed=9))
    samples, frame = signal.through(cn=25, receive_antennas=2), signal.mode.frame_samples
    stranger = signal._replace(samples=other).through(cn=25, receive_antennas=2)
    samples[1, : 6 * frame] = stranger[1, : 6 * frame]
    reports = t2mimo.receive(samples).reports
    assert [report["blocks_failed"] > 0 for report in reports] == [True] * 6 + [False] * 6


def test_a_drop_is_measured_where_every_other_symbols_pilots_cancel():
    """Only the pattern tells symbols 18 and 23 apart, since the signs after them are the same."""
    signal, rng = link.ours("mimo", 3, **SMALL), np.random.default_rng(0)
    first, second = signal.through(cn=22, receive_antennas=2)
    for symbol in range(4, 40):
        start = signal.mode.frame_samples + 2048 + int((symbol + rng.uniform()) * 2176)
        length = int(10 ** rng.uniform(0, 3.8))
        rows = [np.pad(with_drops(first, [start], length), (0, length)), second]
        measured = sum(each.get("samples_missing", 0) for each in t2mimo.receive(rows).reports)
        assert measured == pytest.approx(length, abs=2 if 7 < symbol < 34 else 128), symbol


def test_a_live_receiver_gives_up_feedback_when_its_input_piles_up(tmp_path):
    condition = CONDITIONS["uk-echo-5"]
    signal = link.theirs(UK, symbols=9)
    np.tile(condition.samples(signal, 120)[:, :-8192], 12).tofile(tmp_path / "echo.cf32")
    source = blocks.file_source(gr.sizeof_gr_complex, str(tmp_path / "echo.cf32"))
    source.set_min_output_buffer(0, 2**24)  # So that it all comes at once.
    graph, receiver = gr.top_block(), t2mimo.receiver(live=True)
    graph.connect(source, receiver, blocks.null_sink(1))
    graph.run()
    reports = [report for report in receiver.take_reports() if report.get("blocks")]
    assert any(report["effort_cut"] and not report["feedback_rounds"] for report in reports)
    assert reports[-1]["feedback_rounds"] and not reports[-1]["blocks_failed"]
