# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs chains of stage blocks on arrays."""

import tempfile
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, t2mimo

SENDING = [
    "bicm_encoder",
    "cell_demux",
    "mapper",
    "q_delay",
    "cell_interleaver",
    "time_interleaver",
    "mimo_precoder",
]
ORDERING = ["time_deinterleaver", "cell_deinterleaver", "q_undelay"]
DECODING = ["demapper", "cell_mux", "bicm_decoder"]


def make(names, *arguments):
    return [getattr(t2mimo, name)(*arguments) for name in names]


def through(first, last):
    """The names of the transmitter's stages from one to another."""
    return SENDING[SENDING.index(first) : SENDING.index(last) + 1]


def tag(offset, **values):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern("t2mimo"), "value": pmt.to_pmt(values)}
    )


def run(items, *chain, tags=()):
    """The last block's bytes or complex items, and its tags as (offset, entries but the mode)."""
    size = chain[-1].output_signature().sizeof_stream_item(0)
    graph, watcher = gr.top_block(), blocks.tag_debug(size, "", "t2mimo")
    watcher.set_display(False)
    watcher.set_save_all(True)
    with tempfile.TemporaryDirectory() as folder:
        np.ascontiguousarray(items).tofile(f"{folder}/in")
        source = blocks.file_source(items.itemsize, f"{folder}/in")
        if tags:
            make_source = blocks.vector_source_b if items.itemsize == 1 else blocks.vector_source_c
            source = make_source(items.ravel(), False, 1, list(tags))
        sink = blocks.file_sink(size, f"{folder}/out")
        graph.connect(source, *chain, sink)
        graph.connect(chain[-1], watcher)
        graph.run()
        sink.close()
        output = np.fromfile(Path(folder, "out"), np.uint8 if size == 1 else np.complex64)
    found = [gr.tag_to_python(each) for each in watcher.current_tags()]
    return output, [
        (
            each.offset,
            {key: one for key, one in each.value.items() if key not in ("mode", "l1_post")},
        )
        for each in found
    ]


def output(mode, first, last, items):
    return run(items, *make(through(first, last), mode))[0]
