# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver, as a block and as a function."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from . import _native
from .grid import Estimator, call_estimator
from .modes import Mode
from .modes.plp_choice import chosen_id
from .options import DEFAULT, read_options
from .spelling import suggests_keywords

Report = dict[str, Any]
Plps = int | Sequence[int] | Literal["all"] | None


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options among a function's arguments, where `plp` may also be a list or "all"."""
    plp = chosen_id(arguments["plp"], arguments["plp_id"])
    is_all = isinstance(plp, str) and plp.strip().lower() == "all"
    is_list = np.ndim(plp) > 0
    if is_list and not np.size(plp):
        raise ValueError("the list of PLPs is empty")
    choice: dict[str, Any] = {"plp_ids": list(plp)} if is_list else {"plp": plp}
    if is_all:
        choice = {"all_plps": True}
    return read_options({**arguments, "plp": None, **choice})


def _named_ids(options: dict[str, Any]) -> list[int]:
    return [options["plp"]] if "plp" in options else options.get("plp_ids", [])


def _wants_several(options: dict[str, Any]) -> bool:
    return "all_plps" in options or "plp_ids" in options


@suggests_keywords
class receiver(gr.hier_block2):
    """Takes the samples of each antenna, at the bandwidth's own rate, and gives a transport stream.

    In: complex64 for each antenna. Out: bytes, in 188-byte packets.

    plp_id, or plp   the PLP's ID; without it, the first that carries data. With a list of
                     IDs there is an output for each. With "all" the one output has runs of packets
                     from each PLP, and a "t2mimo" tag that starts each run holds the PLP's ID.
    profile          "base", "lite" or "extended", where several share the channel
    mark_lost        put out a packet with the transport error bit for each one lost
    baseband_frames  put out baseband frames in place of packets
    live             buffer a radio's samples, and spend less effort whenever they pile up
    monitor          keep the channel and some cells of each frame, and send them as messages
    feedback         the most rounds of cancelling interference and estimating the channel again
    detector, ldpc_iterations, passes, threads  as for cell_decoder

    The message ports "report" and "monitor" tell of each frame. The ports "snr", "mer", "margin",
    "level" and "lock" each give one figure of it, as the pair that stock widgets take.
    """

    def __init__(
        self,
        antennas: int = 1,
        bandwidth: float = 8,
        plp: Plps = None,
        *,
        plp_id: Plps = None,
        mark_lost: bool = False,
        baseband_frames: bool = False,
        live: bool = False,
        monitor: bool = False,
        detector: str = DEFAULT["detector"],
        ldpc_iterations: int = DEFAULT["ldpc_iterations"],
        passes: int = DEFAULT["passes"],
        threads: int = DEFAULT["threads"],
        profile: str | None = None,
        feedback: int = DEFAULT["feedback"],
    ) -> None:
        options = _options(locals())
        core = _native.receiver(_native.ReceiverOptions(options))
        antennas = core.input_signature().min_streams()
        inputs = gr.io_signature(antennas, antennas, gr.sizeof_gr_complex)
        outputs = core.output_signature().min_streams()
        super().__init__("receiver", inputs, gr.io_signature(outputs, outputs, 1))
        self._core, self._several = core, _wants_several(options)
        for antenna in range(antennas):
            queue = [blocks.copy(gr.sizeof_gr_complex)] if options.get("live") else []
            for block in queue:
                block.set_min_output_buffer(0, core.live_buffer)
            self.connect((self, antenna), *queue, (core, antenna))
        for output in range(outputs):
            self.connect((core, output), (self, output))
        self.antennas, self.bandwidth = antennas, options.get("bandwidth", DEFAULT["bandwidth"])
        self.plp_ids = _named_ids(options)
        """Those that were asked for; none for the default PLP or for all."""
        self._open_ports = ["report", "monitor", "snr", "mer", "margin", "level", "lock"]
        for port in self._open_ports:
            self.message_port_register_hier_out(port)
            self.msg_connect(core, port, self, port)

    def close(self) -> None:
        """Lets it be freed once its flowgraph has ended. Its results can still be read.

        GNU Radio never frees a hierarchical block whose message ports are connected inside.
        """
        while self._open_ports:
            port = self._open_ports.pop()
            self.msg_disconnect(self._core, port, self, port)
        self.disconnect_all()

    def set_plp_id(self, plp_id: Plps) -> None:
        """Changes to another PLP, or to a list with one for each output, from the next frame on."""
        choice = _options({"plp": None, "plp_id": plp_id})
        if "all_plps" in choice:
            raise ValueError("a receiver cannot change to all PLPs; make a new one")
        self._core.set_plps(_named_ids(choice))
        self.plp_ids = _named_ids(choice)

    def error(self) -> str:
        """Why the block stopped the flowgraph early; empty if it did not."""
        return self._core.error()

    def take_reports(self) -> list[Report]:
        """Those since the last call; docs/reference/reports.md lists their keys."""
        return self._core.take_reports()

    def summary(self) -> Report:
        """The totals so far. If several PLPs were asked for, `plps` has those of each."""
        return self._core.summary() | (
            {"plps": self._core.plp_summaries()} if self._several else {}
        )

    def modes(self) -> list[Mode]:
        """Each that was seen, with all its PLPs."""
        return self._core.modes()

    def monitor(self) -> dict[str, Any] | None:
        """The latest frame's channel, noise and cells, if asked for."""
        return self._core.monitor()


@dataclass(frozen=True, repr=False)
class Received:
    """What receive() found. The fields hold what the receiver block's methods give."""

    data: bytes
    reports: list[Report]
    summary: Report
    modes: list[Mode]
    monitor: dict[str, Any] | None
    streams: dict[int, bytes] = field(default_factory=dict)
    """Each PLP's stream by its ID. `data` is that of the first asked for, or of the lowest ID."""

    def __repr__(self) -> str:
        return f"<Received: {self.summary}>"


@suggests_keywords
def receive(
    samples: ArrayLike,
    bandwidth: float = 8,
    plp: Plps = None,
    *,
    plp_id: Plps = None,
    mark_lost: bool = False,
    baseband_frames: bool = False,
    live: bool = False,
    monitor: bool = False,
    detector: str = DEFAULT["detector"],
    ldpc_iterations: int = DEFAULT["ldpc_iterations"],
    passes: int = DEFAULT["passes"],
    threads: int = DEFAULT["threads"],
    profile: str | None = None,
    feedback: int = DEFAULT["feedback"],
    estimator: Estimator | None = None,
) -> Received:
    """Decodes samples, or a row of them for each antenna. The options are those of the block.

    `estimator` is called with each frame's grid, and may return a channel estimate of its own.
    There is then no `feedback`, which would refine the receiver's.
    """
    if estimator is not None:
        if not callable(estimator):
            raise ValueError(f"estimator must be a function of a FrameGrid, not {estimator!r}")
        feedback = 0
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    options = _options({**locals(), "antennas": len(rows)})
    data, reports, summary, modes, latest, plps = _native.receive(
        rows,
        _native.ReceiverOptions(options),
        None if estimator is None else partial(call_estimator, estimator),
    )
    # Where no PLP was named, the stream comes under the ID -1.
    streams = {each["plp"]: data.get(each["plp"], data.get(-1, b"")) for each in plps}
    first = options.get("plp_ids", list(streams) or [0])[0]
    if _wants_several(options):
        summary["plps"] = plps
    return Received(streams.get(first, b""), reports, summary, modes, latest, streams)
