# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio.t2mimo import Channel, Mode
from gnuradio.t2mimo.cli import main
from gnuradio.t2mimo.simulation import Case, plans, simulate
from gnuradio.t2mimo.simulation.counts import Counts, Point
from gnuradio.t2mimo.simulation.engine import Engine, Stop
from gnuradio.t2mimo.simulation.journal import Journal
from gnuradio.t2mimo.simulation.waveform_level import compare, numbered_packets
from scipy import stats

SHORT = Mode(constellation="qpsk", rate="2/3", code_length=16200, rotation=False)
SHORT_OPTIONS = "--set constellation=qpsk rate=2/3 code_length=16200 rotation=off passes=1"
QUICK = {"snrs": [2.8, 3.0, 4], "errors": 20, "blocks": 64}


def sim(words, *more):
    return main(["sim", *words.split(), *map(str, more)])


def failures(case, snr, blocks=16):
    (point,) = simulate(case, [snr], blocks=blocks, errors=blocks).curves[0].points
    return point.block_error_rate.value


@pytest.mark.parametrize(
    "mode, channel, expected",
    [
        # The first two are the textbook limits of binary signalling at rates 1/2 and 2/3.
        (Mode(constellation="qpsk", rate="1/2"), "gaussian", 0.19),
        (SHORT, "gaussian", 2.31),
        (Mode(constellation="64qam", rate="7/15"), "gaussian", 8.75),
        (Mode("vv003-cr23"), "gaussian", 17.26),
        (Mode(constellation="qpsk", rate="4/5", rotation=False), "rayleigh", 8.0),
        (Mode(constellation="qpsk", rate="4/5"), "rayleigh", 7.0),
        (Mode("mimo-robust"), Channel("los", psi=90), 7.6),
        (Mode("mimo-robust-fixed"), Channel("los", psi=30), 6.6),
        (Mode("mimo-robust-fixed"), Channel("los", psi=90), None),
        # Without rotation, an erased cell takes both axes with it.
        (Mode(constellation="16apsk", rate="4/5", rotation=False), Channel(erasures=0.21), None),
        # Alamouti's code sends half the power from each antenna, and collects both halves.
        (SHORT.replace(scheme="miso"), "gaussian", 2.31),
        (SHORT, Channel(receive_antennas=2), 2.31 - 3.01),
    ],
)
def test_limits_agree_with_theory(mode, channel, expected):
    assert Case(mode, channel).limit == (expected and pytest.approx(expected, abs=0.15))


def test_the_weaker_of_two_encoders_sets_the_limit():
    mode = Mode(scheme="mimo", constellation="qpsk", encoders=2, rate="1/2", second_rate="2/3")
    assert Case(mode, Channel(matrix=np.eye(2))).limit == pytest.approx(2.31 + 3.01, abs=0.05)


def test_the_threshold_is_the_published_one():
    """TS 102 831 gives 3.1 dB for QPSK at rate 2/3."""
    case = Case(Mode(constellation="qpsk", rate="2/3"))
    (curve,) = simulate(case, threshold_only=True, blocks=24).curves
    assert curve.threshold == pytest.approx(3.1, abs=0.15)
    assert curve.threshold - curve.failing == pytest.approx(0.1)


def test_bit_errors_far_below_the_threshold_are_those_of_uncoded_qpsk():
    (point,) = simulate(Case(SHORT, passes=1), [-6], blocks=16).curves[0].points
    assert point.bit_error_rate.value == pytest.approx(stats.norm.sf(10 ** (-6 / 20)), rel=0.05)
    assert (point.block_error_rate.value, point.counts.undetected) == (1, 0)


def test_rotation_gains_3_5_db_in_rayleigh_fading_with_erasures():
    channel = Channel("rayleigh", erasures=0.15)
    plain, rotated = (
        Case(Mode(constellation="qpsk", rate="4/5", rotation=on), channel) for on in (False, True)
    )
    assert plain.limit - rotated.limit == pytest.approx(4.3, abs=0.15)
    assert failures(rotated, 11, blocks=48) == 0
    assert failures(plain, 14.5) > 0.9


