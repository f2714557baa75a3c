# SPDX-License-Identifier: GPL-3.0-or-later
"""Running sources and sinks in tests."""

import contextlib
import os
import subprocess
import sys
import time

import numpy as np
import yaml
from gnuradio import blocks, gr


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


@contextlib.contextmanager
def running(*chain):
    graph = gr.top_block()
    graph.connect(*chain)
    graph.start()
    try:
        yield graph
    finally:
        graph.stop()
        graph.wait()


def read_samples(source, ports=1):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(ports)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), sink)
    graph.run()
    return [np.array(sink.data(), np.complex64) for sink in sinks]


def write_samples(sink, *streams):
    graph = gr.top_block()
    for port, stream in enumerate(streams):
        graph.connect(blocks.vector_source_c(stream), (sink, port))
    graph.run()


def read_bytes(*chain):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(*chain, sink)
    graph.run()
    return bytes(sink.data())


def write_bytes(sink, data):
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(list(data)), sink)
    graph.run()


def run_flowgraph(directory, *chains):
    """Compiles and runs chains of (block id, parameters) as GNU Radio Companion would."""

    def block(name, kind, parameters):
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        return {"name": name, "id": kind, "parameters": parameters, "states": states}

    options = {"id": "trial", "generate_options": "no_gui", "run_options": "run"}
    graph = {"options": block("trial", "options", options), "blocks": [], "connections": []}
    del graph["options"]["name"]
    for row, chain in enumerate(chains):
        graph["blocks"] += [block(f"b{row}_{i}", *one) for i, one in enumerate(chain)]
        graph["connections"] += [
            [f"b{row}_{i - 1}", "0", f"b{row}_{i}", "0"] for i in range(1, len(chain))
        ]
    (directory / "trial.grc").write_text(yaml.safe_dump(graph | {"metadata": {"file_format": 1}}))
    for command in (["grcc", "trial.grc"], [sys.executable, "trial.py"]):
        environment = os.environ | {"HOME": str(directory)}
        subprocess.run(command, cwd=directory, env=environment, check=True, timeout=120)
