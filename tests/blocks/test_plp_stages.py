# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage blocks of a PLP, against gr-dtv and against the chain that runs them in one."""

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo import _testing
from support import coding, oracle, stages


def baseband(mode, frames=1):
    link = t2mimo.CellLink(mode)
    return np.random.default_rng(1).integers(
        0, 256, (frames, link.blocks, sum(link.message_bytes)), np.uint8
    )


def check_against_gr_dtv(mode):
    names = "scrambler", "interleaver", "modulator", "cellinterleaver"
    theirs = oracle.run_stages(mode, oracle.packets(oracle.packets_in(mode)), 1, names)
    link = t2mimo.CellLink(mode)
    frames = np.packbits(theirs["scrambler"])[: link.blocks * link.message_bytes[0]]
    words, points, cells = (theirs[name][: link.blocks * link.cells] for name in names[1:])
    assert np.array_equal(stages.output(mode, "bicm_encoder", "cell_demux", frames), words)
    assert abs(stages.output(mode, "mapper", "q_delay", words) - points).max() < 1e-6
    assert np.array_equal(stages.output(mode, "cell_interleaver", "mimo_precoder", points), cells)
    assert abs(_testing.encode_frames(mode, frames[None]) - cells).max() < 1e-6


@pytest.mark.parametrize("name", ["vv003-cr23", "vv009-4kfft", "germany-g4"])
def test_transmitter_stages_equal_gr_dtv_in_its_examples(name):
    check_against_gr_dtv(t2mimo.Mode(name))


@pytest.mark.parametrize("constellation", ["qpsk", "16qam", "64qam", "256qam"])
@pytest.mark.parametrize(
    "length, rate",
    [
        (length, rate)
        for length in (16200, 64800)
        for rate in ("1/2", "3/5", "2/3", "3/4", "4/5", "5/6")
    ]
    + [(16200, "1/3"), (16200, "2/5")],
)
def test_transmitter_stages_equal_gr_dtv_for_every_code(length, rate, constellation):
    profile = "lite" if rate in ("1/3", "2/5") else "base"
    code = {"code_length": length, "rate": rate, "constellation": constellation}
    rotation = profile == "base" or constellation != "256qam"
    mode = t2mimo.Mode(
        fft="8k", symbols=30, profile=profile, blocks=3, ti_blocks=2, rotation=rotation, **code
    )
    check_against_gr_dtv(mode)


@pytest.mark.parametrize("name", coding.SCHEMES)
def test_the_chain_of_stages_sends_what_the_link_does_and_its_inverse_restores_it(name):
    mode = coding.scheme(name)
    depth = (mode.frame_units - 1) * mode.unit_spacing
    sent = baseband(mode, 2 + depth)
    cells, _ = stages.run(sent, *stages.make(stages.SENDING, mode))
    linked = t2mimo.CellLink(mode).transmit(sent)
    if mode.scheme == "miso":
        linked = linked[:, :1]
    linked = (linked / np.sqrt(mode.power or (1 if mode.scheme == "siso" else 0.5))).ravel()
    settled = len(cells) * depth // len(sent)
    assert abs(cells - linked)[settled:].max() < 1e-5
    first = _testing.encode_frames(mode, sent[:1].reshape(1, -1))
    assert abs(cells[: len(first)] - first).max() < 1e-5

    for decoding in (stages.DECODING, ["cell_decoder"]):
        front = t2mimo.complex_to_cells(mode, noise=1e-3), t2mimo.time_deinterleaver(mode)
        received, tags = stages.run(cells, *front, *stages.make(stages.ORDERING[1:] + decoding))
        whole = [entries["good"].all() for _, entries in tags]
        assert np.array_equal(received.reshape(-1, *sent.shape[1:])[whole][:2], sent[:2])


def test_tags_set_the_number_of_blocks_and_an_early_one_ends_a_frame():
    mode = coding.mode(ti_blocks=2)
    sent = baseband(mode, 2).reshape(8, -1)
    size = sent.shape[1]
    tags = stages.tag(0, blocks=1), stages.tag(size, blocks=3), stages.tag(3 * size, blocks=2)
    chain = *stages.make(stages.SENDING, mode), t2mimo.complex_to_cells(mode, noise=0.01)
    received, tags = stages.run(
        sent, *chain, *stages.make([*stages.ORDERING, "cell_decoder"]), tags=tags
    )
    good = [list(entries["good"]) for _, entries in tags]
    assert good == [[1], [1, 1, 0], [1, 1], [1, 1, 1, 0]]
    assert np.array_equal(received.reshape(-1, size)[np.concatenate(good) == 1], sent)
    assert [entries["frame"] for _, entries in tags] == [0, 1, 0, 1]


def test_receiver_stages_follow_a_change_of_mode():
    modes = coding.scheme("plain"), coding.scheme("phase change")
    sent = [baseband(mode) for mode in modes]
    graph, sink = stages.gr.top_block(), stages.blocks.vector_sink_b()
    joiner = stages.blocks.stream_mux(8, [4 * 4050] * 2)
    for port, (mode, frames) in enumerate(zip(modes, sent, strict=True)):
        chain = *stages.make(stages.SENDING, mode), t2mimo.complex_to_cells(mode, noise=0.01)
        graph.connect(
            stages.blocks.vector_source_b(np.tile(frames.ravel(), 2)), *chain, (joiner, port)
        )
    graph.connect(joiner, *stages.make([*stages.ORDERING, "cell_decoder"]), sink)
    graph.run()
    assert bytes(sink.data()) == 2 * np.concatenate(sent).tobytes()


@pytest.mark.parametrize("name", ["plain", "phase change"])
def test_plain_cells_go_in_and_come_out(name):
    mode, cells = coding.scheme(name), coding.gaussian(np.random.default_rng(2), 10000)
    chain = t2mimo.complex_to_cells(mode, noise=0.03), t2mimo.cells_to_complex(mode)
    assert np.allclose(stages.run(cells, *chain)[0], cells, rtol=0.01)


def test_mistakes_stop_the_flowgraph_with_a_reason():
    mode, words = coding.mode(), np.zeros(20000, np.uint8)
    for chain, tags, message in [
        ([t2mimo.cell_mux()], (), "cell_mux needs a mode"),
        ([t2mimo.mapper(mode), t2mimo.q_delay(coding.mode(rate="1/2"))], (), "another mode"),
        (
            [t2mimo.mapper(mode)],
            [stages.tag(0, blocks=5)],
            "5 FEC blocks in a PLP that has up to 4",
        ),
    ]:
        assert not len(stages.run(words, *chain, tags=tags)[0])
        assert message in chain[-1].error()
    with pytest.raises(ValueError, match="PLP"):
        t2mimo.mapper(mode, 1)
    with pytest.raises(ValueError, match="noise power"):
        t2mimo.complex_to_cells(mode, noise=0)
    with pytest.raises(ValueError, match="ldpc_iterations"):
        t2mimo.bicm_decoder(ldpc_iterations=-1)
