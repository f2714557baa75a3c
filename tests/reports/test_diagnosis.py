# SPDX-License-Identifier: GPL-3.0-or-later
"""One fault at a time. T2MIMO_DIAGNOSIS_RUNS=20 gives each kind so many runs; -s shows rates."""

import os
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.reports import reception, survey
from support import oracle
from support.commands import fails, succeeds
from support.faults import FAULTS, RATE, lossy_summary, new_trial, summary_of

RUNS = int(os.environ.get("T2MIMO_DIAGNOSIS_RUNS", 1))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", FAULTS)
def test_the_first_cause_is_the_fault(kind):
    summaries = {seed: one for seed in range(RUNS) if (one := lossy_summary(kind, seed))}
    wrong = {
        seed: (one["trial"], one["causes"], one["advice"])
        for seed, one in summaries.items()
        if one["causes"][:1] != [kind]
    }
    print(f"\n{kind}: {len(summaries) - len(wrong)} of {len(summaries)}", *wrong.items(), sep="\n")
    assert summaries and len(wrong) <= 0.05 * len(summaries), wrong


@pytest.mark.parametrize("seed", range(max(3, RUNS)))
def test_a_clean_signal_has_no_cause_wherever_the_capture_is_cut(seed):
    trial = new_trial("clean", seed)
    start, cut = trial.random.integers(1, trial.mode.frame_samples, 2)
    summary = summary_of(trial.through()[:, start:-cut])
    assert (summary["causes"], summary["advice"], summary["outages"]) == ([], [], [])


def test_the_evidence_has_the_size_and_the_time():
    trial = new_trial("clean", 0)
    period = trial.mode.frame_period
    summary = summary_of(trial.through(drops=[(2.5 * period, 3000)], clock_offset=0))
    count, time = re.search(
        r"(\d+) samples are missing at ([\d.]+) s", summary["advice"][0]
    ).groups()
    assert int(count) == pytest.approx(3000, abs=2)
    assert float(time) == pytest.approx(2.5 * period, abs=2e-3)

    summary = summary_of(trial.through(outages=[(2 * period, 9)]))
    (outage,) = summary["outages"]
    assert outage == pytest.approx({"start": 2 * period, "end": summary["seconds"]}, abs=1e-3)
    assert f"absent from {2 * period:.3f} to" in summary["advice"][0]
    assert "without loss" not in succeeds("inspect " + " ".join("ab"[: trial.antennas]))


def test_the_verdict_covers_every_plp():
    plps = [{"constellation": "qpsk", "blocks": 2}, {"constellation": "256qam", "blocks": 6}]
    mode = t2mimo.Mode(fft="2k", symbols=30, l1_constellation="bpsk", code_length=16200, plp=plps)
    sent = t2mimo.transmit(mode, [oracle.packets(30), oracle.packets(90)])
    t2mimo.Channel(mode=mode, cn=10).apply(sent).tofile("a.cf32")
    text = succeeds("inspect a.cf32")
    assert "It decodes, but PLP 1 not at all" in text and "where PLP 1 needs" in text
    assert "without loss" in succeeds("inspect a.cf32 --plp 0")


def test_alternatives_are_tried_on_a_pipe_too():
    trial = new_trial("clean", 0)
    trial.antennas = 1 + (trial.name == "mimo")
    values = (100 * trial.through().T.copy().view("f4")).round().astype("i1")
    os.mkfifo("a.cu8")
    threading.Thread(target=Path("a.cu8").write_bytes, args=[values.tobytes()], daemon=True).start()
    assert "With --format cs8 the start" in fails(f"rx a.cu8 --channels {trial.antennas} -o out.ts")


def test_strong_neighbours_of_an_empty_channel_earn_no_untried_advice():
    wide = t2mimo.Channel(sample_rate=20e6, cn=0, neighbours=[(-8e6, 20), (8e6, 20)])
    wide.apply(np.zeros(400_000)).tofile("a_20Msps.cf32")
    text = fails("rx a_20Msps.cf32 -o out.ts")
    assert "No band stands out" in text and "--" not in text


def test_a_band_that_the_capture_cuts_off_is_off_centre():
    trial = new_trial("clean", 0)
    spectra = np.fft.fft(trial.through(carrier_offset=2e6))
    spectra[:, np.fft.fftfreq(spectra.shape[1], 1 / RATE) < -2e6] *= 0.03
    summary = summary_of(np.fft.ifft(spectra))
    assert summary["causes"] == ["off_centre"]
    assert re.search(r"(1\.9|2\.0)\d MHz above", summary["advice"][0])


@pytest.fixture
def long_trial(monkeypatch):
    """Half a minute, with excerpts and frame reports as far apart as those of ten minutes."""
    monkeypatch.setattr(survey, "_EXCERPTS", 8)
    monkeypatch.setattr(reception, "_MOST_FRAMES", 16)
    mode = t2mimo.Mode(bandwidth=0.2, fft="1k", symbols=30, constellation="qpsk", code_length=16200)
    sent = t2mimo.transmit(mode, oracle.packets(int(30 * mode.bit_rate() / 1504)))

    def through(**faults):
        drifting = t2mimo.Channel(mode=mode, clock_offset=-90, clock_drift=6, **faults)
        return summary_of((0.2 * drifting.apply(sent), "--bandwidth 0.2"))

    return through


@pytest.mark.parametrize("cn", [6, 30])
def test_an_outage_between_the_excerpts_of_a_long_input_is_found(long_trial, cn):
    summary = long_trial(cn=cn, outages=[(5.5, 2)])
    assert summary["causes"] == ["signal_absent"]
    times = re.search(r"absent from ([\d.]+) to ([\d.]+) s", summary["advice"][0]).groups()
    assert [float(time) for time in times] == pytest.approx([5.5, 7.5], abs=0.6)


def test_a_drifting_clock_is_not_taken_for_a_drop_nor_interference_for_silence(long_trial):
    summary = long_trial(cn=10, outages=[(5.5, 2)], gain_steps=[(5.5, 10), (7.5, -10)])
    assert len(summary["outages"]) == 1
    assert not {"dropped_samples", "signal_absent"} & set(summary["causes"])
