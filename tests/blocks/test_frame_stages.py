# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that work on whole frames, and the whole chain of single stages."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from support import link, oracle, stages

CHAINS = {
    "siso": {"preset": "vv009-4kfft", "symbols": 20},
    "miso-with-fefs": {
        "fft": "2k",
        "symbols": 20,
        "scheme": "miso",
        "fef_interval": 2,
        "fef_length": 12000,
    },
    "sub-frames": {
        "fft": "2k",
        "symbols": 40,
        "code_length": 16200,
        "l1_repetition": True,
        "plp": [{}, {"scheme": "miso"}, {"scheme": "mimo", "phase_schedule": "full"}],
    },
    "frame-interleaver": {"preset": "handheld", "symbols": 8},
    "skipping": {
        "fft": "2k",
        "symbols": 30,
        "code_length": 16200,
        "sub_slices": 3,
        "plp": [
            {"type": "type2", "frame_interval": 2, "first_frame": 1},
            {"type": "type2", "ti_frames": 2},
        ],
    },
}


@pytest.mark.parametrize("name", ["vv003-cr23", "vv009-4kfft", "germany-g4"])
def test_each_equals_gr_dtv(name):
    mode = t2mimo.Mode(name)
    names = "cellinterleaver", "framemapper", "freqinterleaver", "samples"
    theirs = oracle.run_stages(mode, oracle.packets(oracle.packets_in(mode)), 1, names)
    ours = t2mimo.frame_builder, t2mimo.frequency_interleaver, t2mimo.ofdm_modulator
    for make, before, after in zip(ours, names, names[1:], strict=False):
        assert oracle.error_db(stages.run(theirs[before], make(mode))[0], theirs[after]) < -100


