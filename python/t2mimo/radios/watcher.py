# SPDX-License-Identifier: GPL-3.0-or-later
"""The start and end of a flowgraph, which a hier block is not told about."""

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr


class Watcher(gr.basic_block):
    """Follows one block of a hier block through a message port, and ends when that block does.

    `starting` is called before any block works, and `started` after every block has started.
    """

    def __init__(
        self,
        graph: gr.hier_block2,
        block: gr.basic_block,
        port: str = "lifetime",
        *,
        starting: Callable[[], object] = lambda: None,
        started: Callable[[], object] = lambda: None,
        message: Callable[[Any], object] = lambda _: None,
        stopped: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__("radio_watcher", None, None)
        self._starting, self._started = starting, started
        self._message, self._stopped = message, stopped
        self._inbox = pmt.intern("in")
        self.message_port_register_in(self._inbox)
        self.set_msg_handler(self._inbox, self.handle)
        if not block.has_msg_port(pmt.intern(port)):
            block.message_port_register_out(pmt.intern(port))
        graph.msg_connect(block, port, self, "in")

    def start(self) -> bool:
        self._starting()
        self.to_basic_block()._post(self._inbox, pmt.PMT_T)
        return True

    def handle(self, message: Any) -> None:
        if pmt.is_bool(message):
            self._started()
        else:
            self._message(message)

    def stop(self) -> bool:
        self._stopped()
        return True
