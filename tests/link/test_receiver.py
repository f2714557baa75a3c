# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind receiver on gr-dtv's signals, through what real air and cheap radios do to them."""

import concurrent.futures

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo
from scipy import signal as filters
from support import link, oracle
from support.baseband import NULL

SMALL = "vv009-4kfft"


@pytest.mark.parametrize(
    "name, cn",
    [("vv003-cr23", 18.45), ("vv009-4kfft", 13.9), ("vv010-2kfft", 8.1), ("vv011-1kfft", 1.65)],
)
def test_sensitivity_in_gaussian_noise(name, cn):
    """At the thresholds of the manual, plus the 0.1 dB that they are good to."""
    signal = link.theirs(name)
    received = t2mimo.receive(signal.through(cn=cn, carrier_offset=123456))
    assert signal.arrives(received)
    assert received.summary["snr_db"] == pytest.approx(cn, abs=0.35)


@pytest.mark.parametrize("name", ["vv003-cr23", "vv009-4kfft", "germany-g4"])
def test_every_packet_comes_at_25_db(name):
    signal = link.theirs(name)
    received = t2mimo.receive(signal.through(cn=25))
    assert signal.arrives(received)
    assert received.modes[0].bit_rate() == signal.mode.bit_rate()


def test_a_second_antenna_gains_3_db():
    """To within the 0.25 dB that the threshold and the noisier pilots leave open."""
    signal = link.theirs(SMALL)
    assert signal.arrives(t2mimo.receive(signal.through(cn=13.75 - 2.75, receive_antennas=2)))
    assert not signal.arrives(t2mimo.receive(signal.through(cn=13.6)))


def hard_cases():
    """Each mode with its signal's maker, the receive antennas and a C/N that leaves some 3 dB."""
    return pytest.mark.parametrize(
        "make, antennas, cn",
        [
            (lambda: link.theirs("vv003-cr23", symbols=9), 1, 22),
            (lambda: link.theirs("vv011-1kfft", symbols=200), 2, 3),
            (lambda: link.ours("mimo", symbols=20), 2, 15),
        ],
        ids=["32k", "1k-diversity", "mimo"],
    )


@hard_cases()
@pytest.mark.parametrize("sign", [1, -1])
def test_offsets_that_drift_in_an_inverted_spectrum(make, antennas, cn, sign):
    signal, inverted = make(), sign < 0
    faults = {"carrier_offset": sign * 5e5, "carrier_drift": -sign * 200, "inverted": inverted}
    faults |= {"clock_offset": -sign * 200, "clock_drift": sign * 5}
    received = t2mimo.receive(signal.through(cn=cn, receive_antennas=antennas, **faults))
    assert signal.arrives(received)
    last = received.reports[-1]
    assert last["inverted"] == inverted
    assert last["carrier_offset"] == pytest.approx(5e5, abs=30)
    assert last["clock_offset"] == pytest.approx(-sign * 200, abs=1)


def test_a_fast_drift_over_long_frames():
    signal = link.theirs("vv003-cr23")
    assert signal.arrives(t2mimo.receive(signal.through(cn=21, carrier_drift=1000, clock_drift=20)))


@hard_cases()
@pytest.mark.parametrize(
    "fault",
    [
        {"dc": 0.3 + 0.2j},
        {"iq_gain": 1, "iq_phase": 5},
        {"bits": 8, "clipping": 9},
        {"tone": (1.234e6, -10)},
        {"impulses": (200, 5e-6, 20)},
        {"gain": -200},
        {"gain": 120},
    ],
    ids=str,
)
def test_faults_of_cheap_radios(make, antennas, cn, fault):
    signal = make()
    samples = signal.through(cn=cn, receive_antennas=antennas, carrier_offset=1e4, **fault)
    assert signal.arrives(t2mimo.receive(samples))


