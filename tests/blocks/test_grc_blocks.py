# SPDX-License-Identifier: GPL-3.0-or-later
"""The block definitions, as GNU Radio Companion reads them, and the grc command."""

import os
import subprocess
import types
from pathlib import Path

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.modes.settings import normalise
from support.commands import fails
from support.companion import NAMES, add, build, edit, errors, library, new_flowgraph

ROOT = Path(__file__).parents[2]
ITEM_SIZES = {"byte": 1, "float": 4, "complex": 8}
FILLED = {
    "capture_sink": {"path": "out.cf32"},
    "capture_source": {"path": "in.cf32"},
    "encoded_source": {"bit_rate": "200e3"},
    "ts_sink": {"location": "out.ts"},
    "ts_source": {"location": "in.ts"},
    "video_source": {"seconds": "0.1"},
    "radio_sink": {"frequency": "602e6"},
    "radio_source": {"frequency": "602e6"},
}
"""What has no default, or a slow one."""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.cf32").write_bytes(bytes(800))
    Path("in.ts").write_bytes(b"\x47\x1f\xff\x10".ljust(188) * 9)


def test_every_block_is_in_the_tree_with_its_documentation():
    public = {name: one for name, one in vars(t2mimo).items() if callable(one) and name.islower()}
    classes = {name for name, one in public.items() if isinstance(one, type)}
    results = {
        name: getattr(one, "__annotations__", {}).get("return", one.__doc__)
        for name, one in public.items()
    }
    factories = {name for name, result in results.items() if "stage_block" in str(result)}
    assert {"receiver", "mapper", "resampler"} < classes | factories
    assert classes | factories | {"mode"} == set(NAMES)
    blocks = [library().blocks[f"t2mimo_{name}"] for name in NAMES]
    assert {block.category[0] for block in blocks} == {"T2 MIMO"}
    assert len({block.label for block in blocks}) == len(blocks)
    assert all(block.documentation[""] for block in blocks)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"mode", "dashboard"}))
def test_the_ports_in_the_editor_are_those_of_the_block(name, make_radio):
    radio = {"radio": make_radio("b210").soapy} if "radio" in name else {}
    block = add(new_flowgraph(), name, **FILLED.get(name, {}), **radio)
    assert errors(block) == []
    made = build(block)
    sides = (
        (block.active_sinks, made.input_signature()),
        (
            block.active_sources,
            made.output_signature(),
        ),
    )
    for ports, signature in sides:
        sizes = [ITEM_SIZES[port.dtype] * port.vlen for port in ports if port.domain == "stream"]
        assert sizes == [signature.sizeof_stream_item(n) for n in range(signature.max_streams())]
    if hasattr(made, "close"):
        made.close()


@pytest.mark.parametrize("name", ["receiver", "cell_decoder", "demapper", "channel"])
def test_every_choice_of_a_drop_down_list_builds(name):
    block = add(new_flowgraph(), name)
    for key, parameter in block.params.items():
        for choice in [*parameter.options, parameter.value] if parameter.options else []:
            assert errors(edit(block, **{key: choice})) == []
            assert build(block).name() == name


def generated(block):
    scope = {"t2mimo": t2mimo, "self": types.SimpleNamespace()}
    exec(block.templates.render("var_make"), scope)
    return scope["mode"]


def test_the_mode_block_offers_every_preset():
    block = new_flowgraph().get_block("mode")
    assert set(block.params["preset"].options) == {"", *t2mimo.preset_names()}


def test_the_mode_block_offers_only_values_that_exist():
    parameters = new_flowgraph().get_block("mode").params
    for key in set(parameters) - {"preset"}:
        choices = [choice for choice in parameters[key].options if choice]
        assert len({repr(normalise({key: choice})) for choice in choices}) == len(choices)


def test_the_editor_and_the_program_have_the_same_mode():
    fields = {"fft": "4K", "guard": "1/8", "rate": "3/4", "rotation": "No", "bandwidth": "1.7"}
    graph = new_flowgraph(preset="vv009-4kfft", others="{'cell_id': 7}", **fields)
    edit(block := graph.get_block("mode"), pilot_pattern="PP2")
    wanted = t2mimo.Mode("vv009-4kfft", cell_id=7, pilot_pattern="pp2", **fields)
    assert graph.namespace["mode"] == generated(block) == wanted
    Path("own.toml").write_text(wanted.replace(cell_id=8).to_toml())
    edit(block, path="own.toml", others="{}")
    assert graph.namespace["mode"].cell_id == generated(block).cell_id == 8


