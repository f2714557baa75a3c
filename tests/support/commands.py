# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the t2mimo command in the test's own process, which saves its start-up."""

import contextlib
import io
import shlex
from typing import NamedTuple

from gnuradio.t2mimo import cli

SMALL = "--set fft=2k --set guard=1/8 --set symbols=60 --set constellation=64qam --set rate=2/3"
"""A mode with frames of 17 ms."""


class Outcome(NamedTuple):
    status: int
    text: str


def t2mimo(line):
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.redirect_stderr(text):
        return Outcome(cli.main(shlex.split(line)), text.getvalue())


def succeeds(line):
    status, text = t2mimo(line)
    assert status == 0, text
    return text


def fails(line):
    status, text = t2mimo(line)
    assert status == 1, text
    return text
