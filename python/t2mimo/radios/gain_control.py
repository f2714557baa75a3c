# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain of an opened radio, be it given or automatic."""

import threading

from .device import Device
from .gain_search import GainSearch
from .gains import AUTO, OVERALL, Gain, Stages, gain_plan, parse_gain

_LOOK_EVERY = 0.025  # Seconds.
_MOST_TRIES = 8  # For a radio that can only listen before its run.


class GainControl:
    def __init__(self, device: Device) -> None:
        self._device, self.plan = device, gain_plan(device.limits, device.needs.transmit)
        self._lock, self._stopping = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._search: GainSearch | None = None
        self.gain = self.plan.default()
        self.stages: Stages = {}
        self._apply(self.plan.share(self.gain), self.gain)

    @property
    def is_automatic(self) -> bool:
        return self._search is not None

    @property
    def settled(self) -> bool:
        search = self._search
        return search is None or search.settled

    def choose(self, gain: Gain) -> None:
        """Stages that are not named stay as they are."""
        chosen = parse_gain(gain)
        with self._lock:
            if chosen == AUTO:
                self._automate()
                return
            if isinstance(chosen, dict):
                self._apply(self.plan.checked(chosen))
            else:
                figure = self.plan.default() if chosen is None else float(chosen)
                self.plan.check(figure)
                self._apply(self.plan.share(figure), figure)
            self._search = None

    def search_again(self) -> None:
        """After retuning."""
        with self._lock:
            if self._search:
                self._search.restart()
                self._search_before_run()

    def start(self) -> None:
        """Call it once the radio streams."""
        with self._lock:
            # SoapyHackRF ignores its amplifier until then.
            if "AMP" in self.stages and self._device.is_adjustable:
                self._device.set_gain(self.stages)
        if not self._device.needs.transmit and self._device.is_adjustable:
            self._stopping.clear()
            self._thread = threading.Thread(target=self._follow, daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join(1)  # It may be inside a driver that is stuck.

    def __str__(self) -> str:
        named = ",".join(f"{name}={value:g}" for name, value in self.stages.items() if name)
        text = f"{self.gain:g} dB" + f" ({named})" * bool(named)
        return f"auto, now {text}" if self.is_automatic else text

    def _automate(self) -> None:
        if self._device.needs.transmit:
            raise ValueError("a transmitter has no automatic gain; give a number of dB")
        if not self._search:
            worth = self.plan.decibels
            search = GainSearch([gain * worth for gain in self.plan.ladder()], self.gain * worth)
            self._climb(search.rung)
            self._search = search
            self._search_before_run()

    def _search_before_run(self) -> None:
        for _ in range(0 if self._device.is_adjustable else _MOST_TRIES):
            if not self.settled:
                self._look()

    def _follow(self) -> None:
        while not self._stopping.wait(_LOOK_EVERY):
            with self._lock, self._device.ending_on_error():
                self._look()

    def _look(self) -> None:
        level = self._device.take_level()
        if self._search and level:
            self._search.hear(level)
            self._climb(self._search.rung)

    def _climb(self, rung: int) -> None:
        gain = self.plan.ladder()[rung]
        self._apply(self.plan.share_for_aerial(gain), gain)

    def _apply(self, stages: Stages, figure: float | None = None) -> None:
        if stages != self.stages:
            self._device.set_gain(stages)
            self._device.note_gain_change()
        if figure is None:
            stages = {name: v for name, v in self.stages.items() if name != OVERALL} | stages
            figure = self.plan.total(stages)
        self.stages, self.gain = stages, self._device.read_gain() if figure is None else figure
