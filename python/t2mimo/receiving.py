# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver, as a block and as a function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from . import _native
from .modes import Mode
from .modes.plp_choice import chosen_id
from .options import DEFAULT, read_options
from .spelling import suggests_keywords

Report = dict[str, Any]


@suggests_keywords
class receiver(gr.hier_block2):
    """Takes the samples of each antenna, at the bandwidth's own rate, and gives a transport stream.

    In: complex64 for each antenna. Out: bytes, in 188-byte packets.

    plp_id, or plp   the PLP's ID; without it, the first that carries data
    mark_lost        put out a packet with the transport error bit for each one lost
    baseband_frames  put out baseband frames in place of packets
    live             buffer a radio's samples, and spend less effort whenever they pile up
    monitor          keep the channel and some cells of each frame, and send them as messages
    detector, ldpc_iterations, passes, threads  as for cell_decoder

    The message ports "report" and "monitor" tell of each frame.
    """

    def __init__(
        self,
        antennas: int = 1,
        bandwidth: float = 8,
        plp: int | None = None,
        *,
        plp_id: int | None = None,
        mark_lost: bool = False,
        baseband_frames: bool = False,
        live: bool = False,
        monitor: bool = False,
        detector: str = DEFAULT["detector"],
        ldpc_iterations: int = DEFAULT["ldpc_iterations"],
        passes: int = DEFAULT["passes"],
        threads: int = DEFAULT["threads"],
    ) -> None:
        plp = chosen_id(plp, plp_id)
        options = read_options(locals())
        core = _native.receiver(_native.ReceiverOptions(options))
        antennas = core.input_signature().min_streams()
        inputs = gr.io_signature(antennas, antennas, gr.sizeof_gr_complex)
        super().__init__("receiver", inputs, gr.io_signature(1, 1, 1))
        self._core = core
        for antenna in range(antennas):
            queue = [blocks.copy(gr.sizeof_gr_complex)] if options.get("live") else []
            for block in queue:
                block.set_min_output_buffer(0, core.live_buffer)
            self.connect((self, antenna), *queue, (core, antenna))
        self.connect(core, self)
        for port in ("report", "monitor"):
            self.message_port_register_hier_out(port)
            self.msg_connect(core, port, self, port)

    def error(self) -> str:
        """Why the block stopped the flowgraph early; empty if it did not."""
        return self._core.error()

    def take_reports(self) -> list[Report]:
        """Those since the last call; docs/reference/reports.md lists their keys."""
        return self._core.take_reports()

    def summary(self) -> Report:
        """The totals so far."""
        return self._core.summary()

    def modes(self) -> list[Mode]:
        """Each that was seen, with all its PLPs."""
        return self._core.modes()

    def monitor(self) -> dict[str, Any] | None:
        """The latest frame's time, spacing, channel, noise, cells and l1_cells, if asked for."""
        return self._core.monitor()


@dataclass(frozen=True, repr=False)
class Received:
    """What receive() found. The fields hold what the receiver block's methods give."""

    data: bytes
    reports: list[Report]
    summary: Report
    modes: list[Mode]
    monitor: dict[str, Any] | None

    def __repr__(self) -> str:
        return f"<Received: {self.summary}>"


@suggests_keywords
def receive(
    samples: ArrayLike,
    bandwidth: float = 8,
    plp: int | None = None,
    *,
    plp_id: int | None = None,
    mark_lost: bool = False,
    baseband_frames: bool = False,
    live: bool = False,
    monitor: bool = False,
    detector: str = DEFAULT["detector"],
    ldpc_iterations: int = DEFAULT["ldpc_iterations"],
    passes: int = DEFAULT["passes"],
    threads: int = DEFAULT["threads"],
) -> Received:
    """Decodes samples, or a row of them for each antenna. The options are those of the block."""
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    plp = chosen_id(plp, plp_id)
    chosen = _native.ReceiverOptions(read_options({**locals(), "antennas": len(rows)}))
    data, reports, summary, modes, latest = _native.receive(rows, chosen)
    return Received(data, reports, summary, modes, latest)
