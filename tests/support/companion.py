# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's own model of a flowgraph, without its window."""

import functools
import tempfile
from pathlib import Path
from unittest import mock

from gnuradio import gr
from gnuradio.grc.core import Constants, platform
from gnuradio.t2mimo.installation import blocks_directory

_STOCK = ["options.block.yml", "stream.domain.yml", "message.domain.yml"]


@functools.cache
def library():
    """With our blocks alone, since the stock ones take seconds to load."""
    loaded = platform.Platform(version=gr.version(), prefs=gr.prefs())
    stock = [Path(folder, name) for folder in loaded.config.block_paths for name in _STOCK]
    paths = [blocks_directory(), *filter(Path.exists, stock)]
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.object(Constants, "CACHE_FILE", f"{home}/cache.json"),
    ):
        loaded.build_library([str(path) for path in paths])
    return loaded


def edit(block, **parameters):
    """As the properties dialog does."""
    for key, value in parameters.items():
        block.params[key].set_value(value)
    block.parent_flowgraph.rewrite()
    block.parent_flowgraph.validate()
    return block


def new_flowgraph(**mode):
    """It holds a Mode block with the id `mode`."""
    graph = library().make_flow_graph()
    add(graph, "mode", id="mode", **mode)
    return graph


def add(graph, name, **parameters):
    block = graph.new_block(f"t2mimo_{name}")
    block.state = "enabled"
    return edit(block, **{"id": f"block_{len(graph.blocks)}"} | parameters)


def errors(block):
    """What turns the block red, loose ports aside."""
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def build(block):
    """Runs the code that the block would put into the generated program."""
    return eval(block.templates.render("make"), dict(block.parent_flowgraph.namespace))