def run_transmitter(signal, connect):
    graph = gr.top_block()
    sources = [blocks.vector_source_b(stream.ravel()) for stream in signal.streams]
    last, sinks = connect(graph, sources), [blocks.vector_sink_c() for _ in signal.samples]
    for port, sink in enumerate(sinks):
        graph.connect((last, port), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


@pytest.mark.parametrize("name", CHAINS)
def test_the_transmitter_equals_its_stages(name):
    signal = link.ours(CHAINS[name], 4)
    mode, kept = signal.mode, []

    def whole(graph, sources):
        block = t2mimo.transmitter(mode)
        for port, source in enumerate(sources):
            graph.connect(source, (block, port))
        return block

    def in_stages(graph, sources):
        kept.extend(stages.make(["frame_builder", "frequency_interleaver", "ofdm_modulator"], mode))
        for plp, source in enumerate(sources):
            graph.connect(
                source,
                *stages.make(["baseband_framer", *stages.SENDING], mode, plp),
                (kept[0], plp),
            )
        graph.connect(*kept)
        return kept[-1]

    assert np.array_equal(run_transmitter(signal, whole), signal.samples)
    assert oracle.error_db(run_transmitter(signal, in_stages), signal.samples) < -100


class LateEnding(gr.sync_block):
    """Gives its cells at once, and ends only after a pause."""

    def __init__(self, cells, pause):
        super().__init__("late_ending", None, [np.complex64])
        self.cells, self.pause = cells, pause

    def work(self, _, outputs):
        given, self.cells = np.split(self.cells, [len(outputs[0])])
        if not len(given):
            time.sleep(self.pause)
        outputs[0][: len(given)] = given
        return len(given) or -1


@pytest.mark.parametrize("late", [0, 1])
def test_a_plp_that_ends_late_adds_no_frame(late):
    signal = link.ours(CHAINS["skipping"], 4)
    mode, graph, sink = signal.mode, gr.top_block(), blocks.vector_sink_c()
    chain = stages.make(["frame_builder", "frequency_interleaver", "ofdm_modulator"], mode)
    sources = []
    for plp, stream in enumerate(signal.streams):
        sending = stages.make(["baseband_framer", *stages.SENDING], mode, plp)
        sources.append(LateEnding(stages.run(stream, *sending)[0], 0.3 * (plp == late)))
        graph.connect(sources[plp], (chain[0], plp))
    graph.connect(*chain, sink)
    graph.run()
    assert len(sink.data()) == signal.samples.size


def run_receiver(rows, *chain, head=None):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    for port, row in enumerate(rows):
        limit = [blocks.head(8, head)] if head else []
        graph.connect(blocks.vector_source_c(row, bool(head)), *limit, (chain[0], port))
    graph.connect(*chain, sink)
    graph.run()
    assert [block.error() for block in chain] == [""] * len(chain)
    return bytes(sink.data())


@pytest.mark.parametrize("name", CHAINS)
def test_the_receiver_equals_its_stages(name):
    signal = link.ours(CHAINS[name], 4)
    rows = signal.through(cn=22, receive_antennas=signal.mode.antennas, carrier_offset=1e4)
    after = [
        "frequency_deinterleaver",
        "frame_parser",
        *stages.ORDERING,
        *stages.DECODING,
        "baseband_deframer",
    ]
    for plp, sent in enumerate(signal.streams):
        assert run_receiver(rows, t2mimo.receiver(len(rows), plp=plp)) == sent.tobytes()
        assert (
            run_receiver(rows, t2mimo.ofdm_demodulator(len(rows), plp=plp), *stages.make(after))
            == sent.tobytes()
        )


def test_the_receiver_flushes_behind_head_and_with_unequal_inputs():
    signal = link.ours(CHAINS["siso"], 3)
    row, sent = signal.through(cn=20)[0], signal.streams[0].tobytes()
    assert run_receiver([row], t2mimo.receiver(), head=len(row)) == sent
    assert run_receiver([row[:100_000], row], t2mimo.receiver(2)) == sent
    assert run_receiver([row], t2mimo.receiver(live=True)) == sent


def test_frames_need_no_tags_where_the_mode_is_given():
    mode = t2mimo.Mode(CHAINS["siso"])
    sent = oracle.packets(oracle.packets_in(mode, 2) + 1)
    cells = oracle.run(mode, sent, 2, "freqinterleaver")
    chain = stages.make(["frequency_deinterleaver", "frame_parser"], mode)
    chain += stages.make([*stages.ORDERING, "cell_decoder", "baseband_deframer"])
    data, _ = stages.run(cells, t2mimo.complex_to_cells(mode, noise=0.01), *chain)
    assert len(data) >= sent[:-2].size and sent.tobytes().startswith(data.tobytes())


@pytest.mark.parametrize("frames_each", [1, 2])
def test_the_stages_splice_no_packet_across_an_outage(frames_each):
    # 17 of these interleaving frames hold a whole number of packets, so SYNCD hides their loss.
    plp = {"constellation": "qpsk", "rate": "1/2", "code_length": 16200, "blocks": 1}
    signal = link.ours({"fft": "2k", "symbols": 12, "ti_frames": frames_each, **plp}, 50)
    rows, length = signal.through(cn=20), frames_each * signal.mode.frame_samples
    rows[:, 3 * length : 20 * length] = 0
    names = ["frequency_deinterleaver", "frame_parser", *stages.ORDERING, "cell_decoder"]
    chain = t2mimo.ofdm_demodulator(), *stages.make(names), t2mimo.baseband_deframer()
    received = SimpleNamespace(data=run_receiver(rows, *chain))
    assert signal.missing(received) == list(range(3 * 869 // 187, 20 * 869 // 187 + 1))


def test_a_lost_frame_is_made_up_for_when_the_plp_next_comes():
    mode = t2mimo.Mode(CHAINS["skipping"], frames=4)
    sent = oracle.packets(1)
    graph, builder, sink = gr.top_block(), t2mimo.frame_builder(mode), blocks.vector_sink_c()
    for plp in range(2):
        chain = stages.make(["baseband_framer", *stages.SENDING], mode, plp)
        graph.connect(blocks.vector_source_b(sent.ravel()), *chain, (builder, plp))
    graph.connect(builder, sink)
    graph.run()
    # PLP 0 is in the odd frames. Frame 1 is lost, and frame 2 has nothing for it.
    tags = [stages.tag(0, blocks=0, frame=2, lost=1)]
    chain = t2mimo.complex_to_cells(mode, noise=1), t2mimo.frame_parser(mode, 0)
    cells, tags = stages.run(np.array(sink.data(), np.complex64), *chain, tags=tags)
    assert [entries["frame"] for _, entries in tags] == [1, 3]
    erased, found = np.split(cells, 2)
    assert found.all() and not erased.any()
