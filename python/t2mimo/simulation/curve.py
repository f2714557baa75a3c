# SPDX-License-Identifier: GPL-3.0-or-later
"""The measured points of one case."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..modes.settings import plain_key
from .case import Case
from .counts import Point


@dataclass(frozen=True)
class StoredCase:
    """What a file of results says of a case. The functions and files that it used may be gone."""

    label: str
    level: str
    limit: float | None
    facts: dict[str, Any]

    @property
    def ebn0(self) -> bool:
        return bool(self.facts.get("ebn0"))

    def description(self) -> dict[str, Any]:
        return self.facts


@dataclass(frozen=True)
class Curve:
    case: Case | StoredCase
    points: list[Point]
    target: float

    @property
    def failing(self) -> float | None:
        """The highest SNR at which the block error rate was above the target."""
        return max(
            (p.snr for p in self.points if p.block_error_rate.value > self.target), default=None
        )

    @property
    def threshold(self) -> float | None:
        """The lowest SNR from which on every point met the target."""
        failing = self.failing
        return min((p.snr for p in self.points if failing is None or p.snr > failing), default=None)

    @property
    def axis(self) -> str:
        """What its SNRs are."""
        return "Eb/N0" if self.case.ebn0 else "Es/N0" if self.case.level == "cell" else "C/N"

    def summary(self) -> dict[str, Any]:
        return {
            "label": self.case.label,
            "level": self.case.level,
            "limit": self.case.limit,
            "threshold": self.threshold,
            "failing": self.failing,
        }

    def verdict(self) -> str:
        if self.threshold is None:
            verdict = f"no threshold up to {self.failing:g} dB"
        elif self.failing is None:
            verdict = f"threshold at or below {self.threshold:g} dB"
        else:
            verdict = f"threshold {self.threshold:g} dB (fails at {self.failing:g})"
        limit = self.case.limit
        if self.case.description().get("random_psi"):
            return verdict
        return f"{verdict}; " + ("no BICM limit" if limit is None else f"BICM limit {limit:.2f} dB")


def split_label(label: str, key: str) -> tuple[str, float]:
    """A label such as "mimo, channel.psi=30" without the part that gives the key, and its value."""
    parts = label.split(", ")
    for part in parts:
        name, _, value = part.partition("=")
        if name == plain_key(key):
            with suppress(ValueError, ZeroDivisionError):
                return ", ".join(p for p in parts if p != part), float(Fraction(value))
    raise ValueError(f"to plot against {key}, vary it over numbers; {label!r} has no {key}=NUMBER")
