# SPDX-License-Identifier: GPL-3.0-or-later
"""One USRP or two, through gr-uhd."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr, uhd

from .device import Device, driver_errors
from .names import Address
from .planning import Limits, Needs, b200_clock, is_b200, usrp_rate
from .watcher import Watcher

_TUNING_DELAY, _START_DELAY = 0.1, 0.3  # Seconds for a timed command to reach every radio.
_UNDERFLOWS = {"underflow", "underflow_in_packet", "time_error"}


def _wait_for(condition: Callable[[], bool], complaint: str) -> None:
    deadline = time.monotonic() + 2
    while not condition():
        if time.monotonic() > deadline:
            raise OSError(complaint)
        time.sleep(0.01)


def _span(meta_range: Any) -> tuple[float, float]:
    return meta_range.start(), meta_range.stop()


class Usrp(Device):
    def __init__(self, graph: gr.hier_block2, needs: Needs, addresses: Sequence[Address]) -> None:
        super().__init__(graph, needs)
        self._addresses, self._underflows = addresses, 0
        make = uhd.usrp_sink if needs.transmit else uhd.usrp_source
        # gr-uhd itself starts the channels of one block together; two blocks are left to us.
        paired = len(addresses) == 2
        last_argument = "" if needs.transmit else not paired
        stream = uhd.stream_args("fc32", channels=list(range(needs.channels // len(addresses))))
        self._blocks = [make(address.arguments, stream, last_argument) for address in addresses]
        self._boards = [(b, n) for b in self._blocks for n in range(b.get_num_mboards())]
        self.limits = self._read_limits()
        self.limits.check(needs)
        self.identity = self._blocks[0].get_usrp_info().get("mboard_serial", str(addresses[0]))
        self._set_rate()
        self._synchronise()
        self._adopt(self._blocks)
        for block, channel in self.ports:
            if width := self.limits.filter_for(needs):
                block.set_bandwidth(width, channel)
            if needs.antenna:
                block.set_antenna(needs.antenna, channel)
        self._watchers = [
            Watcher(graph, block, "async_msgs", message=self._count)
            for block in self._blocks
            if needs.transmit
        ]
        if paired and needs.transmit:
            self._watchers.append(Watcher(graph, self._blocks[0], starting=self._start_sending))
        elif paired:
            self._watchers.append(Watcher(graph, self._blocks[0], started=self._start_receiving))

    def _read_limits(self) -> Limits:
        block = self._blocks[0]
        return Limits(
            name=block.get_usrp_info().get("mboard_id", "USRP"),
            channels=sum(len(b.get_subdev_spec(n).split()) for b, n in self._boards),
            frequencies=[_span(block.get_freq_range())],
            gains=_span(block.get_gain_range()),
            filters=[_span(block.get_bandwidth_range())],
            antennas=block.get_antennas(),
            clock_sources=block.get_clock_sources(0),
        )

    def _set_rate(self) -> None:
        clock = b200_clock(self.needs.rate)
        for block, address in zip(self._blocks, self._addresses, strict=True):
            board = block.get_usrp_info().get("mboard_id", "")
            ours = is_b200(board) and not address.get("master_clock_rate")
            if ours and not math.isclose(block.get_clock_rate(), clock, rel_tol=1e-6):
                block.set_clock_rate(clock)
            block.set_samp_rate(usrp_rate(block.get_clock_rate(), self.needs.rate))
        self.rate, other = (self._blocks[n].get_samp_rate() for n in (0, -1))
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
            for block in self._blocks:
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
        return self._blocks[0].get_time_now().get_real_secs() + seconds

    def _start_sending(self) -> None:
        self.feed.start_at(self._after(_START_DELAY))

    def _start_receiving(self) -> None:
        command = uhd.stream_cmd(uhd.STREAM_MODE_START_CONTINUOUS)
        command.stream_now = False
        command.time_spec = uhd.time_spec(self._after(_START_DELAY))
        for block in self._blocks:
            block.issue_stream_cmd(command)

    def _count(self, message: Any) -> None:
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self._underflows += any(pmt.list_has(events, pmt.intern(name)) for name in _UNDERFLOWS)

    def drops(self) -> int:
        return self._underflows if self.needs.transmit else super().drops()

    def tune(self, frequency: float) -> None:
        with driver_errors("tune", *self._addresses):
            timed = self._blocks if len(self.ports) > 1 else []
            moment = uhd.time_spec(self._after(_TUNING_DELAY))
            for block in timed:
                block.set_command_time(moment, uhd.ALL_MBOARDS)
            try:
                for block, channel in self.ports:
                    block.set_center_freq(frequency, channel)
            finally:
                for block in timed:
                    block.clear_command_time(uhd.ALL_MBOARDS)

    def set_gain(self, gain: float) -> None:
        with driver_errors("set the gain of", *self._addresses):
            for block, channel in self.ports:
                block.set_gain(gain, channel)