def test_samples_that_are_not_finite_count_as_zeros():
    signal = link.theirs(SMALL)
    samples = signal.through(cn=20)
    samples[0, 5000::30011], samples[0, 7000::40009] = np.nan, np.inf
    assert signal.arrives(t2mimo.receive(samples))


@pytest.mark.parametrize("cut", [1, 1500, 2100, 30000, 441343])
def test_a_capture_may_start_at_any_sample(cut):
    signal = link.theirs(SMALL, 3)
    received = t2mimo.receive(signal.through(cn=18)[:, cut:])
    missing, per_frame = signal.missing(received), oracle.packets_in(signal.mode) + 1
    assert [n for n in missing if n >= per_frame] in ([], [len(signal.streams[0]) - 1])
    assert received.summary["packets_lost"] == 0


@pytest.mark.parametrize(
    "share, level", [(0.02, 0), (0.34, 0), (0.67, 0), (0.95, 0), (-0.95, -12), (-0.5, -20)]
)
@pytest.mark.parametrize(
    "make, antennas",
    [
        (lambda: link.theirs("germany-g7", symbols=5), 1),
        (
            lambda: link.theirs(
                "vv010-2kfft", symbols=40, guard="1/4", pilot_pattern="pp1", constellation="64qam"
            ),
            1,
        ),
        (lambda: link.theirs("vv005-8kfft", symbols=32, constellation="64qam"), 1),
        (lambda: link.ours("mimo", symbols=20), 2),
    ],
    ids=["32k", "guard-1/4", "pp8", "mimo"],
)
def test_echoes_within_the_guard_interval(make, antennas, share, level):
    signal = make()
    delay = share * link.guard_samples(signal.mode) / signal.mode.sample_rate
    echoes = [(delay * 1e6, level, 40)]
    received = t2mimo.receive(
        signal.through(cn=21, echoes=echoes, receive_antennas=antennas, clock_offset=30)
    )
    assert signal.arrives(received)
    assert received.reports[-1]["delay_spread"] == pytest.approx(abs(delay), abs=3e-7)
    assert received.reports[-1]["snr_db"] > 20


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(
    "doppler, changes", [(50, {}), (100, {"fft": "8k", "guard": "1/8", "symbols": 240})]
)
def test_a_moving_receiver(doppler, changes, antennas):
    signal = link.theirs("germany-g10", **changes)
    received = t2mimo.receive(
        signal.through("tu6", cn=15, doppler=doppler, receive_antennas=antennas)
    )
    assert signal.arrives(received)
    assert received.reports[-1]["doppler"] == pytest.approx(doppler, rel=0.25)


@pytest.mark.parametrize("scheme, profile, cn", [("siso", "tu6", 15), ("mimo", "p1", 2)])
def test_the_preambles_are_read_whatever_the_echoes(scheme, profile, cn):
    small = {"fft": "2k", "symbols": 8, "constellation": "qpsk", "code_length": 16200, "blocks": 1}
    signal = link.ours(small, 1, scheme=scheme)
    for seed in range(100):
        samples = signal.through(
            profile, cn=cn, seed=seed, receive_antennas=signal.mode.antennas, carrier_offset=seed
        )
        assert t2mimo.receive(samples, threads=1, passes=1).summary["frames"], seed


@pytest.mark.parametrize("live", [False, True])
def test_effort_is_cut_only_when_a_live_input_piles_up(live, tmp_path):
    np.tile(link.theirs(SMALL).through(cn=12.8), 8).tofile(tmp_path / "weak.cf32")
    source = blocks.file_source(gr.sizeof_gr_complex, str(tmp_path / "weak.cf32"))
    source.set_min_output_buffer(0, 2**24)  # So that it all comes at once.
    graph, receiver = gr.top_block(), t2mimo.receiver(live=live)
    graph.connect(source, receiver, blocks.null_sink(1))
    graph.run()
    cut = [report for report in receiver.take_reports() if report["effort_cut"]]
    assert bool(cut) == live
    assert not live or min(report["ldpc_iterations"] for report in cut) <= 10


