# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a radio can carry a mode: the report of `doctor --radio`. Nothing is transmitted."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..installation import python_environment
from .blocks import Signal
from .hackrf_pair import complaint, find_hackrf_transfer
from .names import Address, parse_radio
from .planning import Limits, Needs, hackrf_limits

_PATIENCE = 120  # Seconds; a B210 on USB 2 is slow to load its FPGA.


@dataclass(frozen=True)
class Verdict:
    possible: bool
    detail: str  # The settings that would be used, or the obstacle.

    def __str__(self) -> str:
        return f"{'yes' if self.possible else 'no'}: {self.detail}"


@dataclass(frozen=True)
class RadioReport:
    name: str
    transmit: Verdict
    receive: Verdict

    def __str__(self) -> str:
        return f"{self.name}\n  transmit  {self.transmit}\n  receive   {self.receive}"


def _run(command: list[str], address: Address) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE,
            env=python_environment(),
        )
    except subprocess.TimeoutExpired:
        raise OSError(f"{address} did not answer within {_PATIENCE} s") from None


def _probe(address: Address, rate: float) -> list[Limits]:
    program = [sys.executable, "-m", f"{__package__}.probe"]
    done = _run([*program, address.library, address.arguments, repr(rate)], address)
    answers = [line for line in done.stdout.splitlines() if line.startswith('{"')]
    if not answers:
        raise OSError(f"the driver of {address} crashed: {done.stderr.strip()[-300:]}")
    answer = json.loads(answers[-1])
    if "error" in answer:
        raise OSError(f"cannot open {address}: {answer['error']}")
    return [Limits(**limits) for limits in answer["limits"]]


def _probe_paired_hackrf(address: Address) -> list[Limits]:
    listen = ["-d", str(address.get("serial")), "-r", os.devnull, "-n", "1000"]
    done = _run([find_hackrf_transfer(), *listen], address)
    if done.returncode:
        raise OSError(f"cannot open {address}: {complaint(done.stderr.splitlines())}")
    return [hackrf_limits(transmit) for transmit in (True, False)]


def _judge(units: Sequence[Limits], needs: Needs, frequency: float | None) -> Verdict:
    try:
        if len(units) > needs.channels:
            raise ValueError("two radios were named for one antenna")
        for limits in units:
            limits.check(replace(needs, channels=needs.channels // len(units)))
            if frequency is not None:
                limits.check_frequency(frequency)
        rates = {round(limits.rate_for(needs)) for limits in units}
        if len(rates) > 1:
            raise ValueError("the two radios run at different rates")
    except ValueError as obstacle:
        return Verdict(False, str(obstacle))
    limits, rate = units[0], rates.pop()
    facts = [f"{needs.channels} x {rate / 1e6:.6g} MS/s"]
    if rate != round(needs.native_rate):
        facts.append("resampled")
    if width := limits.filter_for(needs):
        facts.append(f"filter {width / 1e6:.3g} MHz")
    facts.append("gain {:g} to {:g} dB".format(*limits.gains))
    if len(limits.antennas) > 1:
        facts.append(f"antenna {' or '.join(limits.antennas)}")
    return Verdict(True, ", ".join(facts))


def check_radio(
    radio: str | Sequence[str], mode: Signal, frequency: float | None = None
) -> RadioReport:
    """Raises OSError if a radio cannot be opened."""
    addresses = parse_radio(radio)
    if len(addresses) == 2 and addresses[0].is_hackrf:
        units = [_probe_paired_hackrf(address) for address in addresses]
    else:
        units = [_probe(address, mode.sample_rate) for address in addresses]
    senders, receivers = zip(*units, strict=True)
    return RadioReport(
        " and ".join(limits.name for limits in receivers),
        _judge(senders, Needs(True, mode.antennas, mode.sample_rate), frequency),
        _judge(receivers, Needs(False, mode.antennas, mode.sample_rate), frequency),
    )
