# SPDX-License-Identifier: GPL-3.0-or-later
"""Journals and results that this release, an earlier or a later one wrote."""

import json
from pathlib import Path

import pytest
from gnuradio.t2mimo import Mode
from gnuradio.t2mimo.simulation import Case, Results, fingerprint, simulate

RELEASE = Path(__file__).parents[1] / "release/0.1.0"
SHORT = Mode(fft="1k", symbols=12, constellation="qpsk", code_length=16200)


@pytest.fixture
def batches(monkeypatch):
    """The level of each batch that is run."""
    batch, levels = Case.batch, []
    monkeypatch.setattr(
        Case, "batch", lambda *given: levels.append(given[0].level) or batch(*given)
    )
    return levels


def test_another_version_reuses_what_is_still_valid_and_keeps_the_rest(
    tmp_path, monkeypatch, batches
):
    def run():
        cases = [Case(SHORT, level=level) for level in ("cell", "waveform")]
        return simulate(cases, [8], blocks=1, workers=1, resume=journal).to_json()

    journal = tmp_path / "journal"
    first = run()
    header, records = journal.read_text().split("\n", 1)
    journal.write_text(
        text := json.dumps(json.loads(header) | {"t2mimo": "0.0.1"}) + "\n" + records
    )
    monkeypatch.setitem(fingerprint.REVISIONS, "waveform", 99)
    assert run() == run() == first
    assert batches == ["cell", "waveform", "waveform"] and journal.read_text().startswith(text)


def test_a_journal_of_a_later_format_is_refused_and_left_alone(tmp_path):
    (journal := tmp_path / "j").write_text(text := '{"format": "t2mimo-sim-journal", "version": 2}')
    with pytest.raises(ValueError, match="version 2 of the journal's format"):
        simulate(Case(SHORT), [8], resume=journal)
    assert journal.read_text() == text


def test_the_cell_level_still_counts_what_the_release_did():
    """If this fails for good reason, raise the level's number in REVISIONS."""
    (curve,) = Results.load(RELEASE / "sim.json").curves
    case = Case(curve.case.description()["mode"])
    assert case.fingerprint in (RELEASE / "sim.journal").read_text()
    for point in curve.points:
        assert case.batch(point.snr, 0, 0) == pytest.approx(point.counts, rel=0.02)


def test_every_option_changes_the_fingerprint():
    options = [{}, {"uncoded": True}, {"ebn0": True}, {"random_psi": True}, {"level": "waveform"}]
    options += [{"level": "waveform-ideal"}, *({"detector": lambda *_: 0} for _ in range(2))]
    cases = [Case(SHORT, **each) for each in options] + [Case(SHORT.replace(delay_i=True))]
    assert len({case.fingerprint for case in cases}) == len(cases)


def test_released_results_open_whole(tmp_path):
    results = Results.load(RELEASE / "sim.json")
    stored, again = json.loads((RELEASE / "sim.json").read_text()), json.loads(results.to_json())
    for point in again["curves"][0]["points"]:
        later = [point.pop(key) for key in list(point) if key.startswith("uncoded")]
        assert not any(later)
    assert again == stored
    assert "threshold 16 dB (fails at 12); BICM limit 12.72 dB" in results.table()
    results.save(tmp_path / "curves.svg")


def test_new_results_come_back_as_they_were_saved(tmp_path, batches):
    case = Case(SHORT, uncoded=True, ebn0=True)
    for _ in range(2):
        results = simulate(case, [0, 5], blocks=1, workers=1, resume=tmp_path / "journal")
    assert len(batches) == 2
    results.save(tmp_path / "a.json")
    loaded = Results.load(tmp_path / "a.json")
    assert loaded.curves[0].points == results.curves[0].points
    for form in Results.to_json, Results.to_csv, Results.table:
        assert form(loaded) == form(results)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("version,label", "not the JSON file"),
        ("[]", "not the JSON file"),
        ('{"format": "t2mimo-report", "version": 1}', "not the JSON file"),
        ('{"format": "t2mimo-sim", "version": 1, "curves": [{}]}', "not the JSON file"),
        ('{"format": "t2mimo-sim", "version": 2}', "has version 2"),
    ],
)
def test_other_files_are_named(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=cause):
        Results.load(tmp_path / "a.json")
