# SPDX-License-Identifier: GPL-3.0-or-later
"""Each parameter that a slider is put on either follows it or is flagged in the editor."""

import pytest
from gnuradio import gr, t2mimo
from gnuradio.t2mimo.editor import LIVE_FIELDS
from support.companion import NAMES, add, add_stock, edit, errors, new_flowgraph, program

FOLLOWING = {
    "mode": set(LIVE_FIELDS),
    "transmitter": {"mode"},
    "receiver": {"plp"},
    "radio_sink": {"frequency", "gain"},
    "radio_source": {"frequency", "gain"},
}
FIXED_IN_THE_CHANNEL = {"mode", "transmit_antennas", "receive_antennas", "alias"}


def flagged(block):
    return {
        key
        for key, parameter in block.params.items()
        if any("cannot change while" in text for text in parameter.get_error_messages())
    }


def with_slider(**mode):
    graph = new_flowgraph()
    add_stock(graph, "variable_qtgui_range", id="slider", value="2", start="1", stop="9")
    edit(graph.get_block("mode"), **mode)
    return graph


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_follows_a_slider_or_is_flagged(name):
    graph = with_slider()
    block = graph.get_block("mode") if name == "mode" else add(graph, name)
    assert not flagged(block)
    tried = {
        key: "str(slider)" if parameter.dtype.startswith(("string", "file")) else "slider"
        for key, parameter in block.params.items()
        if key not in ("id", "comment", "gui_hint") and not parameter.is_enum()
    }
    if name == "channel":
        del tried["mode"]  # It would hide other parameters.
    edit(block, **tried)
    shown = {key for key in tried if block.params[key].hide != "all"}
    following = FOLLOWING.get(name, set())
    if name == "channel":
        following = shown - FIXED_IN_THE_CHANNEL - {"affinity", "minoutbuf", "maxoutbuf"}
    assert flagged(block) == shown - following
    for key in following:
        edit(block, **{other: block.params[other].default for other in tried} | {key: "slider"})
        assert any("slider" in callback for callback in block.get_callbacks())


def test_a_control_is_traced_through_variables_and_named():
    graph = with_slider()
    add_stock(graph, "variable", id="doubled", value="2 * slider")
    add_stock(graph, "variable", id="plain", value="3")
    receiver = add(graph, "receiver", passes="doubled", ldpc_iterations="plain")
    assert errors(receiver) == [
        "Passes cannot change while the flowgraph runs, so it would not follow slider. "
        "Use a Variable or a Parameter."
    ]


def test_only_the_blocks_that_a_changing_mode_concerns_are_flagged():
    graph = with_slider(phase_period="slider")
    add_stock(graph, "variable", id="bit_rate", value="mode.bit_rate()")
    untouched = [
        add(graph, "transmitter"),
        add(graph, "channel", mode="mode"),
        add(graph, "receiver", bandwidth="mode.bandwidth"),
        add(graph, "radio_sink"),
        add(graph, "video_source", bit_rate="bit_rate"),
    ]
    assert not any(map(flagged, untouched))
    assert flagged(add(graph, "mimo_precoder")) == {"mode"}
    assert flagged(add(graph, "receiver", passes="mode.phase_period")) == {"passes"}


def test_the_generated_setters_reach_the_blocks(capfd):
    """With the spellings that GRC's own callbacks get wrong: a dot, and a keyword that is an ID."""
    gr.logging().set_default_level(gr.log_levels.warn)  # A command in this process turns it off.
    graph = with_slider(phase_period="slider", preset="mimo-robust")
    add_stock(graph, "variable", id="cn", value="10 + slider")
    add_stock(graph, "variable", id="frequency", value="6e8")
    add(graph, "transmitter", id="sender", mode="mode.replace(frequency=frequency)")
    add(graph, "channel", id="air", cn="cn", mode="mode", carrier_offset="slider * mode.bandwidth")
    add(graph, "receiver", id="decoder", plp="[slider, 0]", threads="1")
    flowgraph, sent = program(graph), []
    flowgraph.sender._set_mode = sent.append
    flowgraph.set_slider(5)
    assert (flowgraph.air.description.cn, flowgraph.air.description.carrier_offset) == (15, 40)
    assert flowgraph.decoder.plp_ids == [5, 0]
    assert sent == [t2mimo.Mode("mimo-robust", phase_period=5, frequency=6e8)]
    flowgraph.set_slider(0)
    assert (flowgraph.mode.phase_period, flowgraph.decoder.plp_ids) == (5, [5, 0])
    assert "".join(capfd.readouterr()).count("the change was refused") == 2


@pytest.mark.parametrize("kind", ["variable", "parameter"])
@pytest.mark.parametrize("text, megahertz", [("width", 7), ("width / 4", 1.75), ("5 MHz", 5)])
def test_the_mode_takes_numbers_from_variables(kind, text, megahertz):
    graph = new_flowgraph()
    add_stock(graph, kind, id="width", value="7")
    assert errors(edit(graph.get_block("mode"), bandwidth=text, phase_period="width - 2")) == []
    wanted = t2mimo.Mode("mimo", bandwidth=megahertz, phase_period=5)
    assert graph.namespace["mode"] == program(graph).mode == wanted


def test_a_choice_is_not_taken_for_a_variable_of_that_name():
    graph = new_flowgraph()
    add_stock(graph, "variable", id="B", value="7")
    assert errors(edit(graph.get_block("mode"), precoder="B")) == []
    assert graph.namespace["mode"].precoder == "b"


@pytest.mark.parametrize(
    "fields",
    [
        {"precoder": "B", "alpha": "2", "phase_offset": "10", "phase_index": "Frame"},
        {"second_constellation": "QPSK", "polarisation": "Cross", "power_pattern": "Constant"},
        {"preset": "rotated", "dimensions": "2", "rotation_angle": "20", "mapping": "Pair"},
        {"preset": "rotated", "cell_order": "Component", "frame_units": "2"},
        {"preset": "short-256qam", "column_twist": "No", "demux": "7,6,5,4,3,2,1,0"},
        {"interleaver_rule": "Odd-only", "interleaver_set": "A", "interleaver_cycle": "2"},
        {"interleaver_offsets": "0, 5"},
    ],
)
def test_the_mode_has_fields_for_the_patents(fields):
    graph = new_flowgraph(**fields)
    assert errors(graph.get_block("mode")) == []
    changes = {key: value for key, value in fields.items() if key != "preset"}
    plain = t2mimo.Mode(fields.get("preset", "mimo"))
    assert graph.namespace["mode"] == plain.replace(**changes) != plain


def test_the_receiver_has_an_output_for_each_plp():
    graph = new_flowgraph()
    add(graph, "receiver", id="decoder", plp="[4, 2, 9]", figures="True", threads="1")
    ports = [port.key for port in graph.get_block("decoder").active_sources]
    assert ports == ["0", "1", "2", "report", "snr", "mer", "margin", "level", "lock"]
    assert program(graph).decoder.output_signature().max_streams() == 3


def test_the_dashboard_checks_the_blocks_that_it_names():
    graph = new_flowgraph()
    receiver = add(graph, "receiver", id="decoder")
    dashboard = add(graph, "dashboard", receiver="decodr", radio="decoder")
    assert errors(dashboard) == [
        "There is no Receiver block with the ID decodr.",
        "There is no Radio Source block with the ID decoder.",
    ]
    edit(dashboard, receiver="decoder", radio="", antennas="2")
    assert errors(dashboard) == [
        "Antennas must be 2 in decoder.",
        "Monitor port must be True in decoder.",
    ]
    edit(receiver, antennas="2", monitor="True")
    assert errors(dashboard) == []
