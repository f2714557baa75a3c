# SPDX-License-Identifier: GPL-3.0-or-later
"""Fuzzes a group of the parsers in Python with libFuzzer, through the package atheris.

./run env python3 tools/fuzz_python.py GROUP [LIBFUZZER OPTIONS...] [FOLDERS OF SAMPLES...]

A parser may refuse its input with a ValueError, or an OSError for a file that it names. Any other
exception is a fault.
"""

import contextlib
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["gnuradio"]):
    from gnuradio import t2mimo
    from gnuradio.t2mimo.angles.points_file import read_points
    from gnuradio.t2mimo.channels.measured import read_measured
    from gnuradio.t2mimo.files import sections, services, sigmf
    from gnuradio.t2mimo.files.capture import describe_capture
    from gnuradio.t2mimo.reports.signalling import read_baseband_header, read_l1
    from gnuradio.t2mimo.reports.stream_check import StreamCheck
    from gnuradio.t2mimo.scanning.channel_list import find_in_channel_list
    from gnuradio.t2mimo.simulation.journal import Journal
    from gnuradio.t2mimo.simulation.results import Results

_L1_PRE_BITS = 168


def sigmf_metadata(path: Path) -> None:
    with path.open("rb") as file:
        sigmf.read_metadata(file, 1000)


def stream(path: Path) -> None:
    check = StreamCheck()
    check.feed(path.read_bytes())
    check.result()
    services.find_services(path.read_bytes())


def table(path: Path) -> None:
    """With its CRC, which the fuzzer would never find."""
    if len(contents := path.read_bytes()[:1020]) > 3:
        for pid in sections.PAT_PID, sections.SDT_PID:
            services.ServiceTables().add(pid, sections.sealed(contents))


def signalling(path: Path) -> None:
    bits = np.unpackbits(np.fromfile(path, np.uint8, 400)).tolist()
    read_l1(bits[:_L1_PRE_BITS], bits[_L1_PRE_BITS:])
    read_baseband_header(path.read_bytes()[:10].ljust(10))


def results(path: Path) -> None:
    loaded = Results.load(path)
    loaded.table(), loaded.to_json(), loaded.to_csv()


GROUPS: dict[str, list[Callable[[Path], object]]] = {
    "captures": [lambda path: describe_capture(path, 1e6), sigmf_metadata],
    "streams": [stream, table, signalling],
    "text": [t2mimo.Mode, read_points, lambda path: find_in_channel_list(str(path), "1")],
    "results": [results, Journal, read_measured],
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in GROUPS:
        sys.exit(f"name one of {', '.join(GROUPS)}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input.toml"

        def read(data: bytes) -> None:
            path.write_bytes(data)
            for parser in GROUPS[sys.argv[1]]:
                # A stream is never refused.
                with contextlib.suppress(*() if parser is stream else (ValueError, OSError)):
                    parser(path)

        atheris.Setup([sys.argv[0], "-max_total_time=600", "-timeout=20", *sys.argv[2:]], read)
        atheris.Fuzz()


main()
