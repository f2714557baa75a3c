# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole flowgraphs: the CPU time of all their threads, per second of signal."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import signals
from gnuradio import blocks, gr, t2mimo
from support import oracle


class Job(NamedTuple):
    position: Callable[[], float]
    """The seconds of signal done so far."""
    finish: Callable[[], None] = lambda: None


Build = Callable[[gr.top_block], Job]

START_UP = 1.0
"""Seconds of signal that are not counted, in which tables are made and memory is first touched."""
RUNS = 5
BRITISH, MIMO = t2mimo.Mode("vv003-cr23"), t2mimo.Mode("mimo")


def run_once(build: Build) -> float:
    graph = gr.top_block()
    job = build(graph)

    def clocks() -> np.ndarray:
        return np.array([time.process_time(), job.position()])

    graph.start()
    deadline = time.perf_counter() + 60
    while job.position() < START_UP and time.perf_counter() < deadline:
        time.sleep(0.005)
    before = clocks()
    graph.wait()
    cpu, seconds = clocks() - before
    job.finish()
    return cpu / seconds


def medians(builds: list[Build], runs: int) -> list[float]:
    """They take turns, so that a machine whose speed wanders treats them alike."""
    costs = [[run_once(build) for build in builds] for _ in range(runs)]
    return list(np.median(costs, axis=0))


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
    folder: Path,
    mode: t2mimo.Mode,
    seconds: float,
    cn: float,
    weak: bool = False,
    echoes: Sequence[tuple[float, float, float]] = (),
    **file: Any,
) -> Build:
    sent = signals.packets(mode, seconds)
    paths = signals.capture(folder, mode, sent, cn, echoes, **file)
    return receive_files(paths, None if weak else len(sent), **file)


def search(folder: Path, seconds: float) -> Build:
    count = round(seconds * t2mimo.sample_rate(8))
    np.random.default_rng(0).standard_normal(2 * count, np.float32).tofile(folder / "noise.cf32")
    return receive_files([folder / "noise.cf32"], 0)


def compare(folder: Path, seconds: float, works: dict[str, Callable[[Path], Build]]) -> None:
    """Prints a table in which each work has taken turns with gr-dtv's transmitter."""
    print(f"| Work | CPU s | Share of gr-dtv's |\n{'|---' * 3}|")
    (own := folder / "work").mkdir()
    peer, peer_costs = gr_dtv(folder, BRITISH, seconds), []
    for work, make in works.items():
        theirs, ours = medians([peer, make(own)], RUNS)
        peer_costs.append(theirs)
        print(f"| {work} | {ours:.3f} | {ours / theirs:.3f} |", flush=True)
    print(f"| Transmit `vv003-cr23` with gr-dtv | {np.median(peer_costs):.3f} | 1 |")


def run(folder: Path, seconds: float) -> None:
    hackrf = {"rate": 10e6, "format": "cs8", "echoes": [(1.9, -2, 0)]}
    works = {
        "Receive `vv003-cr23` as a HackRF hears it": lambda at: receive(
            at, BRITISH, seconds, 22, **hackrf
        ),
        "Receive it from cf32 in Gaussian noise": lambda at: receive(at, BRITISH, seconds, 22),
        "Receive `mimo`": lambda at: receive(at, MIMO, seconds, 22),
        "Transmit `vv003-cr23`": lambda at: transmit(at, BRITISH, seconds),
        "Transmit `mimo`, filtered, to cs8 at 10 MS/s": lambda at: transmit(
            at, MIMO, seconds, 10e6
        ),
    }
    compare(folder, seconds, works)


def run_others(folder: Path, seconds: float) -> None:
    def receiving(name: str, cn: float, weak: bool = False) -> Callable[[Path], Build]:
        return lambda at: receive(at, t2mimo.Mode(name), seconds, cn, weak)

    works = {
        "Receive `vv003-cr23` at 19.4 dB": receiving("vv003-cr23", 19.4),
        "Receive it live at 17.8 dB, where every block fails": receiving("vv003-cr23", 17.8, True),
        "Receive `mimo-fast` at 24 dB": receiving("mimo-fast", 24),
        "Receive `handheld` at 12 dB": receiving("handheld", 12),
        "Receive `handheld-robust` at 12 dB": receiving("handheld-robust", 12),
        "Search an empty channel": lambda at: search(at, seconds),
    }
    compare(folder, seconds, works)
