# SPDX-License-Identifier: GPL-3.0-or-later
import copy
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import Mode
from gnuradio.t2mimo.cli import main
from gnuradio.t2mimo.modes.fields import FRAME, PLP, SUBFRAME
from hypothesis import given, settings
from hypothesis import strategies as st
from support import oracle

MANUAL = (Path(__file__).parents[2] / "docs/reference/modes.md").read_text()


def from_text(folder, text, encoding="utf-8"):
    (folder / "mode.toml").write_bytes(text.encode(encoding))
    return Mode(folder / "mode.toml")


def test_only_a_misspelt_attribute_costs_a_search_for_the_right_one(monkeypatch):
    mode = Mode("mimo")
    with pytest.raises(AttributeError, match="did you mean sample_rate"):
        _ = mode.sample_rat
    searches = []
    monkeypatch.setattr("difflib.get_close_matches", lambda word, *_, **__: searches.append(word))
    assert mode.sample_rate == pytest.approx(64e6 / 7) and not searches


def test_presets_are_gnu_radios_examples():
    assert len(oracle.EXAMPLES) == 30
    for name in oracle.EXAMPLES:
        mode, expected = Mode(name), oracle.example(name)
        assert {key: getattr(mode, key) for key in expected} == expected, name


@pytest.mark.parametrize("name", ["vv003-cr23", "vv009-4kfft", "vv034-dtg016", "vv036-dtg091"])
def test_bit_rate_is_the_packets_of_a_frame_over_its_length(name):
    example = oracle.example(name)
    numerator, denominator = map(int, example["guard"].split("/"))
    symbols = example["symbols"] + max(1, 16384 // example["fft"])
    samples = 2048 + symbols * example["fft"] * (1 + numerator / denominator)
    seconds = samples * 7 / (8e6 * example["bandwidth"])
    packets = oracle.packets_in(example, frames=10**6) / 10**6
    assert Mode(name).frame_period == pytest.approx(seconds)
    assert Mode(name).bit_rate() == pytest.approx(packets * 188 * 8 / seconds)


def test_the_british_mode_has_its_well_known_figures():
    mode = Mode("vv003-cr23")
    assert mode.bit_rate() == pytest.approx(40.2e6, abs=0.05e6)
    assert mode.occupied_bandwidth == pytest.approx(7.77e6, abs=0.005e6)
    assert mode.sample_rate == t2mimo.sample_rate(8) == 64e6 / 7
    assert str(mode) == "8 MHz, DVB-T2 32Ke 1/128 PP7, rotated 256QAM 2/3, 40.21 Mbit/s"


@pytest.mark.parametrize(
    "name, megabits, antennas",
    [
        ("mimo", 35, 2),
        ("mimo-robust", 17, 2),
        ("mimo-robust-fixed", 17, 2),
        ("mimo-fast", 70, 2),
        ("handheld", 15, 1),
        ("handheld-robust", 5.5, 1),
    ],
)
def test_named_modes_reach_their_rates(name, megabits, antennas):
    mode = Mode(name)
    assert megabits * 1e6 <= mode.bit_rate() < megabits * 1.5e6
    assert (mode.antennas, mode.profile) == (antennas, "extended")


def test_mixed_alternates_standard_frames_with_ours():
    mode = Mode("mixed")
    assert [plp.scheme for plp in mode.plps] == ["siso", "miso", "mimo"]
    assert [plp.id for plp in mode.plps] == [0, 1, 2]
    assert (mode.profile, mode.companion.profile, mode.antennas) == ("base", "extended", 2)
    assert mode.fef_length == mode.companion.frame_samples


@pytest.mark.parametrize("name", t2mimo.preset_names())
def test_every_preset_survives_every_form(name, tmp_path):
    mode = Mode(name)
    forms = Mode(mode.to_dict()), from_text(tmp_path, mode.to_toml()), copy.deepcopy(mode)
    assert {mode, pickle.loads(pickle.dumps(mode)), *forms} == {mode}
    assert mode != mode.replace(cell_id=1)


@pytest.mark.parametrize("bandwidth", [1.7, 2, 5, 6, 7, 9.5, 10])
def test_presets_fit_every_bandwidth(bandwidth):
    for name in t2mimo.preset_names():
        usual, mode = Mode(name), Mode(name, bandwidth=bandwidth)
        assert mode == usual.with_bandwidth(bandwidth)
        assert mode.bandwidth == bandwidth and mode.frame_samples <= mode.sample_rate / 4
        assert mode.bit_rate() / mode.sample_rate > 0.85 * usual.bit_rate() / usual.sample_rate


@pytest.mark.parametrize("bandwidth", [0.1, 0.125, 0.333, 0.5, 1, 1.69, 2, 4.321, 9.999])
def test_any_bandwidth_runs_at_eight_sevenths_of_itself(bandwidth, tmp_path):
    mode = Mode(fft="1k", code_length=16200, bandwidth=bandwidth)
    assert (
        mode.sample_rate
        == t2mimo.sample_rate(bandwidth)
        == pytest.approx(bandwidth * 8e6 / 7, 1e-12)
    )
    assert mode.bandwidth == bandwidth and mode.frame_period <= 0.25
    assert from_text(tmp_path, mode.to_toml()) == mode


def test_a_radios_frequency_replaces_only_one_that_the_user_did_not_give(tmp_path):
    for name in "vv003-cr23", "vv005-8kfft", "mimo":
        assert Mode(name).tuned_to(437e6).to_dict() == Mode(name).to_dict() | {"frequency": 437e6}
    assert Mode("mixed").tuned_to(437e6).companion.frequency == 437e6
    assert Mode("vv003-cr23").tuned_to(5.76e9).frequency == 0
    assert Mode("vv003-cr23", frequency=0).tuned_to(437e6).frequency == 0
    assert from_text(tmp_path, "frequency = 10.4M").tuned_to(437e6).frequency == 10.4e6


def test_a_preset_refills_its_frame_only_when_the_room_changes():
    assert Mode("vv005-8kfft", rate="1/2").ti_blocks == 3
    assert Mode("vv003-cr23", constellation="16qam").blocks == 101
    assert Mode("vv009-4kfft", constellation="256qam").blocks == 41
    assert Mode("vv003-cr23", blocks=10).replace(constellation="qpsk").blocks == 10
    with pytest.raises(ValueError):
        Mode("vv003-cr23", blocks=202, constellation="16qam")


def test_changes_reach_all_plps_or_one():
    assert [plp.rate for plp in Mode("mixed", rate="1/2").plps] == ["1/2"] * 3
    mode = Mode("mixed", plp2={"rate": "3/4"}, rate="1/2")
    assert [plp.rate for plp in mode.plps] == ["1/2", "1/2", "3/4"]
    mode = Mode(rate="3/5", plp=[{}, {"rate": "5/6"}])
    assert [plp.rate for plp in mode.plps] == ["3/5", "5/6"]
    assert Mode("mimo", symbols="auto").symbols > Mode("mimo").symbols


def test_a_mode_cannot_be_changed():
    mode = Mode("handheld")
    with pytest.raises(AttributeError, match="replace"):
        mode.fft = 2048
    mode.to_dict()["plp"][0]["rate"] = "1/2"
    assert mode.rate == "7/15" and mode.interleaver_offsets == (0, 41, 97, 157)


def test_numpy_values_and_nested_matrices_are_taken():
    mode = Mode(fft=np.int64(4096), rotation=np.True_, rotation_matrix=np.eye(2))
    assert (mode.fft, mode.rotation_matrix) == (4096, (1, 0, 0, 1))


@pytest.mark.parametrize(
    "text, encoding",
    [
        ('fft = "32k"\nconstellation = "256qam"\nrate = "3/4"\nextended_carriers = true', "utf-8"),
        (
            "```toml\nfft = 32k\nconstellation = 256qam\nrate = 3/4\nextended_carriers = 1\n```",
            "ascii",
        ),
        ("FFT=32768\r\nConstellation=QAM256\r\nRate=3/4\r\nExtended-Carriers=On\r\n", "utf-8-sig"),
        (
            "fft = 32K # café\nextended carriers = yes\n[PLP]\nconstellation = 256-QAM\nrate = 3_4",
            "cp1252",
        ),
        (
            "fft = “32 K”\nextended_carriers=TRUE\n[[plp]]\nconstellation = '256 qam'\nrate = 3/4",
            "utf-16",
        ),
    ],
)
def test_files_as_people_type_them(tmp_path, text, encoding):
    expected = Mode(fft=32768, constellation="256qam", rate="3/4", extended_carriers=True)
    assert from_text(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "no settings"),
        ("constelation = qpsk", "did you mean constellation"),
        ("[[plp]]\nrat = 1/2", "did you mean rate"),
        ("[[plp]]\nfft = 8k", "above the first table"),
        ("preset = vv003", "did you mean vv003-cr23"),
        ("fft = 8k\nFFT = 2k", "fft is given twice"),
        ("format = 2\nfft = 8k", "format 2"),
        ("fft = 8k\nguard", "line 2|end of document"),
        ("bandwidth = 1,7", "must be a number"),
        ("symbols = 10.5", "whole number"),
        ("symbols = 1e30", "too large"),
        ("rate = 7/8", "one of 1/2, 3/5"),
        ("fft = 32k\nguard = 1/8\npilot_pattern = 7", "use pp2, pp8"),
        ("plp1.rate = 1/2", "no plp1"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"mode.toml: .*({message})"):
        from_text(tmp_path, text)


def test_a_mode_file_cannot_make_us_hold_gigabytes_of_cells():
    frame = {"fft": "32k", "guard": "1/128", "frames": 225, "profile": "extended"}
    plp = {"constellation": "256qam", "ti_frames": 225, "blocks": 1000}
    assert len(Mode(frame, plp=[plp] * 8).plps) == 8
    with pytest.raises(ValueError, match="all PLPs together would hold more than 67108864"):
        Mode(frame, plp=[plp] * 9)


def values_for(field):
    numbers = st.sampled_from([0, 1, 2, 3, 4, 8, 255, -1, 16200, 2**31 - 1, 0.5, float("nan")])
    if field.kind == "choice":
        return st.sampled_from(field.choices)
    if field.kind == "switch":
        return st.booleans()
    return st.lists(numbers, max_size=8) if field.is_list else numbers


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.sampled_from([None, "mimo", "mixed", "handheld", "vv009-4kfft"]), st.data())
def test_any_values_give_a_mode_or_a_value_error(source, data):
    fields = FRAME | PLP
    keys = data.draw(st.sets(st.sampled_from(sorted(fields)), max_size=3))
    try:
        mode = Mode(source, **{key: data.draw(values_for(fields[key])) for key in sorted(keys)})
    except ValueError:
        return
    assert Mode(mode.to_dict()) == mode and mode.bit_rate() > 0


