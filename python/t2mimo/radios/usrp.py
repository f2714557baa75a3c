# SPDX-License-Identifier: GPL-3.0-or-later
"""One USRP or two, through gr-uhd."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import uhd

from .device import Device, driver_errors
from .gains import OVERALL, Stages
from .names import Address
from .planning import Limits, Needs, b200_clock, b200_transport, is_b200, usrp_rate

_TUNING_DELAY, _START_DELAY = 0.1, 0.3  # Seconds for a timed command to reach every radio.


def _wait_for(condition: Callable[[], bool], complaint: str) -> None:
    deadline = time.monotonic() + 2
    while not condition():
        if time.monotonic() > deadline:
            raise OSError(complaint)
        time.sleep(0.01)


def _span(meta_range: Any) -> tuple[float, float]:
    return meta_range.start(), meta_range.stop()


def _arguments(address: Address, needs: Needs) -> str:
    may_be_b200 = address.get("type") in (None, "b200", "soapy") and not address.get("addr")
    return address.with_defaults(b200_transport(needs) if may_be_b200 else {})


class Usrp(Device):
    def __init__(self, needs: Needs, addresses: Sequence[Address]) -> None:
        super().__init__(needs, addresses)
        make = uhd.usrp_sink if needs.transmit else uhd.usrp_source
        # gr-uhd itself starts the channels of one block together; two blocks are left to us.
        self.needs_start_time = len(addresses) == 2
        last_argument = "" if needs.transmit else not self.needs_start_time
        channels = list(range(needs.channels // len(addresses)))
        stream = uhd.stream_args("fc32", needs.wire or "", needs.stream_args, channels)
        self.drivers = [make(_arguments(one, needs), stream, last_argument) for one in addresses]
        self._boards = [(b, n) for b in self.drivers for n in range(b.get_num_mboards())]
        self.limits = self._read_limits()
        self.limits.check(needs)
        self.identity = self.drivers[0].get_usrp_info().get("mboard_serial", str(addresses[0]))
        self._set_rate()
        self._synchronise()
        if needs.channels > 1:
            self.tuning_time += _TUNING_DELAY
        for block, channel in self.channels(self.drivers):
            if width := self.limits.filter_for(needs):
                block.set_bandwidth(width, channel)
            if needs.antenna:
                block.set_antenna(needs.antenna, channel)

    def _read_limits(self) -> Limits:
        block = self.drivers[0]
        stages = {name: block.get_gain_range(name, 0) for name in block.get_gain_names()}
        return Limits(
            name=block.get_usrp_info().get("mboard_id", "USRP"),
            channels=sum(len(b.get_subdev_spec(n).split()) for b, n in self._boards),
            frequencies=[_span(block.get_freq_range())],
            gains=_span(block.get_gain_range()),
            filters=[_span(block.get_bandwidth_range())],
            antennas=block.get_antennas(),
            clock_sources=block.get_clock_sources(0),
            stages={name: (*_span(span), span.step()) for name, span in stages.items()},
        )

    def _set_rate(self) -> None:
        clock = b200_clock(self.needs.rate)
        for block, address in zip(self.drivers, self.addresses, strict=True):
            board = block.get_usrp_info().get("mboard_id", "")
            # Even if it is right already: only this keeps UHD from choosing another.
            if is_b200(board) and not address.get("master_clock_rate"):
                block.set_clock_rate(clock)
            block.set_samp_rate(usrp_rate(block.get_clock_rate(), self.needs.rate))
        self.rate, other = (self.drivers[n].get_samp_rate() for n in (0, -1))
        if not math.isclose(self.rate, other, rel_tol=1e-9):
            raise ValueError(
                f"the two USRPs run at {self.rate / 1e6:g} and {other / 1e6:g} MS/s; "
                "give them the same master_clock_rate"
            )

    def _synchronise(self) -> None:
        """Locks to the reference, and gives several boards the same time at one PPS edge."""
        several = len(self._boards) > 1
        source = self.needs.clock_source or ("external" if several else None)
        if source is None:
            return
        if several and source == "internal":
            raise ValueError("two USRPs need a shared clock source, such as external or gpsdo")
        for block, board in self._boards:
            block.set_clock_source(source, board)
            if several:
                block.set_time_source(source, board)
        if source != "internal":
            _wait_for(
                self._locked, f"{self.limits.name} does not lock to the {source} 10 MHz clock"
            )
        if several:
            self._wait_for_pulse(self._boards[:1])
            for block in self.drivers:
                block.set_time_next_pps(uhd.time_spec(0.0))
            self._wait_for_pulse(self._boards)

    def _locked(self) -> bool:
        return all(
            block.get_mboard_sensor("ref_locked", board).to_bool()
            for block, board in self._boards
            if "ref_locked" in block.get_mboard_sensor_names(board)
        )

    def _wait_for_pulse(self, boards: Sequence[tuple[Any, int]]) -> None:
        def pulses() -> list[float]:
            return [block.get_time_last_pps(board).get_real_secs() for block, board in boards]

        before = pulses()
        _wait_for(
            lambda: all(new != old for new, old in zip(pulses(), before, strict=True)),
            "two USRPs need the same PPS signal, and one of them sees none",
        )

    def _after(self, seconds: float) -> float:
        return self.drivers[0].get_time_now().get_real_secs() + seconds

    def started(self) -> None:
        if not self.needs_start_time:
            return
        moment = self._after(_START_DELAY)
        for writer in self.writers:
            writer.start_at(moment)
        command = uhd.stream_cmd(uhd.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = False
        command.time_spec = uhd.time_spec(moment)
        for block in self.drivers if self.readers else []:
            block.issue_stream_cmd(command)

    def tune(self, frequency: float) -> None:
        with driver_errors("tune", *self.addresses):
            timed = self.drivers if self.needs.channels > 1 else []
            moment = uhd.time_spec(self._after(_TUNING_DELAY))
            for block in timed:
                block.set_command_time(moment, uhd.ALL_MBOARDS)
            try:
                for block, channel in self.channels(self.drivers):
                    block.set_center_freq(frequency, channel)
            finally:
                for block in timed:
                    block.clear_command_time(uhd.ALL_MBOARDS)

    def set_gain(self, stages: Stages) -> None:
        with driver_errors("set the gain of", *self.addresses):
            for block, channel in self.channels(self.drivers):
                for name, gain in stages.items():
                    block.set_gain(gain, *([] if name == OVERALL else [name]), channel)
