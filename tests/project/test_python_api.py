# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys
from pathlib import Path

from gnuradio import t2mimo

TESTS = Path(__file__).parents[1]


def test_wrong_arguments_raise_the_usual_exceptions_and_never_crash(tmp_path):
    command = [sys.executable, TESTS / "support/wrong_arguments.py"]
    done = subprocess.run(
        command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600
    )
    calls = done.stdout.splitlines()
    assert done.returncode == 0, (calls[-1:], done.stderr[-2000:])
    assert {"CellLink.receive(frames=-1)", "mapper(mode=None)", "Channel(cn=nan)"} < set(calls)


def test_the_manual_names_everything_public():
    page = (TESTS.parent / "docs/reference/python.md").read_text()
    public = [name for name, one in vars(t2mimo).items() if callable(one) and name[0] != "_"]
    assert [name for name in public if f"`{name}`" not in page and f"`{name}(" not in page] == []
