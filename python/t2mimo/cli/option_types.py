# SPDX-License-Identifier: GPL-3.0-or-later
"""The types of argparse options that several commands have."""

import argparse
import contextlib
import os

from ..files import parse_hertz


def hertz(text: str) -> float:
    try:
        return parse_hertz(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def duration(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < 1e9:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is no positive number of seconds")


def integer(text: str) -> int:
    """One that fits C++'s int, where its own range is checked."""
    if abs(int(text)) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text} is far too large")
    return int(text)


def name_or_file(text: str) -> str:
    """A file is named as it will be opened, so that outputs can be kept from overwriting it."""
    return "/dev/stdin" if text == "-" else os.path.expanduser(text)  # noqa: PTH111
