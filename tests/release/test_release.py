# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release offered still works, and what it wrote still opens. See README.md."""

import csv
import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import angles, files
from support import release
from support.commands import succeeds

HERE = Path(__file__).parent


@pytest.fixture(scope="module", params=sorted(HERE.glob("*.*.*/")), ids=lambda path: path.name)
def stored(request):
    return request.param


def load(path):
    return json.loads(path.read_text())


def broken(path, today, still_works):
    """The entries of a stored list that are gone or no longer work, with what they are now."""
    return {
        name: (old, today.get(name, "gone"))
        for name, old in load(path).items()
        if name not in today or not still_works(old, today[name])
    }


def takes_the_same_calls(old, new):
    """Parameters may be added with defaults; None or a marker may stand for an old default."""
    if old is None or new is None:
        return old is None

    def split(words):
        named = [word.partition("=")[::2] for word in words]
        count = next((at for at, word in enumerate(words) if word.startswith("*")), len(words))
        return [name for name, _ in named[:count]], {k: v for k, v in named if k != "*"}

    (old_places, before), (new_places, now) = split(old), split(new)
    open_ended = any(name.startswith("**") for name in now)
    kept = (
        not default or now[name] in (default, f"{default}.0", "None", "...")
        if name in now
        else open_ended
        for name, default in before.items()
    )
    added = (now[name] or name.startswith("*") for name in now.keys() - before.keys())
    return new_places[: len(old_places)] == old_places and all(kept) and all(added)


@pytest.mark.parametrize(
    "new, works",
    [
        ("a b=1 c=2 * d=3 e=4", True),
        ("a b=1 d=3", True),
        ("a b=1 **options", True),
        ("a c=2 b=1 * d=3", False),
        ("a * b=1 d=3", False),
        ("a b=1", False),
        ("a b * d=3", False),
        ("a b=2 * d=3", False),
        ("a b=1 * d=3 e", False),
    ],
)
def test_the_comparison_of_signatures(new, works):
    assert takes_the_same_calls("a b=1 * d=3".split(), new.split()) == works


def test_python_names(stored):
    assert broken(stored / "python.json", release.python_names(), takes_the_same_calls) == {}


def keeps_choices(old, new):
    return not new or (bool(old) and set(old) <= set(new))


def test_flags(stored):
    def still_works(old, new):
        counts = {None: (None, "?", "+", "*"), "+": ("+", "*")}.get(old[0], (old[0],))
        return new[0] in counts and new[1] <= old[1] and keeps_choices(old[2], new[2])

    today, before = release.flags(), load(stored / "flags.json")
    assert broken(stored / "flags.json", today, still_works) == {}
    commands = {name.split()[0] for name in before}
    added = [name for name in today.keys() - before.keys() if name.split()[0] in commands]
    assert [name for name in added if today[name][1]] == [], "a new flag may not be required"


def test_grc_parameters(stored):
    assert broken(stored / "grc.json", release.grc_parameters(), keeps_choices) == {}


def test_mode_fields(stored):
    """A mode file leaves out what has its default, so a new default would change what it says."""

    def still_works(old, new):
        return old[0] == new[0] and set(old[1]) <= set(new[1])

    assert broken(stored / "mode_fields.json", release.mode_fields(), still_works) == {}


def test_the_presets_give_the_same_samples(stored):
    for name, digest in load(stored / "samples.json").items():
        assert release.sample_digest(name) == pytest.approx(digest, abs=0.02), name


def test_the_examples_compile(stored, tmp_path):
    zipfile.ZipFile(stored / "examples.zip").extractall(tmp_path)
    flowgraphs = sorted(tmp_path.glob("*.grc"))
    environment = os.environ | {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["grcc", "-o", tmp_path, *flowgraphs], check=True, env=environment)
    assert flowgraphs and all(path.with_suffix(".py").exists() for path in flowgraphs)
    compiler = ["c++", "-std=c++17", "-fsyntax-only", f"-I{HERE.parents[1]}/include"]
    subprocess.run([*compiler, *tmp_path.glob("*.cc")], check=True)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """What today's version writes for the commands that made the stored files."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("written"))
        release.write_formats()
    return folder


def outline(value, path=""):
    """Where each value of a JSON document is, and of which type; null may become anything."""
    if isinstance(value, dict):
        return {row for key, item in value.items() for row in outline(item, f"{path}/{key}")}
    if isinstance(value, list):
        return {row for item in value for row in outline(item, f"{path}[]")}
    return (
        set()
        if value is None
        else {(path, "float" if type(value) is int else type(value).__name__)}
    )


@pytest.mark.parametrize("name", ["report.json", "sim.json", "signal.sigmf-meta"])
def test_readers_of_json_find_all_that_they_did(stored, written, name):
    old, new = load(stored / name), load(written / name)
    assert outline(old) - outline(new) == set()
    assert (old.get("format"), old.get("version")) == (new.get("format"), new.get("version"))


def test_readers_of_tables_and_arrays_find_all_that_they_did(stored, written):
    old, new = (
        next(csv.reader((f / "sim.csv").read_text().splitlines())) for f in (stored, written)
    )
    assert new[: len(old)] == old
    with np.load(stored / "channel.npz") as old, np.load(written / "channel.npz") as new:
        for name, array in old.items():
            assert (new[name].dtype, new[name].shape[1:]) == (array.dtype, array.shape[1:])
        assert (new["format"], new["version"]) == (old["format"], old["version"])
        assert np.allclose(new["frequency"], old["frequency"])


def test_mode_files_and_points_open(stored):
    assert t2mimo.Mode(stored / "mode.toml") == t2mimo.Mode("mixed")
    points = angles.read_points(stored / "points.txt")
    assert np.allclose(points / points[0].real, [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])


def test_a_sigmf_recording_opens_with_its_mode(stored, written, tmp_path):
    meta = shutil.copy(stored / "signal.sigmf-meta", tmp_path)
    shutil.copy(written / "signal.sigmf-data", tmp_path)
    (capture,) = files.describe_capture(meta, 1e6)
    (tmp_path / "mode.toml").write_text(capture.mode)
    assert (capture.format, capture.rate) == ("cs16", t2mimo.sample_rate(8))
    assert t2mimo.Mode(tmp_path / "mode.toml") == t2mimo.Mode(
        load(stored / "report.json")["modes"][0]
    )
    succeeds(f"rx {meta} -o {tmp_path}/out.ts")
    assert (tmp_path / "out.ts").read_bytes() == release.packets(20)


def test_a_journal_is_resumed_without_repeating_a_batch(stored, tmp_path):
    journal = Path(shutil.copy(stored / "sim.journal", tmp_path))
    succeeds(f"{release.SIM} --resume {journal} -o {tmp_path}/sim.json")
    assert journal.read_text() == (stored / "sim.journal").read_text()
    old, new = (load(folder / "sim.json")["curves"][0]["points"] for folder in (stored, tmp_path))
    assert [point["bit_errors"] for point in new] == [point["bit_errors"] for point in old]
