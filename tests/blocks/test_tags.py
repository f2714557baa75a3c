# SPDX-License-Identifier: GPL-3.0-or-later
"""Our stream tags in stock tools, and from one process to another."""

import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo, zeromq
from support import link, stages
from support.flowgraphs import finish, running

SMALL = {"fft": "2k", "symbols": 20, "code_length": 16200}
MODES = {
    "siso": SMALL,
    "lite": SMALL | {"profile": "lite", "constellation": "qpsk", "rate": "1/3", "bandwidth": 1.7},
    "sub-frames": SMALL | {"plp": [{"scheme": "mimo", "precoder": "a", "alpha": 1.3}, {"id": 7}]},
}
DECODING = [
    "frequency_deinterleaver",
    "frame_parser",
    *stages.ORDERING,
    "cell_decoder",
    "baseband_deframer",
]
FAR_END = f"""
import sys
from gnuradio import blocks, gr, t2mimo, zeromq
graph, chain = gr.top_block(), [getattr(t2mimo, name)() for name in {DECODING}]
sink = blocks.vector_sink_b()
source = zeromq.pull_source(8, 1, sys.argv[1], 100, True)
graph.connect(source, blocks.head(8, int(sys.argv[2])), *chain, sink)
graph.run()
sys.stdout.buffer.write(bytes(sink.data()))
sys.exit("".join(block.error() for block in chain) or 0)
"""


def items_and_tags(rows, source, sink, *chain):
    graph, sink = gr.top_block(), sink()
    for port, row in enumerate(rows):
        graph.connect(source(row), (chain[0], port))
    graph.connect(*chain, sink)
    graph.run()
    return sink.data(), sink.tags()


def framed(mode, plp=0):
    stream = [np.frombuffer(b"\x47\x01\x00\x10".ljust(188), np.uint8)]
    framer = t2mimo.baseband_framer(mode, plp)
    return items_and_tags(stream, blocks.vector_source_b, blocks.vector_sink_b, framer)


@pytest.mark.parametrize("source", [*MODES.values(), "mixed"], ids=[*MODES, "mixed"])
def test_python_reads_the_mode_and_may_write_it_back(source):
    mode = t2mimo.Mode(source)
    plp = len(mode.plps) - 1
    frames, tags = framed(mode, plp)
    value = gr.tag_to_python(tags[0]).value
    assert t2mimo.Mode(value["mode"]) == mode and value["plp"] == plp
    assert pmt.equal(pmt.deserialize_str(pmt.serialize_str(tags[0].value)), tags[0].value)

    # An encoder stops unless the tag's mode equals its own.
    frames = np.array(frames, np.uint8)
    wanted = stages.run(frames, t2mimo.bicm_encoder(mode, plp))[0]
    for entries in value, {"blocks": value["blocks"], "plp": plp, "mode": mode.to_dict()}:
        encoder = t2mimo.bicm_encoder(mode, plp)
        coded = stages.run(frames, encoder, tags=[stages.tag(0, **entries)])[0]
        assert encoder.error() == "" and len(coded) and np.array_equal(coded, wanted)


@pytest.mark.parametrize(
    "entries, message",
    [
        ({"mode": {"fft": "big"}}, '"fft" of a t2mimo tag'),
        ({"mode": {"fft": 2**40}}, '"fft" of a t2mimo tag'),
        ({"mode": {"fft": 1000}}, "fft"),
        ({"mode": {"plp": [{"rate": "9/10"}]}}, '"rate" of a t2mimo tag'),
        ({"mode": {"novelty": 1}}, "does not know"),
        ({"mode": {"fft": 2048}, "l1_post": np.int32([1])}, "two sizes"),
        ({"mode": {"fft": 2048}, "l1_post": np.int32([318, 1504])}, "complete mode"),
    ],
)
def test_a_wrong_mode_in_a_tag_stops_the_block_with_the_cause(entries, message):
    block = t2mimo.cell_mux()
    assert not len(
        stages.run(np.zeros(99, np.uint8), block, tags=[stages.tag(0, blocks=1, **entries)])[0]
    )
    assert message in block.error()


@pytest.mark.parametrize("name", MODES)
def test_the_receivers_stages_work_in_another_process_behind_zmq(name, tmp_path):
    signal = link.ours(MODES[name], 3)
    rows = signal.through(cn=30, receive_antennas=signal.mode.antennas)
    front = t2mimo.ofdm_demodulator(len(rows), signal.mode.bandwidth)
    cells, tags = items_and_tags(rows, blocks.vector_source_c, blocks.vector_sink_c, front)
    assert gr.tag_to_python(tags[0]).value["mode"]["fft"] == 2048

    graph, address = gr.top_block(), f"ipc://{tmp_path}/s"
    front = t2mimo.ofdm_demodulator(len(rows), signal.mode.bandwidth)
    # The source repeats, since a ZMQ sink may drop what it has not sent when its input ends.
    for port, row in enumerate(rows):
        graph.connect(blocks.vector_source_c(row, True), (front, port))
    graph.connect(front, zeromq.push_sink(8, 1, address, 100, True, 4))
    graph.start()
    try:
        command = [sys.executable, "-c", FAR_END, address, str(len(cells))]
        far = subprocess.run(command, capture_output=True, timeout=120)
    finally:
        # A ZMQ sink whose peer has gone may block in its last send, so it gets another.
        drain = gr.top_block()
        drain.connect(zeromq.pull_source(8, 1, address, 100, True), blocks.null_sink(8))
        with running(drain):
            graph.stop()
            finish(graph)
    assert far.returncode == 0, far.stderr
    assert far.stdout == signal.streams[0].tobytes()