def test_the_command_lists_presets(capsys):
    assert main(["modes"]) == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == t2mimo.preset_names()


def test_what_the_command_shows_is_a_mode_file(capsys, tmp_path):
    words = "modes MIXED --set plp1.rate=3/4 --set companion.cell_id=0x10 --bandwidth 7"
    assert main(words.split()) == 0
    mode = from_text(tmp_path, capsys.readouterr().out)
    assert (mode.plps[1].rate, mode.companion.cell_id, mode.bandwidth) == ("3/4", 16, 7)


@pytest.mark.parametrize(
    "words, message",
    [
        ("mimo-robst", "did you mean mimo-robust?"),
        ("missing.toml", "missing.toml: No such file"),
        ("/dev/zero", "too large"),
        ("mimo --set rate", "KEY=VALUE"),
        ("mimo --bandwidth 10.1", "from 0.1 to 10 MHz"),
        ("mimo --bandwidth 0.099", "from 0.1 to 10 MHz"),
        ("vv003-cr23 --bandwidth 0.333", "use a smaller fft"),
    ],
)
def test_the_command_names_the_cause(capsys, words, message):
    assert main(["modes", *words.split()]) == 1
    assert message in capsys.readouterr().err


def test_the_manual_has_every_field_and_its_examples_work(tmp_path):
    assert [
        key for key in {*FRAME, *PLP, *SUBFRAME} if not re.search(rf"[`\[]{key}[`\]]", MANUAL)
    ] == []
    assert len(from_text(tmp_path, re.search("```toml\n(.*?)```", MANUAL, re.S)[1]).plps) == 2
    exec(re.search("```python\n(.*?)```", MANUAL, re.S)[1], {})
