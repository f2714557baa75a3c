# SPDX-License-Identifier: GPL-3.0-or-later
"""What doctor checks in an installation. apps/t2mimo explains a module that does not import."""

import importlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gnuradio import blocks, gr

from .. import Mode, __version__, receiver, simd_targets, transmitter
from ..installation import PACKAGE, blocks_directory, python_environment
from .running import new_flowgraph, run_flowgraph

OK, NOTE, FAULT = "ok", "note", "FAULT"

_LIBRARIES = {
    "numpy": "numpy",
    "scipy": "scipy.special",
    "matplotlib": "matplotlib.figure",
    "tqdm": "tqdm",
}
"""With a part of each whose import loads its compiled code."""


class Finding(NamedTuple):
    level: str
    subject: str
    text: str


def findings() -> Iterator[Finding]:
    yield Finding(OK, "t2mimo", f"{__version__} in {PACKAGE}")
    yield Finding(OK, "Python", f"{platform.python_version()}, {sys.executable}")
    yield Finding(OK, "GNU Radio", f"{gr.version()} in {Path(gr.prefix()).resolve()}")
    yield _loopback()
    yield from map(_library, _LIBRARIES)
    yield _ffmpeg()
    if companion := shutil.which("gnuradio-companion"):
        yield _grc_python(Path(companion))
        yield _grc_blocks()
    else:
        yield Finding(NOTE, "GRC", "gnuradio-companion is not on PATH; only `t2mimo grc` needs it")


def _loopback() -> Finding:
    mode = Mode(fft="2k", symbols=60)
    packets = b"".join(bytes([0x47, 1, 0, 16 + count % 16, *range(184)]) for count in range(100))
    graph, sink = new_flowgraph(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(list(packets)), transmitter(mode), receiver(), sink)
    try:
        run_flowgraph(graph, [], lambda: None)
    except OSError as error:
        return Finding(FAULT, "Link", f"{error}; HOME must be a folder that can be written")
    if bytes(sink.data()) != packets:
        return Finding(FAULT, "Link", "packets did not come back unchanged; build the module again")
    return Finding(OK, "Link", f"100 packets sent and received, using {simd_targets()[0]}")


def _library(name: str) -> Finding:
    try:
        importlib.import_module(_LIBRARIES[name])
    except (ImportError, ValueError) as error:  # NumPy reports a clash of versions as either.
        cure = f"install the one that goes with GNU Radio (Debian package python3-{name})"
        return Finding(FAULT, name, f"{error}; {cure}")
    return Finding(OK, name, sys.modules[name].__version__)


def _ffmpeg() -> Finding:
    if program := shutil.which("ffmpeg"):
        return Finding(OK, "ffmpeg", program)
    return Finding(FAULT, "ffmpeg", "not on PATH; `t2mimo demo` needs it to make its video")


def _imported_by(interpreter: list[str], environment: dict[str, str]) -> str:
    """The folder of the module that it imports, or the last line of its complaint."""
    command = [*interpreter, "-c", "from gnuradio import t2mimo; print(t2mimo.__path__[0])"]
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    except OSError as error:
        return str(error)
    return (done.stderr if done.returncode else done.stdout).strip().rpartition("\n")[2]


def _grc_python(companion: Path) -> Finding:
    """GRC runs flowgraphs with its own Python, which need not be ours."""
    first_line = companion.read_text(errors="replace").partition("\n")[0]
    is_python = first_line.startswith("#!") and "python" in first_line
    interpreter = first_line[2:].split() if is_python else [sys.executable]
    name = shlex.join(interpreter)
    if _imported_by(interpreter, dict(os.environ)) == str(PACKAGE):
        return Finding(OK, "GRC Python", f"{name} imports the module")
    if (answer := _imported_by(interpreter, python_environment())) == str(PACKAGE):
        text = f"{name} imports it under `t2mimo grc`, or with PYTHONPATH={PACKAGE.parents[1]}"
        return Finding(NOTE, "GRC Python", text)
    cure = "put the GNU Radio that the module was built for first on PATH"
    return Finding(FAULT, "GRC Python", f"{companion} runs {name}, which gets {answer!r}; {cure}")


def _grc_search_path() -> list[Path]:
    """GRC's own Config class would tell, but its arguments change within GNU Radio 3.10."""
    lists = [os.environ.get("GRC_BLOCKS_PATH", "")]
    lists += [
        gr.prefs().get_string("grc", f"{kind}_blocks_path", "") for kind in ("local", "global")
    ]
    lists += [f"{gr.prefix()}/share/gnuradio/grc/blocks"]
    names = filter(None, os.pathsep.join(lists).split(os.pathsep))
    return list(
        dict.fromkeys(Path(os.path.expandvars(name)).expanduser().resolve() for name in names)
    )


def _grc_blocks() -> Finding:
    try:
        ours = blocks_directory()
    except OSError as error:
        return Finding(FAULT, "GRC blocks", f"{error}; install the module again")
    copies = [path for path in _grc_search_path() if any(path.rglob("t2mimo_*.yml"))]
    # Of two definitions, GRC keeps the one that it reads last.
    if copies and not ours.is_relative_to(copies[-1]):
        text = f"GRC prefers another copy in {copies[-1]} to those in {ours}; uninstall that one"
        return Finding(FAULT, "GRC blocks", text)
    if not copies:
        text = f"GRC finds them under `t2mimo grc`, or with GRC_BLOCKS_PATH={ours}"
        return Finding(NOTE, "GRC blocks", text)
    return Finding(OK, "GRC blocks", f"{len(list(ours.glob('t2mimo_*.block.yml')))} in {ours}")
