# SPDX-License-Identifier: GPL-3.0-or-later
"""What the radio blocks ask of each kind of hardware."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gnuradio import gr

from .. import _native
from .names import Address
from .planning import Limits, Needs

QUEUE = 1 << 22  # Samples held beside the radio, since frames are computed in bursts.


class Device(ABC):
    """One or two opened radios, set up for one direction inside a hier block."""

    limits: Limits
    rate: float
    ports: list[tuple[gr.basic_block, int]]  # One for each channel.
    identity: str  # The same for both directions of one radio.

    def __init__(self, graph: gr.hier_block2, needs: Needs) -> None:
        self.graph, self.needs = graph, needs
        self.feed = _native.FeedStatus()
        self._counters: list[_native.overflow_counter] = []

    @abstractmethod
    def tune(self, frequency: float) -> None: ...

    @abstractmethod
    def set_gain(self, gain: float) -> None: ...

    def drops(self) -> int:
        """Underflows when transmitting, overflows when receiving."""
        if self.needs.transmit:
            return self.feed.underflows()
        return sum(counter.overflows() for counter in self._counters)

    def error(self) -> str:
        return ""

    def _adopt(self, blocks: Sequence[gr.basic_block]) -> None:
        """Shares the channels among gr-uhd or gr-soapy blocks."""
        each = self.needs.channels // len(blocks)
        self.ports = [(block, channel) for block in blocks for channel in range(each)]
        for block in blocks:
            # A block that took the whole queue at once would leave it empty afterwards.
            block.set_max_noutput_items(QUEUE // 64)
            if not self.needs.transmit:
                for channel in range(each):
                    block.set_min_output_buffer(channel, QUEUE)
                self._counters.append(_native.overflow_counter(self.rate))
                self.graph.connect(block, self._counters[-1])


@contextmanager
def driver_errors(action: str, *addresses: Address) -> Iterator[None]:
    """Turns what a driver throws into an OSError that names the radio."""
    try:
        yield
    except (RuntimeError, LookupError) as error:
        radios = " and ".join(map(str, addresses))
        raise OSError(f"cannot {action} {radios}: {' '.join(str(error).split())}") from error