def test_a_block_that_converges_slowly_is_not_lost_to_saturation():
    channel = Channel("rayleigh", erasures=0.15)
    assert failures(Case(Mode(constellation="qpsk", rate="4/5"), channel), 10.3, blocks=200) == 0


def test_the_automatic_detector_demaps_jointly_when_it_has_one_pass():
    mode = Mode(constellation="16qam", rate="4/5", rotation_angle=5)
    channel = Channel("rayleigh", erasures=0.15)
    assert failures(Case(mode, channel, passes=1), 22.5) == 0
    assert failures(Case(mode, channel, passes=1, detector="mmse"), 22.5) > 0.5


def test_phase_change_removes_the_worst_line_of_sight():
    for psi, fixed_fails in (30, 0), (90, 1):
        channel = Channel("los", psi=psi)
        assert failures(Case("mimo-robust", channel), 10, blocks=4) == 0
        assert failures(Case("mimo-robust-fixed", channel), 10, blocks=4) == fixed_fails


def test_an_outage_is_bridged_only_by_the_frame_interleaver():
    mode = Mode("handheld-robust", symbols=20)
    channel = Channel(outages=[(0, mode.frame_period)])
    assert failures(Case(mode, channel), 8) == 0
    assert failures(Case(mode.replace(frame_units=1), channel, passes=1), 8) == 0.5


def test_slow_fading_fails_where_fast_fading_holds():
    mode = SHORT.replace(symbols=40)
    slow, fast = (Case(mode, Channel("rayleigh", doppler=hz), passes=1) for hz in (1, 500))
    assert failures(fast, 9, blocks=600) < 0.02
    # A block fails when its fade takes it below the Gaussian threshold, about 3.3 dB.
    (point,) = simulate(slow, [9], blocks=1500, errors=1500).curves[0].points
    rate = point.block_error_rate
    assert 0.02 < rate.low < stats.expon.cdf(10 ** ((3.3 - 9) / 10)) < rate.high < 0.5


def test_results_depend_on_the_seed_and_not_on_the_workers():
    case = Case(SHORT, passes=1)
    one, three = (simulate(case, workers=count, **QUICK).to_json() for count in (1, 3))
    assert one == three
    assert (
        simulate(case, seed=1, **QUICK).curves[0].points != simulate(case, **QUICK).curves[0].points
    )


def test_a_cluster_gives_the_same_results():
    distributed = pytest.importorskip("distributed")
    cases = [Case(SHORT, passes=1), Case(SHORT, Channel("rice", k_factor=20), passes=1)]
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        spread = simulate(cases, scheduler=cluster.scheduler_address, **QUICK)
        assert sum(
            prefix.state_counts["memory"] for prefix in cluster.scheduler.task_prefixes.values()
        )
    assert spread.to_json() == simulate(cases, **QUICK).to_json()


def test_an_interrupted_run_goes_on_where_it_was(tmp_path, monkeypatch):
    case, journal = Case(SHORT, passes=1), tmp_path / "journal"
    whole = simulate(case, workers=1, resume=journal, **QUICK).to_json()
    lines = journal.read_text().split("\n")
    journal.write_text("\n".join(lines[:-2]) + "\n" + lines[-2][:25])
    batch, calls = Case.batch, []
    monkeypatch.setattr(Case, "batch", lambda *given: calls.append(given) or batch(*given))
    for _ in range(2):
        assert simulate(case, workers=1, resume=journal, **QUICK).to_json() == whole
        assert len(calls) == 2
    simulate(Case(SHORT, passes=2), [4], blocks=1, resume=journal)
    assert len(calls) > 2


