# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that the benchmarks read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, t2mimo
from support import oracle


def packets(mode: t2mimo.Mode, seconds: float) -> np.ndarray:
    """As many as fill the whole frames of about so many seconds."""
    frames = max(1, round(seconds / mode.frame_period))
    return oracle.packets(int(mode.bit_rate() * mode.frame_period * frames / 1504) - 2)


def capture(
    folder: Path,
    mode: t2mimo.Mode,
    sent: np.ndarray,
    cn: float,
    echoes: Sequence[tuple[float, float, float]] = (),
    **sink: float | str,
) -> list[Path]:
    """A file for each antenna, with the offsets of a real radio's carrier and clock."""
    sent.tofile(folder / "sent.ts")
    paths = [folder / f"antenna{n}.{sink.get('format', 'cf32')}" for n in range(mode.antennas)]
    faults = {"cn": cn, "carrier_offset": 3e3, "clock_offset": 5, "echoes": echoes}
    graph, transmitter = gr.top_block(), t2mimo.transmitter(mode)
    channel = t2mimo.channel(mode=mode, receive_antennas=mode.antennas, **faults)
    rates = mode.sample_rate, mode.occupied_bandwidth
    with t2mimo.capture_sink(paths, *rates, antennas=mode.antennas, **sink) as writer:
        graph.connect(blocks.file_source(1, str(folder / "sent.ts")), transmitter)
        for port in range(mode.antennas):
            graph.connect((transmitter, port), (channel, port), (writer, port))
        graph.run()
    return paths
