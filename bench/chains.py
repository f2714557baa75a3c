# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole flowgraphs: the CPU time of all their threads, per second of signal."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import signals
from gnuradio import blocks, gr, t2mimo
from support import oracle

RUNS = 3


class Cost(NamedTuple):
    cpu: float
    wall: float


def best_of_runs(build: Callable[[gr.top_block], Callable[[], float]]) -> Cost:
    """`build` fills a flowgraph, and returns what tells afterwards how many seconds it did."""
    costs = []
    for _ in range(RUNS):
        graph = gr.top_block()
        done = build(graph)
        cpu, wall = time.process_time(), time.perf_counter()
        graph.run()
        cpu, wall, seconds = time.process_time() - cpu, time.perf_counter() - wall, done()
        costs.append(Cost(cpu / seconds, wall / seconds))
    return Cost(*np.min(costs, axis=0))


def gr_dtv(folder: Path, mode: t2mimo.Mode, seconds: float) -> Cost:
    signals.packets(mode, seconds).tofile(folder / "sent.ts")

    def build(graph: gr.top_block) -> Callable[[], float]:
        (last,) = oracle.connect(graph, blocks.file_source(1, str(folder / "sent.ts")), mode)
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        graph.connect(last, sink)
        return lambda: sink.nitems_read(0) / mode.sample_rate

    return best_of_runs(build)


def transmit(folder: Path, mode: t2mimo.Mode, seconds: float, rate: float | None = None) -> Cost:
    signals.packets(mode, seconds).tofile(folder / "sent.ts")

    def build(graph: gr.top_block) -> Callable[[], float]:
        transmitter = t2mimo.transmitter(mode)
        graph.connect(blocks.file_source(1, str(folder / "sent.ts")), transmitter)
        rates, count = (mode.sample_rate, mode.occupied_bandwidth), mode.antennas
        sink: Any = blocks.null_sink(gr.sizeof_gr_complex)
        if rate:
            paths = ["/dev/null"] * count
            sink = t2mimo.capture_sink(paths, *rates, antennas=count, rate=rate, format="cs8")
        for port in range(count):
            graph.connect((transmitter, port), (sink, port))
        return lambda: transmitter.frames() * mode.frame_period

    return best_of_runs(build)


def receive_files(paths: list[Path], seconds: float, packets: int | None, **source: Any) -> Cost:
    """Checks that so many packets come. With None, the signal is live and too weak for that."""

    def build(graph: gr.top_block) -> Callable[[], float]:
        reader = t2mimo.capture_source(paths, t2mimo.sample_rate(8), 7.77e6, **source)
        receiver = t2mimo.receiver(len(paths), live=packets is None)
        for port in range(len(paths)):
            graph.connect((reader, port), (receiver, port))
        graph.connect(receiver, blocks.null_sink(1))

        def done() -> float:
            reader.close()
            if packets not in (None, good := receiver.summary()["packets_good"]):
                raise SystemExit(f"the receiver gave {good} of {packets} packets")
            return seconds

        return done

    return best_of_runs(build)


def receive(
    folder: Path, mode: t2mimo.Mode, seconds: float, cn: float, weak: bool = False, **file: Any
) -> Cost:
    sent = signals.packets(mode, seconds)
    paths = signals.capture(folder, mode, sent, cn, **file)
    size = 2 if file.get("format") == "cs8" else 8
    seconds = paths[0].stat().st_size / size / file.get("rate", mode.sample_rate)
    return receive_files(paths, seconds, None if weak else len(sent), **file)


def search(folder: Path, seconds: float) -> Cost:
    count = round(seconds * t2mimo.sample_rate(8))
    np.random.default_rng(0).standard_normal(2 * count, np.float32).tofile(folder / "noise.cf32")
    return receive_files([folder / "noise.cf32"], seconds, 0)


def run(folder: Path, seconds: float) -> None:
    british, mimo = t2mimo.Mode("vv003-cr23"), t2mimo.Mode("mimo")
    peer = gr_dtv(folder, british, seconds)
    print(f"{'Per second of signal':48}{'CPU s':>8}{'wall s':>8}{'CPU / gr-dtv':>14}")

    def show(work: str, cost: Cost) -> None:
        print(f"{work:48}{cost.cpu:8.3f}{cost.wall:8.3f}{cost.cpu / peer.cpu:14.2f}", flush=True)

    cs8 = {"rate": 10e6, "format": "cs8"}
    show("Transmit vv003-cr23 with gr-dtv", peer)
    show("Transmit vv003-cr23", transmit(folder, british, seconds))
    show("Receive vv003-cr23 at 22 dB", receive(folder, british, seconds, 22))
    show("Receive it at 19.4 dB", receive(folder, british, seconds, 19.4))
    show(
        "Receive it at 19.4 dB from cs8 at 10 MS/s", receive(folder, british, seconds, 19.4, **cs8)
    )
    show("Fail to receive it live at 17.8 dB", receive(folder, british, seconds, 17.8, weak=True))
    show("Receive mimo at 22 dB from two files", receive(folder, mimo, seconds, 22))
    show("Transmit mimo to cs8 at 10 MS/s", transmit(folder, mimo, seconds, 10e6))
    for name, cn in (("handheld", 12), ("handheld-robust", 12), ("mimo-fast", 24)):
        show(f"Receive {name} at {cn} dB", receive(folder, t2mimo.Mode(name), seconds, cn))
    show("Search an empty channel", search(folder, seconds))
