# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures speed and memory beside gr-dtv, in one run. docs/results/speed.md gives the method."""

import argparse
import platform
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))  # For gr-dtv's flowgraph.

import arrays
import chains
import commands
import delay
import hard_cases
import sensitivity
import stages
from gnuradio import gr, t2mimo

PARTS = {
    "chains": chains.run,
    "hard-cases": arrays.run_hard_cases,
    "others": chains.run_others,
    "sharing": arrays.run_sharing,
    "stages": stages.run,
    "commands": commands.run,
    "delay": delay.run,
    "sensitivity": sensitivity.run,
    "decline": hard_cases.run,
}
DEFAULT_PARTS = ["chains", "hard-cases"]


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: the first two)"
    )
    parser.add_argument("--seconds", type=float, default=6, help="of signal (default: 6)")
    targets = t2mimo.simd_targets()
    usual = "AVX2" if "AVX2" in targets else targets[0]
    parser.add_argument("--simd", choices=targets, default=usual, help=f"(default: {usual})")
    arguments = parser.parse_args()
    if arguments.seconds < 2 * chains.START_UP:
        parser.error(f"--seconds must be {2 * chains.START_UP:g} or more")
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    gr.logging().set_default_level(gr.log_levels.critical)
    t2mimo.use_simd_target(arguments.simd)
    print(f"{processor()}, {arguments.simd}")
    for part in arguments.parts or DEFAULT_PARTS:
        with tempfile.TemporaryDirectory() as folder:
            print()
            PARTS[part](Path(folder), arguments.seconds)


main()
