# SPDX-License-Identifier: GPL-3.0-or-later
"""The baseband blocks in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, t2mimo
from support import baseband as bb
from support import oracle, stages


def run(data, *chain, tags=()):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(list(data), False, 1, list(tags)), *chain, sink)
    graph.run()
    return bytes(sink.data()), sink.tags()


def tag(offset, count, good=None):
    value = pmt.to_pmt({"blocks": count})
    if good:
        value = pmt.dict_add(value, pmt.intern("good"), pmt.init_u8vector(len(good), good))
    return gr.python_to_tag({"offset": offset, "key": pmt.intern("t2mimo"), "value": value})


def test_stock_blocks_join_them_to_gr_dtv():
    mode = bb.small_mode({"high_efficiency": False})
    sent = oracle.packets(oracle.packets_in(mode, 2) + 1)
    theirs = oracle.run(mode, sent, 2, "scrambler")[: 10 * 7032].tobytes()
    ours, tags = run(sent.tobytes(), t2mimo.baseband_framer(mode), blocks.unpack_k_bits_bb(8))
    assert ours.startswith(theirs)
    assert [each.offset for each in tags] == [0, 5 * 7032, 10 * 7032]
    received, _ = run(theirs, blocks.pack_k_bits_bb(8), t2mimo.baseband_deframer(mode))
    assert received == sent[:-1].tobytes()


@pytest.mark.parametrize("plp", [0, 1])
def test_the_deframer_learns_the_mode_from_tags(plp):
    varying = {"variable_blocks": True, "null_deletion": True, "ts_rate": 2_000_000}
    mode = bb.small_mode({"frame_interval": 2}, varying | {"rate": "2/3"})
    sent = bb.stream(300, nulls=0.5)
    assert run(sent, t2mimo.baseband_framer(mode, plp), t2mimo.baseband_deframer())[0] == sent


def test_tags_tell_of_failed_and_cut_frames():
    mode, sent = bb.small_mode(), bb.stream(60)
    first, second, third = bb.interleaving_frames(mode, bb.schedule(mode, sent))
    data = first + second[:2000] + third[:-100]
    tags = [tag(0, 5, [1, 0, 1, 1, 1]), tag(len(first), 5), tag(len(first) + 2000, 5)]
    received, _ = run(data, t2mimo.baseband_deframer(mode), tags=tags)
    kept = np.r_[:4, 10:32, 47:60]
    assert bb.cut(received, 188) == [bb.cut(sent, 188)[number] for number in kept]


def test_errors_name_their_cause():
    framer, deframer = t2mimo.baseband_framer(bb.small_mode()), t2mimo.baseband_deframer()
    assert run(bytes(1000), framer)[0] == run(bytes(1000), deframer)[0] == b""
    assert "no transport stream" in framer.error()
    assert "needs a mode" in deframer.error()
    for make in (t2mimo.baseband_framer, t2mimo.baseband_deframer):
        with pytest.raises(ValueError, match="plp is 1"):
            make(bb.small_mode(), 1)
    with pytest.raises(ValueError, match="use the transmitter block"):
        t2mimo.baseband_framer(bb.small_mode({}, {"variable_blocks": True, "ts_rate": 100_000}))


@pytest.mark.parametrize("key", ["good", "allocation", "mode"])
def test_a_tag_entry_of_the_wrong_type_is_not_ignored(key):
    mode = bb.small_mode()
    first, *_ = bb.interleaving_frames(mode, bb.schedule(mode, bb.stream(60)))
    deframer = t2mimo.baseband_deframer(mode)
    assert run(first, deframer, tags=[stages.tag(0, blocks=5, **{key: [0] * 5})])[0] == b""
    assert f'"{key}" of a t2mimo tag must be' in deframer.error()


def test_a_second_run_is_refused_rather_than_dropped():
    graph, source = gr.top_block(), blocks.vector_source_b(list(bb.stream(9)))
    graph.connect(source, framer := t2mimo.baseband_framer(bb.small_mode()), blocks.null_sink(1))
    graph.run()
    assert framer.error() == ""
    source.rewind()
    graph.run()
    assert "new block for each run" in framer.error()
