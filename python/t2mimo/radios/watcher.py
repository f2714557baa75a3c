# SPDX-License-Identifier: GPL-3.0-or-later
"""The start and end of a flowgraph, which a hier block is not told about."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

_LIFETIME = pmt.intern("lifetime")


class Watcher(gr.basic_block):
    """Follows one block of a hier block through a message port, and ends when that block does.

    `starting` is called before any block works, and `started` after every block has started.
    `message` gets whatever else is sent to the port "in".
    """

    def __init__(
        self,
        graph: gr.hier_block2,
        block: gr.basic_block,
        *,
        starting: Callable[[], object] = lambda: None,
        started: Callable[[], object] = lambda: None,
        message: Callable[[Any], object] = lambda _: None,
        stopped: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__("radio_watcher", None, None)
        self._starting, self._started = starting, started
        self._message, self._stopped = message, stopped
        for port, handler in (_LIFETIME, self.handle_start), (pmt.intern("in"), self.handle):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)
        if not block.has_msg_port(_LIFETIME):
            block.message_port_register_out(_LIFETIME)
        graph.msg_connect(block, "lifetime", self, "lifetime")

    def start(self) -> bool:
        self._starting()
        self.to_basic_block()._post(_LIFETIME, pmt.PMT_T)
        return True

    def handle_start(self, _: Any) -> None:
        self._started()

    def handle(self, message: Any) -> None:
        self._message(message)

    def stop(self) -> bool:
        self._stopped()
        return True