@pytest.mark.parametrize("scheme", ["siso", "miso"])
@pytest.mark.parametrize("fft, symbols", [("32k", 3), ("32k", 7), ("8k", 15)])
def test_frames_shorter_than_the_cycle_of_pp8(scheme, fft, symbols):
    signal = link.theirs("vv005-8kfft", fft=fft, symbols=symbols, scheme=scheme)
    samples = signal.through(cn=22, echoes=[(20, -6, 0)], clock_offset=20)
    assert signal.arrives(t2mimo.receive(samples))


@pytest.mark.parametrize("doppler", [2, 4, 10])
@pytest.mark.parametrize("name", ["mimo", SMALL])
def test_slow_fading_adds_no_errors_of_its_own(name, doppler):
    signal = link.ours(name, 4, symbols=100)
    mode, band = signal.mode, np.linspace(-3.8e6, 3.8e6, 100)
    air = t2mimo.Channel("tu6", mode=mode, cn=35, doppler=doppler, receive_antennas=mode.antennas)
    received = t2mimo.receive(air.apply(signal.samples))
    assert signal.arrives(received)
    for report in received.reports:
        times = report["time"] + np.linspace(0, mode.frame_period, 9)
        weakest = min(np.mean(abs(air.response(band, time)) ** 2) for time in times)
        assert report["weighted_mer_db"] > 35 + 10 * np.log10(weakest) - 3
        assert report["doppler"] < 1.5 * doppler + 1


