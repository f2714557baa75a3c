# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo doctor, and what the command says when the module does not even import."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.cli import checkup
from gnuradio.t2mimo.installation import PACKAGE, blocks_directory
from support.commands import fails, succeeds

COMMAND = Path(__file__).parents[2] / "apps/t2mimo"
TAG = "cpython-{}{}-x86_64-linux-gnu".format(*sys.version_info)


def test_a_sound_installation():
    report = succeeds("doctor")
    assert f"{t2mimo.__version__} in {PACKAGE}" in report
    assert "ok    Link" in report and "ok    GRC blocks" in report and "FAULT" not in report


def test_missing_programs_and_libraries(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "tqdm", None)
    report = fails("doctor")
    assert "FAULT ffmpeg" in report and "python3-tqdm" in report and "note  GRC" in report


def test_grc_that_would_not_find_our_blocks(monkeypatch):
    monkeypatch.delenv("GRC_BLOCKS_PATH")
    monkeypatch.setenv("GR_CONF_GRC_GLOBAL_BLOCKS_PATH", "/nowhere")
    level, _, text = checkup._grc_blocks()
    assert level == "note" and f"GRC_BLOCKS_PATH={blocks_directory()}" in text


def test_grc_that_would_take_an_old_copy_of_our_blocks(monkeypatch, tmp_path):
    shutil.copy(blocks_directory() / "t2mimo_mode.block.yml", tmp_path)
    monkeypatch.setenv("GR_CONF_GRC_GLOBAL_BLOCKS_PATH", str(tmp_path))
    level, _, text = checkup._grc_blocks()
    assert level == "FAULT" and f"another copy in {tmp_path}" in text


def test_grc_with_another_python(monkeypatch, tmp_path):
    companion = tmp_path / "gnuradio-companion"
    companion.write_text(f"#!{sys.executable} -IS\n")
    level, _, text = checkup._grc_python(companion)
    assert level == "FAULT" and "No module named 'gnuradio'" in text

    monkeypatch.delenv("PYTHONPATH")
    companion.write_text(f"#!{sys.executable}\n")
    level, _, text = checkup._grc_python(companion)
    assert level == "note" and f"PYTHONPATH={PACKAGE.parents[1]}" in text


def test_a_radio_is_judged_for_one_antenna_and_two(make_radio):
    radio = make_radio("hackrf")
    one, two = succeeds(f"doctor --radio {radio.soapy}").split("Two antennas, 8 MHz")
    assert one.count("yes: 1 x 10 MS/s") == 2 and two.count("no: a HackRF has one channel") == 2
    assert not any(radio.directory.iterdir()), "no stream may start"


def test_a_radio_is_judged_for_the_mode_and_frequency_given(make_radio):
    doctor = f"doctor --radio {make_radio('rtlsdr').soapy} --mode vv009-4kfft"
    assert "too narrow" in fails(doctor)
    assert "receive   yes" in succeeds(f"{doctor} --bandwidth 1.7 --freq 220M")
    assert "not to 5000 MHz" in fails(f"{doctor} --bandwidth 1.7 --freq 5G")
    assert "--mode needs --radio" in fails("doctor --mode mimo")


def library(abi):
    return b"\x7fELF\0__pybind11_internals_%s__\0" % abi.encode()


GNURADIO = {f"gr/gr_python.{TAG}.so": library("v4_gcc")}
MODULE = {f"t2mimo/_native.{TAG}.so": library("v4_gcc")}
OLD = "cpython-38-x86_64-linux-gnu"


@pytest.mark.parametrize(
    ("files", "error", "explanation"),
    [
        ({}, "", "does not see GNU Radio"),
        (GNURADIO, "", "not installed for this Python"),
        ({f"gr/gr_python.{OLD}.so": b""} | MODULE, "", "GNU Radio was built for Python 3.8"),
        (GNURADIO | {f"t2mimo/_native.{OLD}.so": b""}, "", "The module was built for Python 3.8"),
        (
            GNURADIO | {f"t2mimo/_native.{TAG}.so": library("v5_gcc")},
            'generic_type: type "stage_block" referenced unknown base type "gr::block"',
            "pybind11 mismatch: GNU Radio uses v4_gcc and the module v5_gcc",
        ),
        (GNURADIO | MODULE, "numpy.core.multiarray failed to import", "Remove any that pip"),
        (GNURADIO | MODULE, "libhwy.so.1: cannot open shared object file", "Build it again"),
    ],
)
def test_a_failed_import_is_explained(tmp_path, files, error, explanation):
    if error:
        files = files | {"t2mimo/__init__.py": f"raise ImportError({error!r})".encode()}
    for name, content in files.items():
        path = tmp_path / "gnuradio" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    done = subprocess.run(
        [sys.executable, "-S", COMMAND, "doctor"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and explanation in done.stderr and "Traceback" not in done.stderr
