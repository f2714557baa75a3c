# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole flowgraphs: the CPU time of all their threads, per second of signal."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import signals
from gnuradio import blocks, gr, t2mimo
from support import oracle


class Cost(NamedTuple):
    cpu: float
    wall: float


class Job(NamedTuple):
    position: Callable[[], float]
    """The seconds of signal done so far."""
    finish: Callable[[], None] = lambda: None


Build = Callable[[gr.top_block], Job]

START_UP = 1.0
"""Seconds of signal that are not counted, in which tables are made and memory is first touched."""


def run_once(build: Build) -> Cost:
    graph = gr.top_block()
    job = build(graph)

    def clocks() -> np.ndarray:
        return np.array([time.process_time(), time.perf_counter(), job.position()])

    graph.start()
    deadline = time.perf_counter() + 60
    while job.position() < START_UP and time.perf_counter() < deadline:
        time.sleep(0.005)
    before = clocks()
    graph.wait()
    cpu, wall, seconds = clocks() - before
    job.finish()
    return Cost(cpu / seconds, wall / seconds)


def medians(builds: list[Build], runs: int) -> list[Cost]:
    """They take turns, so that a machine whose speed wanders treats them alike."""
    costs = [[run_once(build) for build in builds] for _ in range(runs)]
    return [Cost(*cost) for cost in np.median(costs, axis=0)]


def gr_dtv(folder: Path, mode: t2mimo.Mode, seconds: float) -> Build:
    signals.packets(mode, seconds).tofile(folder / "sent.ts")

    def build(graph: gr.top_block) -> Job:
        (last,) = oracle.connect(graph, blocks.file_source(1, str(folder / "sent.ts")), mode)
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        graph.connect(last, sink)
        return Job(lambda: sink.nitems_read(0) / mode.sample_rate)

    return build


def transmit(folder: Path, mode: t2mimo.Mode, seconds: float, rate: float | None = None) -> Build:
    signals.packets(mode, seconds).tofile(folder / "sent.ts")

    def build(graph: gr.top_block) -> Job:
        transmitter = t2mimo.transmitter(mode)
        graph.connect(blocks.file_source(1, str(folder / "sent.ts")), transmitter)
        rates, count = (mode.sample_rate, mode.occupied_bandwidth), mode.antennas
        sink: Any = blocks.null_sink(gr.sizeof_gr_complex)
        if rate:
            paths = ["/dev/null"] * count
            sink = t2mimo.capture_sink(
                paths, *rates, antennas=count, rate=rate, format="cs8", filter=True
            )
        for port in range(count):
            graph.connect((transmitter, port), (sink, port))
        return Job(lambda: transmitter.frames() * mode.frame_period)

    return build


def receive_files(paths: list[Path], packets: int | None, **source: Any) -> Build:
    """Checks that so many packets come. With None, the signal is live and too weak for that."""

    def build(graph: gr.top_block) -> Job:
        reader = t2mimo.capture_source(paths, t2mimo.sample_rate(8), 7.77e6, **source)
        receiver = t2mimo.receiver(len(paths), live=packets is None)
        for port in range(len(paths)):
            graph.connect((reader, port), (receiver, port))
        graph.connect(receiver, blocks.null_sink(1))
        counter = receiver._core

        def finish() -> None:
            reader.close()
            if packets not in (None, good := receiver.summary()["packets_good"]):
                raise SystemExit(f"the receiver gave {good} of {packets} packets")

        return Job(lambda: counter.nitems_read(0) / t2mimo.sample_rate(8), finish)

    return build


def receive(
    folder: Path, mode: t2mimo.Mode, seconds: float, cn: float, weak: bool = False, **file: Any
) -> Build:
    sent = signals.packets(mode, seconds)
    paths = signals.capture(folder, mode, sent, cn, **file)
    return receive_files(paths, None if weak else len(sent), **file)


def search(folder: Path, seconds: float) -> Build:
    count = round(seconds * t2mimo.sample_rate(8))
    np.random.default_rng(0).standard_normal(2 * count, np.float32).tofile(folder / "noise.cf32")
    return receive_files([folder / "noise.cf32"], 0)


def show(work: str, cost: Cost, remark: str = "") -> None:
    print(f"{work:48}{cost.cpu:8.3f}{cost.wall:8.3f}  {remark}", flush=True)


def run(folder: Path, seconds: float) -> None:
    british, mimo = t2mimo.Mode("vv003-cr23"), t2mimo.Mode("mimo")
    print(f"{'Per second of signal':48}{'CPU s':>8}{'wall s':>8}")
    rivals = [gr_dtv, transmit, functools.partial(receive, cn=22)]
    peer, sending, receiving = medians([each(folder, british, seconds) for each in rivals], 7)
    show("Transmit vv003-cr23 with gr-dtv", peer)
    show("Transmit vv003-cr23", sending, f"{peer.cpu / sending.cpu:.1f} times as fast")
    show("Receive vv003-cr23 at 22 dB", receiving, f"{receiving.cpu / peer.cpu:.2f} of gr-dtv's")

    def measure(work: str, build: Build) -> None:
        show(work, *medians([build], 3))

    cs8 = {"rate": 10e6, "format": "cs8"}
    measure("Receive it at 19.4 dB", receive(folder, british, seconds, 19.4))
    measure("The same from cs8 at 10 MS/s", receive(folder, british, seconds, 19.4, **cs8))
    measure("Fail to receive it live at 17.8 dB", receive(folder, british, seconds, 17.8, True))
    measure("Receive mimo at 22 dB from two files", receive(folder, mimo, seconds, 22))
    measure("Transmit mimo, filtered, to cs8 at 10 MS/s", transmit(folder, mimo, seconds, 10e6))
    for name, cn in (("handheld", 12), ("handheld-robust", 12), ("mimo-fast", 24)):
        measure(f"Receive {name} at {cn} dB", receive(folder, t2mimo.Mode(name), seconds, cn))
    measure("Search an empty channel", search(folder, seconds))
