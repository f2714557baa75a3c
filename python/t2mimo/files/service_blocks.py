# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that find services in a receiver's output, be it of one PLP or of all."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .programme import ServiceFilter, ServiceReader
from .sections import PACKET_SIZE
from .services import Service

PlpId = int | None
"""None in a stream without the tags of a receiver of all PLPs."""

_MOST_HELD = 32 << 20
"""Bytes kept until the service is known: over 2 s, the SDT's longest period, in any mode."""


class _PacketBlock(gr.basic_block):
    def __init__(self, name: str, has_output: bool) -> None:
        super().__init__(name, [np.uint8], [np.uint8] * has_output)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._plp: PlpId = None

    def forecast(self, _: int, __: int) -> list[int]:
        return [PACKET_SIZE]

    def _take_runs(self, data: np.ndarray) -> Iterator[tuple[PlpId, bytes]]:
        """Consumes the whole packets, and gives each run of them with its PLP."""
        start, end = 0, len(data) // PACKET_SIZE * PACKET_SIZE
        for tag in self.get_tags_in_window(0, 0, end, pmt.intern("t2mimo")):
            if pmt.is_integer(tag.value):
                if (next_start := tag.offset - self.nitems_read(0)) > start:
                    yield self._plp, data[start:next_start].tobytes()
                start, self._plp = next_start, pmt.to_long(tag.value)
        yield self._plp, data[start:end].tobytes()
        self.consume(0, end)


class service_lister(_PacketBlock):
    """A sink. `services` and `complete` are replaced whole, so any thread may read them."""

    def __init__(self) -> None:
        super().__init__("service_lister", has_output=False)
        self._readers: dict[PlpId, ServiceReader] = defaultdict(ServiceReader)
        self.services: dict[PlpId, list[Service]] = {}
        self.complete: set[PlpId] = set()
        """The PLPs in which every service's streams and name are known."""

    def general_work(self, inputs: list[np.ndarray], _: Any) -> int:
        for plp, packets in self._take_runs(inputs[0]):
            self._readers[plp].read(packets)
        self.services = {plp: reader.carried() for plp, reader in self._readers.items()}
        self.complete = {plp for plp, reader in self._readers.items() if reader.is_complete()}
        return 0


class service_selector(_PacketBlock):
    """Passes on one service, by name or ID, from the first PLP that turns out to carry it.

    In and out: bytes that form whole packets. `service` and `plp` tell what was found, and until
    then `others` has the services seen.
    """

    def __init__(self, wanted: str | int) -> None:
        super().__init__("service_selector", has_output=True)
        self._filters: dict[PlpId, ServiceFilter] = defaultdict(lambda: ServiceFilter(wanted))
        self._output = bytearray()
        self.service: Service | None = None
        self.plp: PlpId = None
        self.others: list[Service] = []

    def forecast(self, _: int, __: int) -> list[int]:
        return [0 if self._output else PACKET_SIZE]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        for plp, packets in () if self._output else self._take_runs(inputs[0]):
            if self.service is None or plp == self.plp:
                self._output += self._filters[plp].process(packets)
                self.service, self.plp = self._filters[plp].service, plp
        if self.service is None:
            self._keep_looking()
        count = min(len(self._output), len(outputs[0]))
        outputs[0][:count] = np.frombuffer(self._output[:count], np.uint8)
        del self._output[:count]
        return count

    def _keep_looking(self) -> None:
        filters = self._filters.values()
        self.others = [service for one in filters for service in one.reader.carried()]
        if sum(len(one.held) for one in filters) > _MOST_HELD:
            for one in filters:
                one.held.clear()