class Coin:
    """Stands in for a case: one block in a batch, which fails by chance below 3 dB."""

    fingerprint = "coin"
    threads = set()

    def batch(self, snr, seed, index):
        self.threads.add(threading.get_ident())
        time.sleep(np.random.default_rng().random() / 1000)
        return Counts(1, int(np.random.default_rng([seed, index]).random() < 3 - snr))


def toss(plan, workers):
    with ThreadPoolExecutor(workers) as executor:
        engine = Engine(executor, workers, Journal(None), Stop(errors=5, blocks=40), seed=0)
        return engine.run([(Coin(), plan)], lambda *_: None)[0]


def test_a_point_stops_by_errors_or_by_blocks_whatever_the_timing():
    points = toss(plans.given([0, 2.5, 3]), workers=8)
    assert len(Coin.threads) > 1
    assert [point.counts.block_errors for point in points] == [5, 5, 0]
    assert (points[0].counts.blocks, points[2].counts.blocks) == (5, 40)
    assert points == toss(plans.given([0, 2.5, 3]), workers=1)


@pytest.mark.parametrize("start", [-20, 2.9, 3, 59])
def test_the_search_finds_the_threshold_from_anywhere(start):
    points = toss(plans.search(start, 0.5, target=0, whole_curve=True), workers=4)
    rates = {point.snr: point.block_error_rate.value for point in points}
    assert rates[3] == 0 < rates[2.5] < rates[2] == 1


def test_intervals_are_exact_for_independent_blocks_and_wider_for_bursts():
    exact = stats.binomtest(8, 80).proportion_ci()
    even = Point.of(0, [Counts(10, 1)] * 8).block_error_rate
    assert even == pytest.approx((0.1, exact.low, exact.high))
    burst = Point.of(0, [Counts(10, 8)] + [Counts(10, 0)] * 7).block_error_rate
    assert burst.low < even.low / 2 and burst.high > 2 * even.high
    assert Point.of(0, [Counts(300, 0)]).block_error_rate.high == pytest.approx(3.69 / 300, 0.01)


@pytest.mark.parametrize(
    "mode, plp, fails, holds",
    [
        (SHORT.replace(symbols=12, high_efficiency=False), 0, 2, 7),
        (Mode("handheld-robust", symbols=12), 0, 0, 7),
        (Mode("mixed", symbols=12, companion={"symbols": 12}), 2, 6, 15),
    ],
)
def test_the_waveform_level_loses_all_below_the_threshold_and_nothing_above(
    mode, plp, fails, holds
):
    case = Case(mode, Channel(carrier_offset=1e5), level="waveform", plp=plp, passes=1)
    results = simulate(case, [-20, fails, holds], blocks=1)
    points = results.curves[0].points
    assert [point.packet_error_rate.value for point in points] == [1, 1, 0]
    assert [point.block_error_rate.value for point in points] == [1, 1, 0]
    assert points[2].counts.blocks == 2 * mode.plps[plp].blocks
    assert "blind receiver" in results.table()


def test_the_waveform_level_sees_an_outage_and_repeats_itself():
    mode = SHORT.replace(symbols=12)
    outage = [(2.2 * mode.frame_period, 0.7 * mode.frame_period)]
    case = Case(mode, Channel(outages=outage), level="waveform", frames=5)
    one, two = (simulate(case, [10], blocks=40, workers=count) for count in (1, 2))
    assert one.to_json() == two.to_json()
    (point,) = one.curves[0].points
    assert point.block_error_rate.value == pytest.approx(0.2)
    assert point.packet_error_rate.value == pytest.approx(0.2, abs=0.02)
    assert point.counts.undetected == 0


def test_lost_and_damaged_packets_are_told_apart():
    sent = numbered_packets(100, np.random.default_rng(0))
    received = np.delete(sent, range(19, 31), axis=0)
    received[0, 100] ^= 1
    assert compare(sent, received.tobytes(), 10) == Counts(10, 1, 0, 0, 100, 13, 1)
    assert compare(sent, b"", 10) == Counts(10, 10, 0, 0, 100, 100, 0)
    assert compare(sent, sent[1:].tobytes(), 10).block_errors == 1


