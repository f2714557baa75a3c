# SPDX-License-Identifier: GPL-3.0-or-later
"""t2mimo grc: GNU Radio Companion with our blocks, wherever they were installed."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from ..installation import blocks_directory, grc_environment

_PROGRAM = "gnuradio-companion"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("flowgraphs", nargs="*", metavar="FILE.grc", help="a flowgraph, or an example's name")
    add("--examples", action="store_true", help="list the examples instead")


def run(arguments: argparse.Namespace) -> int:
    if arguments.examples:
        for name, path in _examples().items():
            print(f"{name:22} {path}")
        return 0
    paths = [_flowgraph(name) for name in arguments.flowgraphs]
    # A conda environment may be in use without being on PATH.
    program = shutil.which(_PROGRAM) or shutil.which(_PROGRAM, path=Path(sys.executable).parent)
    if not program:
        raise OSError(f"{_PROGRAM} is not installed; it is in gnuradio, or conda's gnuradio-grc")
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        print("t2mimo grc: DISPLAY is not set; over ssh, connect with -X", file=sys.stderr)
    return os.execve(program, [program, *map(str, paths)], grc_environment())


def _examples() -> dict[str, Path]:
    blocks = blocks_directory()
    in_checkout = blocks.name == "grc"
    directory = blocks.parent / "examples" if in_checkout else blocks.parents[1] / "examples/t2mimo"
    return {path.stem: path for path in sorted(directory.glob("*.grc"))}


def _flowgraph(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    examples = _examples()
    if example := examples.get(name.removesuffix(".grc")):
        return example
    raise ValueError(f"{name} is neither a file nor an example: {', '.join(examples)}")
