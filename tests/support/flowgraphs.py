# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs round a radio block."""

import contextlib
import threading

import numpy as np
from gnuradio import blocks, gr


def finish(graph):
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(60)
    assert not waiter.is_alive(), "the flowgraph did not end"


def feed(graph, sink, signals, repeat=False):
    for port, samples in enumerate(signals):
        graph.connect(blocks.vector_source_c(samples, repeat), (sink, port))
    return graph


def send(sink, *signals):
    graph = feed(gr.top_block(), sink, signals)
    graph.start()
    finish(graph)


def receive(source, ports, count, skip=0, graph=None):
    graph = graph or gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(ports)]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), blocks.skiphead(8, skip), blocks.head(8, count), sink)
    graph.start()
    finish(graph)
    return [np.array(sink.data()) for sink in sinks]


def discard(source, ports=1):
    graph = gr.top_block()
    for port in range(ports):
        graph.connect((source, port), blocks.null_sink(8))
    return graph


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        finish(graph)