@pytest.mark.parametrize(
    ("preset", "inputs", "outputs"), [("vv009-4kfft", 1, 1), ("mimo", 1, 2), ("mixed", 3, 2)]
)
def test_ports_follow_the_mode(preset, inputs, outputs):
    graph = new_flowgraph(preset=preset)
    transmitter, channel = add(graph, "transmitter"), add(graph, "channel", mode="mode")
    assert (len(transmitter.sinks), len(transmitter.sources)) == (inputs, outputs)
    assert len(channel.sinks) == build(channel).description.transmit_antennas == outputs


def test_an_illegal_mode_is_flagged_with_the_legal_values_and_costs_no_wire():
    graph = new_flowgraph()
    transmitter, radio = add(graph, "transmitter"), add(graph, "radio_sink")
    for ends in zip(transmitter.sources, radio.sinks[:2], strict=True):
        graph.connect(*ends)
    mode = edit(graph.get_block("mode"), guard="1/4", fft="32K")
    assert "1/16" in errors(mode)[0].splitlines()[-1]
    assert errors(transmitter)
    edit(mode, fft="", guard="")
    assert (errors(mode), errors(transmitter), len(graph.connections)) == ([], [], 2)


@pytest.mark.parametrize(
    ("name", "mistake"),
    [
        ("transmitter", {"mode": "'mimo'"}),
        ("t2mi_transmitter", {"pid": "0x1fff"}),
        ("receiver", {"antennas": "3"}),
        ("receiver", {"bandwidth": "8e6"}),
        ("receiver", {"plp": "256"}),
        ("receiver", {"plp": "[1, 1]"}),
        ("receiver", {"plp": "[]"}),
        ("receiver", {"passes": "0"}),
        ("ofdm_demodulator", {"bandwidth": "11"}),
        ("mapper", {"plp": "1"}),
        ("demapper", {"mode": "mode", "plp": "1"}),
        ("demapper", {"mode": "16"}),
        ("resampler", {"input_rate": "2.4e6"}),
        ("resampler", {"frequency_offset": "2e6"}),
        ("channel", {"doppler": "10"}),
        ("channel", {"echoes": "[50, -3, 90]"}),
        ("channel", {"mode": "mode", "matrix": "[[1]]"}),
        ("capture_sink", {"path": ""}),
        ("capture_sink", {"mode": "mode", "rate": "7.65e6"}),
        ("capture_source", {"rate": "10e6", "offset": "2e6"}),
        ("ts_source", {"location": "udp://127.0.0.1:5000", "repeat": "True"}),
        ("video_source", {"bit_rate": "17"}),
        ("monitor", {"span": "0"}),
        ("radio_sink", {"frequency": ""}),
        ("radio_sink", {"frequency": "602"}),
        ("radio_sink", {"radio": "hackrf"}),
        ("radio_source", {"radio": "hackrf", "antennas": "2"}),
        ("radio_source", {"mode": "8e6"}),
    ],
)
def test_mistakes_are_flagged_in_the_editor(name, mistake):
    block = add(new_flowgraph(), name, **FILLED.get(name, {}))
    assert not errors(block)
    assert errors(edit(block, **mistake))


def test_the_command_starts_the_editor_with_our_blocks(tmp_path):
    program = tmp_path / "gnuradio-companion"
    program.write_text('#!/bin/sh\necho "$GRC_BLOCKS_PATH" "$@"\nexit 3\n')
    program.chmod(0o755)
    Path("own.grc").touch()
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "GRC_BLOCKS_PATH": "x"}
    command = ["t2mimo", "grc", "own.grc"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 3
    assert done.stdout.split() == [f"{ROOT}/grc:x", f"{tmp_path}/own.grc"]


def test_the_command_names_a_missing_flowgraph():
    assert "absent.grc is neither a file nor an example" in fails("grc absent.grc")
