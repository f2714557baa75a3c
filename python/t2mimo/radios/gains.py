# SPDX-License-Identifier: GPL-3.0-or-later
"""Each radio's gain stages: how one figure is shared among them, and how they are named."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from .planning import Limits

Gain = float | str | Mapping[str, float] | None
Stages = dict[str, float]

AUTO = "auto"
OVERALL = ""
"""As the name of a stage: the driver shares the gain out itself."""


def parse_gain(gain: Gain) -> float | str | Stages | None:
    """A number, AUTO, stages by name or None, from any of these or from their text."""
    if gain is None:
        return None
    if isinstance(gain, Real | float):
        return float(gain)
    if isinstance(gain, str) and gain.strip().lower() == AUTO:
        return AUTO
    try:
        if isinstance(gain, Mapping):
            pairs = [(name, float(value)) for name, value in gain.items()]
        elif "=" in gain:
            items = (item.partition("=") for item in gain.split(",") if item.strip())
            pairs = [(name, float(value)) for name, _, value in items]
        else:
            return float(gain)
        stages = {name.strip().upper(): value for name, value in pairs}
    except (ValueError, TypeError, AttributeError):
        raise ValueError(
            f"a gain is a number of dB, auto, or stages such as LNA=32,VGA=8, not {gain!r}"
        ) from None
    if len(stages) < len(pairs):
        raise ValueError(f"a stage is named twice in {gain!r}")
    return stages


@dataclass(frozen=True)
class GainPlan:
    """For a radio whose driver shares a gain out well: a USRP, a Pluto or a LimeSDR."""

    limits: Limits
    transmit: bool
    step = 1.0
    """Between the gains that the automatic control tries."""
    decibels = 1.0
    """What one unit of gain is worth."""

    @property
    def span(self) -> tuple[float, float]:
        return self.limits.gains

    def share(self, gain: float) -> Stages:
        return {OVERALL: gain}

    def share_for_aerial(self, gain: float) -> Stages:
        """The sharing that the automatic control uses, which adds the least noise."""
        return self.share(gain)

    def total(self, stages: Stages) -> float | None:
        """The figure that goes with all these stages; None if only the driver knows."""
        return None

    def default(self) -> float:
        low, high = self.span
        return low if self.transmit else (low + high) // 2

    def ladder(self) -> list[float]:
        low, high = self.span
        return [low + rung * self.step for rung in range(int((high - low) / self.step) + 1)]

    def check(self, gain: float) -> None:
        low, high = self.span
        if not low <= gain <= high:
            raise ValueError(
                f"the gain of {self.limits.name} is {low:g} to {high:g} dB, not {gain:g}"
            )

    def checked(self, stages: Stages) -> Stages:
        """The same stages, spelt as the driver spells them."""
        radio, names = self.limits.name, {name.upper(): name for name in self.limits.stages}
        for name, value in stages.items():
            if name not in names:
                offered = ", ".join(self.limits.stages) or "none"
                raise ValueError(f"{radio} has no gain stage {name!r}; it has {offered}")
            low, high, step = self.limits.stages[names[name]]
            if not low <= value <= high or (step >= 1 and (value - low) % step):
                steps = f" in steps of {step:g}" * (step >= 1)
                raise ValueError(f"{name} of {radio} is {low:g} to {high:g}{steps}, not {value:g}")
        return {names[name]: value for name, value in stages.items()}


class _Hackrf(GainPlan):
    step = 2.0
    _AMPLIFIER, _WITHOUT_AMPLIFIER = 14, 102
    _WEAK = 54  # LNA 32, VGA 8 and the amplifier, as UHF television off an aerial has needed.

    def share(self, gain: float) -> Stages:
        """The fragile amplifier comes last."""
        if self.transmit:
            amplifier = self._AMPLIFIER * (gain > 47)
            return {"VGA": round(gain - amplifier), "AMP": amplifier}
        amplifier = self._AMPLIFIER * (gain > self._WITHOUT_AMPLIFIER)
        first = min(40, 8 * round(gain / 16))
        return {"LNA": first, "VGA": 2 * round((gain - amplifier - first) / 2), "AMP": amplifier}

    def share_for_aerial(self, gain: float) -> Stages:
        amplifier = self._AMPLIFIER * (gain >= self._WEAK)
        first = min(max(8 * ((gain - amplifier) // 8 - 1), 0), 40)
        return {"LNA": first, "VGA": gain - amplifier - first, "AMP": amplifier}

    def total(self, stages: Stages) -> float:
        return sum(stages.values())

    def default(self) -> float:
        return 0 if self.transmit else self._WITHOUT_AMPLIFIER // 2


class _Airspy(GainPlan):
    """Its stages count steps, not dB. Its maker's tables never put the VGA below 4."""

    decibels = 2.3

    def share(self, gain: float) -> Stages:
        """The VGA rises to 10 first, which keeps the tuner linear."""
        return self._share(gain, 10)

    def share_for_aerial(self, gain: float) -> Stages:
        return self._share(gain, 5)

    def _share(self, gain: float, early_vga: int) -> Stages:
        front = min(max(round(gain) - early_vga, 0), 30)
        first = min(math.ceil(0.6 * front), 15)
        return {"LNA": first, "MIX": front - first, "VGA": max(round(gain) - front, 4)}

    def total(self, stages: Stages) -> float:
        return sum(stages.values())

    def ladder(self) -> list[float]:
        return super().ladder()[4:]


class _Sdrplay(GainPlan):
    """Its stages are reductions: IFGR in dB, and RFGR in states that span about 60 dB."""

    _RF_SPAN, _IF_LEAST, _IF_MOST = 60, 20, 59

    @property
    def span(self) -> tuple[float, float]:
        return 0, self._RF_SPAN + self._IF_MOST - self._IF_LEAST

    def _state_worth(self) -> float:
        return self._RF_SPAN / self.limits.stages["RFGR"][1]

    def share(self, gain: float) -> Stages:
        """The RF stage opens first, as it sets the noise."""
        opened = math.floor(min(gain, self._RF_SPAN) / self._state_worth() + 1e-9)
        rest = round(gain - opened * self._state_worth())
        return {"RFGR": self.limits.stages["RFGR"][1] - opened, "IFGR": self._IF_MOST - rest}

    def total(self, stages: Stages) -> float:
        return round(
            self._RF_SPAN - stages["RFGR"] * self._state_worth() + self._IF_MOST - stages["IFGR"]
        )


def gain_plan(limits: Limits, transmit: bool) -> GainPlan:
    if limits.name == "HackRF":
        return _Hackrf(limits, transmit)
    if {"IFGR", "RFGR"} <= set(limits.stages):
        return _Sdrplay(limits, transmit)
    if {"LNA", "MIX", "VGA"} == set(limits.stages):
        return _Airspy(limits, transmit)
    return GainPlan(limits, transmit)
