# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad input that all commands meet alike. That of one command is with its own tests."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.cli import modes
from support import oracle
from support.commands import fails, succeeds

SENT = oracle.packets(100).tobytes()
MODE = "fft = 2k\nsymbols = 60\n"
TX = "tx in.ts --mode mode.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    Path("in.ts").write_bytes(SENT)
    Path("mode.toml").write_text(MODE)
    Path("points.svg").write_text("0 1 0\n1 -1 0\n")
    Path("old").write_text("precious")
    t2mimo.transmit("mode.toml", SENT).tofile("good.cf32")


def shell(line):
    done = subprocess.run(f"t2mimo {line}", shell=True, capture_output=True, timeout=120)
    return done.returncode, done.stdout, done.stderr.decode()


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "line, message",
    [
        ("--version > /dev/full", "t2mimo: standard output: No space left on device"),
        ("modes mimo > /dev/full", "t2mimo modes: standard output: No space left on device"),
        ("modes mimo >&-", "t2mimo modes: standard output: Bad file descriptor"),
        ("inspect good.cf32 > /dev/full", "standard output: No space left on device"),
        (f"{TX} -o - >&-", "standard output: cannot write: Bad file descriptor"),
        ("rx - -o old <&-", "standard input: cannot read: Bad file descriptor"),
    ],
)
def test_a_standard_stream_that_fails_is_named(line, message):
    status, _, errors = shell(line)
    assert status == 1 and errors.splitlines()[-1].endswith(message)


def test_a_closed_pipe_gets_one_message():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(["t2mimo", "modes", "mimo"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"t2mimo modes: standard output: Broken pipe\n")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_the_job_is_done_though_its_messages_go_nowhere(redirection):
    assert shell(f"rx good.cf32 -o - {redirection}") == (0, SENT, "")


def test_a_report_survives_a_terminal_without_unicode(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    status, report, _ = shell("inspect good.cf32")
    assert status == 0 and b"It decodes without loss" in report


@pytest.mark.parametrize("line", ["rx good.cf32 -o old", "doctor"])
def test_a_home_in_which_gnu_radio_cannot_keep_its_settings(line, monkeypatch):
    monkeypatch.setenv("HOME", str(Path("no/such/folder").absolute()))
    monkeypatch.setenv("MPLCONFIGDIR", str(Path.cwd()))
    stock = (
        "from gnuradio import blocks, gr; graph = gr.top_block();"
        "graph.connect(blocks.vector_source_b([1]), blocks.null_sink(1)); graph.run()"
    )
    if not subprocess.run([sys.executable, "-c", stock], capture_output=True).returncode:
        pytest.skip("this GNU Radio makes the folder, or does without it")
    status, report, errors = shell(line)
    assert status == 1 and "GNU Radio cannot start" in report.decode() + errors
    assert "Traceback" not in errors and Path("old").read_text() == "precious"


def test_a_mode_may_come_through_a_pipe():
    assert shell("modes - < mode.toml")[1].decode() == succeeds("modes mode.toml")


@pytest.mark.parametrize(
    "line, message",
    [
        (f"{TX} -o loop", "loop: Too many levels"),
        (f"{TX} -o ''", "name cannot be empty"),
        ("rx '' -o old", "rx: a file's name cannot be empty"),
        (f"{TX} -o udp://127.0.0.1:9", "only transport streams go over the network"),
        ("tx in.ts --mode ~/mode.toml -o mode.toml", "would overwrite"),
        ("modes ~no-such-user/mode.toml", "No such file"),
        ("modes --set preset=mimo", "give its name as the mode"),
        ("rx /dev/null -o new --report old", "the input is empty"),
        ("inspect /dev/null -o old", "the input is empty"),
        ("angles points.svg --plot points.svg", "would overwrite points.svg"),
        ("angles qpsk --plot full.svg", "full.svg: No space left"),
        ("angles qpsk --gray-limit 0 --plot new.svg", "no angle meets"),
        ("demo --seconds 0.04 --mode mode.toml --cn=-50 -o old", "no signal found"),
    ],
)
def test_the_cause_is_named_and_nothing_is_lost(line, message, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    Path("loop").symlink_to("loop")
    Path("full.svg").symlink_to("/dev/full")
    before = contents()
    assert message in fails(line)
    assert contents() == before


@pytest.mark.parametrize("option", ["--plp", "--threads", "--passes", "--ldpc-iterations"])
def test_numbers_beyond_cpp_are_refused(option):
    with pytest.raises(SystemExit, match="2"):
        fails(f"rx good.cf32 -o old {option} {2**31}")


def test_a_lack_of_memory_is_named(monkeypatch):
    monkeypatch.setattr(modes, "run", lambda _: bytes(1 << 60))
    assert fails("modes") == "t2mimo modes: there is not enough memory\n"


def test_angles_takes_a_constellation_as_mode_files_spell_it():
    assert succeeds("angles QAM16 --json") == succeeds("angles 16-qam --json")
