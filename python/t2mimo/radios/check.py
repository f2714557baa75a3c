# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a radio can carry a mode: the report of `doctor --radio`. Nothing is transmitted."""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from ..installation import python_environment
from .blocks import Signal
from .cures import with_cures
from .gains import gain_plan
from .hackrf_tools import listen, pair_faults
from .names import Address, parse_radio
from .planning import Limits, Needs, hackrf_limits

_PATIENCE = 120  # Seconds; a B210 on USB 2 is slow to load its FPGA.
_B200_USB2_LINK = 53.248e6  # Bytes per second, as UHD reckons it.
_TOLERABLE_LOSS = 0.02  # A busy computer may lose this much for a moment.
_MOST_LINES = 12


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
    remarks: str = ""  # The driver's warnings, and their cures.

    def __str__(self) -> str:
        text = f"{self.name}\n  transmit  {self.transmit}\n  receive   {self.receive}"
        return text + "".join(f"\n  {line}" for line in self.remarks.splitlines())


@dataclass(frozen=True)
class _Offer:
    """One unit's answer for one direction."""

    limits: Limits | None = None
    rate: float = 0
    obstacle: str = ""
    share_lost: float = 0


class _Answer(NamedTuple):
    name: str
    sending: _Offer
    receiving: _Offer
    remarks: str = ""


def _driver_said(output: str) -> str:
    """Without colours, repeats and the news that all is well."""
    plain = re.sub(r"\x1b\[[0-9;]*m|[^\n\t -~]", "", output)
    lines = dict.fromkeys(" ".join(line.split()) for line in plain.splitlines())
    telling = [line for line in lines if line and not line.startswith("[INFO]")]
    return "".join(f"\nThe driver said: {line}" for line in telling[:_MOST_LINES])


def _probe(address: Address, needs: Needs, frequency: float | None) -> _Answer:
    question = json.dumps([asdict(address), asdict(needs), frequency])
    try:
        done = subprocess.run(
            [sys.executable, "-m", f"{__package__}.probe", question],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE,
            env=python_environment() | {"UHD_LOG_CONSOLE_LEVEL": "info"},
        )
    except subprocess.TimeoutExpired:
        raise OSError(f"{address} did not answer within {_PATIENCE} s") from None
    answers = [line for line in done.stdout.splitlines() if line.startswith('{"')]
    answer = json.loads(answers[-1]) if answers else {"error": f"the driver of {address} crashed"}
    said = _driver_said(done.stderr)
    if "error" in answer:
        raise OSError(with_cures(answer["error"] + said, address))
    name, offers = answer["name"], []
    for offer in answer["offers"]:
        if "limits" in offer:
            offer["limits"] = replace(Limits(**offer["limits"]), name=name)
            if "Operating over USB 2" in done.stderr:  # UHD tells this only in its log.
                offer["limits"] = replace(offer["limits"], link=_B200_USB2_LINK)
        offer["obstacle"] = offer.get("obstacle", "").replace(str(address), name)
        offers.append(_Offer(**offer))
    return _Answer(name, offers[0], offers[1], with_cures(said, address).strip())


def _probe_hackrf_pair(
    addresses: Sequence[Address], needs: Needs, frequency: float | None
) -> _Answer:
    for address in addresses:
        listen(address, 1000)
    both = [hackrf_limits(transmit) for transmit in (True, False)]
    try:
        if frequency is not None:
            both[0].check_frequency(frequency)
        rate, obstacle = both[0].rate_for(needs), "; ".join(pair_faults(addresses))
    except ValueError as error:
        rate, obstacle = 0, str(error)
    return _Answer("HackRF", _Offer(both[0], rate, obstacle), _Offer(both[1], rate, obstacle))


def _judge(offers: Sequence[_Offer], needs: Needs, antennas: int, share_lost: float) -> Verdict:
    """`needs` are those of one unit."""
    for offer in offers:
        if not offer.limits or offer.obstacle:
            return Verdict(False, offer.obstacle)
        if fault := offer.limits.link_fault(offer.rate, needs):
            return Verdict(False, fault)
    limits, rate = offers[0].limits, offers[0].rate
    assert limits
    if len(offers) > antennas:
        return Verdict(False, "two radios were named for one antenna")
    if round(rate) != round(offers[-1].rate):
        return Verdict(False, "the two radios run at different rates")
    facts = [f"{antennas} x {rate / 1e6:.6g} MS/s"]
    if share_lost > _TOLERABLE_LOSS:
        lost = f"{share_lost:.0%} of the samples were lost in a trial of reception"
        return Verdict(False, f"the link cannot carry {facts[0]}: {lost}; use a narrower channel")
    if round(rate) != round(needs.native_rate):
        facts.append("resampled")
    if width := limits.filter_for(needs):
        facts.append(f"filter {width / 1e6:.3g} MHz")
    stages = f" ({', '.join(limits.stages)})" * (len(limits.stages) > 1)
    facts.append("gain {:g} to {:g} dB".format(*gain_plan(limits, needs.transmit).span) + stages)
    if len(limits.antennas) > 1:
        facts.append(f"antenna {' or '.join(limits.antennas)}")
    return Verdict(True, ", ".join(facts))


def check_radio(
    radio: str | Sequence[str],
    mode: Signal,
    frequency: float | None = None,
    *,
    wire: str | None = None,
) -> RadioReport:
    """Raises OSError if a radio cannot be opened."""
    addresses = parse_radio(radio)
    needs = Needs(False, max(mode.antennas // len(addresses), 1), mode.sample_rate, wire=wire)
    if len(addresses) == 2 and addresses[0].is_hackrf:
        units = [_probe_hackrf_pair(addresses, needs, frequency)] * 2
    else:
        units = [_probe(address, needs, frequency) for address in addresses]
    names, senders, receivers, remarks = zip(*units, strict=True)
    share_lost = max(offer.share_lost for offer in receivers)
    return RadioReport(
        " and ".join(names),
        _judge(senders, replace(needs, transmit=True), mode.antennas, share_lost),
        _judge(receivers, needs, mode.antennas, share_lost),
        "\n".join(filter(None, remarks)),
    )