def test_the_command_compares_cases_and_writes_each_format(tmp_path, capsys):
    table, document, picture = (tmp_path / name for name in ("a.csv", "a.json", "a.svg"))
    words = f"{SHORT_OPTIONS} --vary receive_antennas 1 2 --snr -2:4:3 --blocks 16 -o"
    assert sim(words, table, document, picture) == 0
    assert "ideal channel knowledge" in capsys.readouterr().out
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["snr"], row["block_errors"]) for row in rows] == list(
        zip(["-2.0", "1.0", "4.0"] * 2, ["16", "16", "0", "16", "0", "0"], strict=True)
    )
    results = json.loads(document.read_text())
    assert (results["format"], results["version"], rows[0]["version"]) == ("t2mimo-sim", 1, "1")
    second = results["curves"][1]
    assert (second["label"], second["threshold"]) == ("receive_antennas=2", 1)
    assert Mode(second["mode"]) == SHORT and second["channel"]["receive_antennas"] == 2
    assert "BICM limit" in picture.read_text()


def test_thresholds_are_plotted_against_a_key():
    cases = [Case(SHORT, receive_antennas=n, passes=1, label=f"short, n={n}") for n in (2, 1)]
    found, limits, _ = simulate(cases, [1, 4], blocks=16).plot(against="n").axes[0].lines
    assert found.get_xydata().tolist() == [[1, 4], [2, 1]]
    assert limits.get_ydata().tolist() == [cases[1].limit, cases[0].limit]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("", "give a mode"),
        ("--mode mimo --channel rayliegh", "profile is 'rayliegh'; it must be one of"),
        ("--mode mimo --set channel.dopler=5", "did you mean doppler"),
        ("--mode mimo --set channel.carrier_offset=5", "needs the waveform level"),
        ("--mode mimo --set channel.cn=5", "give it SNRs"),
        ("--mode mimo --set channel.sample_rate=1e7", "follows from the mode"),
        ("--mode mimo --set channel.matrix=[[1]]", "a column for each of 2"),
        ("--mode mimo --set rate", "KEY=VALUE"),
        ("--mode mimo --set plp=1", "plp must be"),
        ("--mode mimo --vary detector zf best", "detector=best: detector is 'best'; it must be"),
        ("--mode mimo --vary rate=1/2,2/3", "needs a key and its values"),
        ("--mode mimo --snr 5:1:1", "rising"),
        ("--mode mimo --snr 1:5", "FROM:TO:STEP"),
        ("--mode mimo --snr nan", "--snr takes"),
        ("--mode mimo --blocks 0", "blocks must be"),
        ("--mode mimo --against rate", "vary it over numbers"),
        ("--mode mimo -o curves.xls", "must end in"),
        ("--mode mimo -o missing/curves.csv", "no directory"),
        (f"--mode mimo --resume {__file__}", "not the journal"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(words, cause, capsys):
    assert sim(words) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--mode mimo --resume x.csv -o x.csv", "would overwrite x.csv"),
        ("--mode m.json -o m.json", "would overwrite m.json"),
        ("--mode mimo -o folder.csv", "folder.csv: Is a directory"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_at_once(
    words, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.json").write_text("rate = 1/2")
    (tmp_path / "folder.csv").mkdir()
    assert main(["sim", *words.split()]) == 1
    assert cause in capsys.readouterr().err
    assert (tmp_path / "m.json").read_text() == "rate = 1/2" and not (tmp_path / "x.csv").exists()


def test_the_preset_for_line_of_sight_holds_where_the_patents_alpha_fails():
    for psi in 0, 20:
        assert Case("mimo-los", Channel("los", psi=psi)).batch(18.9, 0, 0).block_errors == 0
    assert Case("mimo", "los").batch(18.9, 0, 0).block_errors == 4
