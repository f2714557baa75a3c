# SPDX-License-Identifier: GPL-3.0-or-later
"""Short runs of the programs that come with a HackRF."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .cures import with_cures
from .names import Address

_PATIENCE = 10  # Seconds.
_LEAST_API = 1.06  # For hackrf_transfer's count of lost samples.


def find_hackrf_transfer() -> str:
    if program := shutil.which("hackrf_transfer"):
        return program
    raise OSError("two HackRFs need the program hackrf_transfer (Debian package hackrf)")


def complaint(lines: Sequence[str]) -> str:
    """The line of hackrf_transfer's output that says why it ended."""
    telling = (line for line in lines if re.search("failed|error|Couldn't|unknown", line))
    return next(telling, "hackrf_transfer ended early").strip()


def _run(*command: object) -> subprocess.CompletedProcess[bytes]:
    words = [str(word) for word in command]
    try:
        return subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE
        )
    except subprocess.TimeoutExpired:
        raise OSError(f"{words[0]} did not answer within {_PATIENCE} s") from None


def listen(address: Address, samples: int, *options: object) -> bytes:
    """Receives cs8 without a trigger. That also makes the firmware forget that it had one."""
    serial = address.get("serial")
    done = _run(find_hackrf_transfer(), *options, "-d", serial, "-r", "-", "-n", samples)
    if done.returncode:
        reason = complaint(done.stderr.decode(errors="replace").splitlines())
        raise OSError(with_cures(f"cannot open {address}: {reason}", address))
    return done.stdout


def _output(name: str, *options: object) -> str:
    """Empty if the program is not installed beside hackrf_transfer."""
    program = Path(find_hackrf_transfer()).with_name(name)
    return _run(program, *options).stdout.decode(errors="replace") if program.exists() else ""


def pair_faults(addresses: Sequence[Address]) -> list[str]:
    """What would keep two units from running in step, or from counting their losses."""
    faults = []
    first, second = (str(address.get("serial")) for address in addresses)
    for entry in _output("hackrf_info").split("Found HackRF")[1:]:
        facts = dict(re.findall(r"^(.+?): (.*)$", entry, re.MULTILINE))
        number, firmware = facts.get("Serial number", ""), facts.get("Firmware Version", "")
        serial = next((s for s in (first, second) if number.endswith(s.lower())), None)
        api = re.search(r"API:(\d+\.\d+)", firmware)
        if serial and api and float(api[1]) < _LEAST_API:
            faults.append(
                f"HackRF {serial} has firmware {firmware}, which cannot count lost samples; "
                "update it to 2022.09.1 or later"
            )
        is_early_board = not re.match(r"r(9|\d\d)", facts.get("Hardware Revision", ""))
        if serial == second and firmware.startswith("2023.01.1") and is_early_board:
            faults.append(
                f"HackRF {serial} has firmware 2023.01.1, which ignores the trigger on boards "
                "before r9; install another version"
            )
    if "no clock signal" in _output("hackrf_clock", "-d", second, "-i"):
        faults.append(
            f"HackRF {second} sees no clock; join CLKOUT of the first to its CLKIN, and run "
            f"hackrf_clock -d {first} -o 1"
        )
    return faults