def test_a_band_of_interference_is_weighed_down():
    signal, rng = link.theirs(SMALL), np.random.default_rng(0)
    samples = signal.through(cn=20)
    spectrum = np.zeros(samples.shape[1], complex)
    band = slice(len(spectrum) // 8, len(spectrum) // 8 + len(spectrum) // 50)
    spectrum[band] = np.exp(2j * np.pi * rng.random(band.stop - band.start))
    noise = np.fft.ifft(spectrum)
    received = t2mimo.receive(samples + noise * np.sqrt(0.1 / np.mean(abs(noise) ** 2)))
    assert received.summary["snr_db"] < 11
    assert signal.arrives(received)


def test_a_stronger_neighbour_in_a_wider_capture(tmp_path):
    signal = link.theirs(SMALL)
    wide = filters.resample_poly(signal.through(cn=18)[0], 35, 12, window=("kaiser", 9))
    rate = signal.mode.sample_rate * 35 / 12
    clean = filters.resample(
        link.theirs("germany-g10", 1, symbols=50).samples[0, :884736], 884736 * 35 // 12
    )
    # As a transmitter's mask does, this keeps the neighbour's shoulders out of our channel.
    clean = filters.oaconvolve(clean, filters.firwin(601, 4e6, fs=rate), "same")
    neighbour = np.resize(clean, len(wide)) * np.exp(2j * np.pi * 8e6 / rate * np.arange(len(wide)))
    (wide + 10 * neighbour).astype(np.complex64).tofile(tmp_path / "wide.cf32")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    with t2mimo.capture_source(
        str(tmp_path / "wide.cf32"), signal.mode.sample_rate, 7.77e6, rate=rate
    ) as source:
        graph.connect(source, t2mimo.receiver(), sink)
        graph.run()
    assert (
        bytes(sink.data())
        == signal.streams[0].tobytes()[: max(len(sink.data()), 188 * (len(signal.streams[0]) - 1))]
    )


@pytest.mark.parametrize(
    "lost",
    [slice(0, 2048), slice(2048, 2048 + 3 * 4224), slice(0, 2048 + 3 * 4224)],
    ids=["p1", "l1", "both"],
)
@pytest.mark.parametrize("frame", [0, 1, 2])
def test_lost_preambles_are_bridged(lost, frame):
    signal = link.theirs(SMALL, 3, ti_blocks=1)
    samples = signal.through(cn=20, carrier_offset=2e4, clock_offset=50)
    samples[0, round(frame * signal.mode.frame_samples * 1.00005) :][lost] = 0
    received = t2mimo.receive(samples)
    assert signal.arrives(received)
    bridged = [report["bridged"] for report in received.reports]
    assert bridged == [n == frame and (lost.stop > 2048 or n == 0) for n in range(3)]


@pytest.mark.parametrize("announcing", ["l1_repetition", "in_band_a"])
def test_a_varying_allocation_is_bridged_where_it_was_announced(announcing):
    plp = {"blocks": 10, "variable_blocks": True, "ts_rate": 3_100_000, announcing: True}
    mode = t2mimo.Mode(SMALL, version="1.3.1", ti_blocks=1, null_deletion=True, **plp)
    streams = [oracle.packets(900)]
    streams[0][np.arange(900) // 70 % 3 == 1] = list(NULL)
    signal = link.Signal(mode, streams, t2mimo.transmit(mode, streams))
    assert len({report["blocks"] for report in t2mimo.receive(signal.samples).reports[:5]}) > 1
    for frame in (3, 5, 6)[: 2 if announcing == "l1_repetition" else 3]:
        signal.samples[0, frame * mode.frame_samples :][: 2048 + 3 * 4224] = 0
    received = t2mimo.receive(signal.samples)
    assert signal.arrives(received) and received.reports[5]["bridged"]


@pytest.mark.parametrize("count", [3, 100, 1000, 4224, 100_000, 300_000, 441_344])
@pytest.mark.parametrize("when", [1.0, 1.003, 1.5, 1.998])
def test_dropped_samples_cost_two_frames_at_most(when, count):
    signal = link.theirs(SMALL, 5)
    received = t2mimo.receive(
        signal.through(cn=18, drops=[(when * signal.mode.frame_period, count)])
    )
    missing = (
        signal.missing(received)[:-1]
        if received.data[-188:] != bytes(signal.streams[0][-1])
        else signal.missing(received)
    )
    assert len(missing) <= 2 * oracle.packets_in(signal.mode) + 4
    assert received.summary["packets_lost"] == pytest.approx(len(missing), abs=3)


@pytest.mark.parametrize("frames", [0.3, 2.2, 11])
def test_a_signal_that_vanishes_is_found_again(frames):
    signal = link.theirs(SMALL, 16, symbols=30)
    period = signal.mode.frame_period
    samples = signal.through(cn=18, outages=[(1.4 * period, frames * period)], carrier_offset=5e4)
    received, marked = t2mimo.receive(samples), t2mimo.receive(samples, mark_lost=True)
    missing, per_frame = signal.missing(received), oracle.packets_in(signal.mode) + 1
    assert per_frame * (frames - 0.5) < len(missing) < per_frame * (frames + 1.5)
    assert received.summary["packets_lost"] == pytest.approx(len(missing), abs=3)
    packets = np.frombuffer(marked.data, np.uint8).reshape(-1, 188)
    damaged = packets[:, 1] & 0x80 > 0
    assert packets[~damaged].tobytes() == received.data
    assert damaged.sum() == received.summary["packets_lost"]


@pytest.mark.parametrize("offset", [7, -900, 40_000, -80_000])
def test_two_streams_are_aligned_by_their_preambles(offset):
    signal = link.ours("mimo", 3, symbols=20)
    rows = signal.through(cn=16, receive_antennas=2, carrier_offset=3e3)
    padding = abs(offset)
    shifted = [
        np.pad(rows[0], (padding, padding)),
        np.pad(rows[1], (padding + offset, padding - offset)),
    ]
    assert signal.arrives(t2mimo.receive(shifted))


def test_a_dead_antenna_does_no_harm():
    signal = link.theirs(SMALL)
    good = signal.through(cn=15)[0]
    noise = t2mimo.Channel(cn=-20).apply(np.zeros(len(good)))[0, : len(good)]
    for rows in ([good, noise], [0 * good, good]):
        assert signal.arrives(t2mimo.receive(rows))


@pytest.mark.parametrize(
    "cn, stage", [(-25, "searching"), (2, "l1_pre"), (11, "data"), (17, "locked")]
)
def test_the_summary_names_the_stage_that_was_reached(cn, stage):
    received = t2mimo.receive(link.theirs(SMALL).through(cn=cn), passes=1)
    assert received.summary["stage"] == stage
    assert bool(received.data) == (stage == "locked")


def test_a_plp_that_is_not_there_is_named():
    received = t2mimo.receive(link.theirs(SMALL).samples, plp=7)
    assert received.summary["problem"] == "there is no PLP 7; the signal has PLP 0"


def test_reports_and_monitors_come_as_messages():
    signal = link.theirs(SMALL)
    channel = t2mimo.Channel(mode=signal.mode, cn=18, gain=-20, echoes=[(3, -6, 0)])
    samples = channel.apply(signal.samples)[0]
    graph, receiver = gr.top_block(), t2mimo.receiver(monitor=True)
    reports, monitors = blocks.message_debug(), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), receiver, blocks.null_sink(1))
    graph.msg_connect(receiver, "report", reports, "store")
    graph.msg_connect(receiver, "monitor", monitors, "store")
    graph.run()

    first = pmt.to_python(reports.get_message(0))
    assert first == receiver.take_reports()[0]
    assert first["level_db"] == pytest.approx(-20 + 10 * np.log10(1 + 10**-1.8 * 1.2), abs=0.1)
    assert first["snr_db"] == pytest.approx(18, abs=0.3)
    assert first["weighted_mer_db"] == pytest.approx(18 - 0.35, abs=0.6)
    assert 0.02 < first["ber_before"] < 0.1 and first["ber_after"] < 1e-4
    assert 1 < first["ldpc_iterations"] < 15 and first["blocks"] == 31

    assert len(pmt.to_python(monitors.get_message(0))[1]) == 8192
    estimate = abs(receiver.monitor()["channel"][0, 0])
    truth = abs(
        channel.response((np.arange(3409) - 1704) * signal.mode.sample_rate / 4096)[:, 0, 0]
    )
    assert oracle.error_db(estimate, truth) < -35


