# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls the whole Python API with one wrong argument at a time, printing each call first.

It runs as a program of its own, in an empty folder, so that a test can tell which call crashed.
"""

import contextlib
import inspect
import re
import resource
from pathlib import Path

import numpy as np
from gnuradio import gr, t2mimo

MODE = t2mimo.Mode(fft="2k", symbols=20, code_length=16200, constellation="qpsk")
PACKETS = (b"\x47\x01\x00\x10" + bytes(range(184))) * 8
SAMPLES = t2mimo.transmit(MODE, PACKETS)
LINK = t2mimo.CellLink(MODE)
BASEBAND = np.ones((1, 1, LINK.message_bytes[0]), np.uint8)
CELLS = LINK.transmit(BASEBAND)

NUMBERS = [-1, 0, 3, 2**31 - 1, -(2**31), 2**63, 1e-300, 1e300, np.nan, np.inf]
ARRAYS = [[], [None], np.zeros((0, 0)), np.zeros((1, 0, 1)), np.full((3, 5), np.nan)]
WRONG = [None, "", "wrong", b"\xff", {}, object, *NUMBERS, *ARRAYS]

RIGHT = {
    "mode": MODE,
    "streams": PACKETS,
    "feed": PACKETS,
    "samples": SAMPLES,
    "baseband": BASEBAND,
    "values": CELLS,
    "gains": np.ones_like(CELLS)[..., None],
    "noise": 0.1,
    "soft_bits": LINK.demap(CELLS, np.ones_like(CELLS)[..., None], 0.1),
    "name": "qpsk",
    "location": "packets.ts",
    "paths": "samples.cf32",
    "sample_rate": 9e6,
    "rate": 9e6,
    "frequency": 437e6,
    "input_rate": 9e6,
    "output_rate": 10e6,
    "bandwidth": 8,
    "occupied_bandwidth": 7.6e6,
    "frequencies": [0, 1e6],
    "cells": 10,
    "fft": 1024,
    "code": [4, 3, 2, 1, 0, 5, 6, 7, 8],
    "rng": np.random.default_rng(0),
    "cn": 10,
    "size": 188,
    "taken": 0.0,
    "lead": 0.1,
}
"""For the parameters that have no default."""

# Any word may be a device's address, so the radios' arguments are tried on the test driver instead.
# Each test video takes ffmpeg's time, so it has a shorter test of its own.
# A dashboard takes blocks, and its own tests give it others.
LEFT_OUT = {"dashboard", "radio_sink", "radio_source", "video_source", "encoded_source"}


def parameters(function):
    """Each name, and whether it has a default. pybind11 tells that only in the docstring."""
    try:
        found = inspect.signature(function).parameters.values()
        return {p.name: p.default is not p.empty for p in found if p.kind != p.VAR_KEYWORD}
    except ValueError:
        line = (function.__init__ if inspect.isclass(function) else function).__doc__.split("\n")[0]
        return {name: "=" in rest for name, rest in re.findall(r"(\w+): (.*?)(?=, \w+:|$)", line)}


def calls():
    """Labels with the functions, and the methods of the objects that do work."""
    for name, member in vars(t2mimo).items():
        if callable(member) and name not in LEFT_OUT and not name.startswith("_"):
            yield name, member
    channel = t2mimo.Channel("tu6", cn=10)
    owners = [
        MODE,
        LINK,
        channel,
        channel.stream(),
        t2mimo.channel(),
        t2mimo.ts_source("packets.ts"),
    ]
    for owner in owners:
        for name in sorted(set(dir(type(owner))) - set(dir(gr.hier_block2)), reverse=True):
            if not name.startswith("_") and callable(method := getattr(owner, name)):
                yield f"{type(owner).__name__}.{name}", method


def main():
    resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
    Path(RIGHT["location"]).write_bytes(PACKETS)
    SAMPLES.tofile(RIGHT["paths"])
    for label, function in list(calls()):
        names = parameters(function)
        names.pop("self", None)
        right = {name: RIGHT[name] for name, optional in names.items() if not optional}
        if label != "use_simd_target":
            function(**right)
        for name in names:
            for value in WRONG:
                print(f"{label}({name}={' '.join(repr(value).split())})", flush=True)
                with contextlib.suppress(TypeError, ValueError, OSError, MemoryError):
                    if label == "Mode":
                        function(value)
                    else:
                        function(**right | {name: value})


if __name__ == "__main__":
    main()
