# SPDX-License-Identifier: GPL-3.0-or-later
"""Fuzzes the WAV reader for ten minutes with libFuzzer, through the package atheris.

./run env python3 tools/fuzz_wav.py [LIBFUZZER OPTIONS...] [FOLDER OF WAV FILES]
"""

import os
import sys
from io import FileIO

import atheris
from gnuradio.t2mimo.files import wav


def read(data: bytes) -> None:
    with FileIO(os.memfd_create("wav"), "r+") as file:
        file.write(data)
        file.seek(0)
        try:
            layout = wav.read_header(file)
        except ValueError:
            return
    assert (layout.format or layout.fault or layout.usual) and layout.channels in (1, 2)
    assert layout.offset + (layout.size or 0) <= len(data)


for function in vars(wav).values():
    if callable(function) and function.__module__ == wav.__name__:
        atheris.instrument_func(function)
atheris.Setup([sys.argv[0], "-max_total_time=600", *sys.argv[1:]], read)
atheris.Fuzz()