def test_the_output_depends_on_neither_threads_nor_instruction_set():
    signal = link.theirs(SMALL)
    samples = signal.through(cn=13.9, clock_offset=20)
    alone = t2mimo.receive(samples, threads=1)
    assert signal.arrives(alone)
    assert t2mimo.receive(samples, threads=5).reports == alone.reports
    # Just below the threshold, the same blocks must fail.
    samples = signal.through(cn=13.6, clock_offset=20)
    alone = t2mimo.receive(samples, threads=1)
    assert 0 < len(alone.data) < signal.streams[0].size - 188
    assert t2mimo.receive(samples, threads=5).data == alone.data

    two = link.ours("mimo", 1, symbols=20)
    both = two.through(cn=14, receive_antennas=2, clock_offset=20, dc=0.1, tone=(1e6, -10))
    try:
        for target in t2mimo.simd_targets():
            t2mimo.use_simd_target(target)
            assert two.arrives(t2mimo.receive(both))
    finally:
        t2mimo.use_simd_target("")


def test_it_goes_on_when_it_lacks_a_fraction_of_a_sample():
    mode = t2mimo.Mode(fft="2k", symbols=20, constellation="qpsk", code_length=16200)
    sent = oracle.packets(8)
    (samples,) = t2mimo.transmit(mode, sent)
    # What the receiver reads for this frame then ends where one of its pieces of input does.
    lead_in = 2**17 - int(mode.frame_samples * 1.001 + 64)
    for before in range(lead_in - 1, lead_in + 2):
        padded = np.pad(samples, (before, 200_000))
        received = concurrent.futures.ThreadPoolExecutor().submit(t2mimo.receive, padded)
        assert received.result(timeout=120).data[: sent.size] == sent.tobytes()
