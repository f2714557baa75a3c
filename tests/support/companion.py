# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's own model of a flowgraph, without its window."""

import functools
import inspect
import tempfile
from pathlib import Path
from unittest import mock

from gnuradio import gr
from gnuradio.grc.core import platform
from gnuradio.t2mimo.installation import blocks_directory

NAMES = sorted(path.name[7:-10] for path in Path(blocks_directory()).glob("t2mimo_*.block.yml"))
_STOCK = [
    *(f"{name}.block.yml" for name in ("options", "variable", "parameter", "qtgui_range")),
    *(f"{name}.domain.yml" for name in ("stream", "message")),
]


@functools.cache
def library():
    """With little but our blocks, since the stock ones take seconds to load."""
    # conda-forge's GRC must be told its prefix, and Debian's cannot be.
    wanted = inspect.signature(platform.Config).parameters
    prefix = {"install_prefix": gr.prefix()} if "install_prefix" in wanted else {}
    loaded = platform.Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
    stock = [Path(folder, name) for folder in loaded.config.block_paths for name in _STOCK]
    paths = [blocks_directory(), *filter(Path.exists, stock)]
    cache = platform.Cache
    with (
        tempfile.TemporaryDirectory() as home,
        # Versions differ in where they keep the user's cache, but all open it by this name.
        mock.patch.object(platform, "Cache", lambda _, **rest: cache(f"{home}/cache.json", **rest)),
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
    return add_stock(graph, f"t2mimo_{name}", **parameters)


def add_stock(graph, kind, **parameters):
    block = graph.new_block(kind)
    block.state = "enabled"
    return edit(block, **{"id": f"block_{len(graph.blocks)}"} | parameters)


def errors(block):
    """What turns the block red, loose ports aside."""
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


def program(graph):
    """An instance of the generated class, without a window and with a Variable for each slider."""
    data = graph.export_data()
    for block in data["blocks"]:
        block["id"] = block["id"].removesuffix("_qtgui_range")
    data["options"]["parameters"].update(id="generated", generate_options="no_gui")
    plain = library().make_flow_graph()
    plain.import_data(data)
    plain.rewrite()
    with tempfile.TemporaryDirectory() as folder:
        generator = library().Generator(plain, folder)
        generator.write()
        scope = {"__name__": "generated"}
        exec(Path(generator.file_path).read_text(), scope)
    return scope["generated"]()


def build(block):
    """Runs the code that the block would put into the generated program."""
    return eval(block.templates.render("make"), dict(block.parent_flowgraph.namespace))
