# SPDX-License-Identifier: GPL-3.0-or-later
"""Several PLPs in one pass, and the choice among kinds of frame that share a channel."""

import functools
import json

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from support import link
from support.commands import fails, succeeds

FRAME = {"fft": "2k", "guard": "1/8", "symbols": 40, "constellation": "qpsk", "code_length": 16200}
IDS = [3, 200, 7]


@functools.cache
def three():
    plps = [
        {"id": id, "blocks": 1 + n, "rate": rate}
        for n, (id, rate) in enumerate(zip(IDS, ["1/2", "5/6", "2/3"], strict=True))
    ]
    return link.ours(FRAME | {"plp": plps}, 4)


def arrived(data, sent):
    """Null packets may fill the last frames."""
    return len(data) >= sent.size and data[: sent.size] == sent.tobytes()


def composite(first, second, ids=(0, 0)):
    """Two kinds of frame in turn, which may use the same ID, unlike a mode and its companion."""
    one = {**FRAME, "blocks": 2, "frames": 2, "fef_interval": 1}
    lengths = [
        t2mimo.Mode(one, profile=name, fef_length=20000).frame_samples for name in (first, second)
    ]
    signals = [
        link.ours(
            one, 5 + n, profile=name, id=ids[n], fef_length=lengths[1 - n], rate=["1/2", "3/5"][n]
        )
        for n, name in enumerate((first, second))
    ]
    rows = [
        each.samples[0, : 4 * sum(lengths)].reshape(4, -1)[:, :n]
        for each, n in zip(signals, lengths, strict=True)
    ]
    return np.hstack(rows).ravel(), lengths[0]


@pytest.mark.parametrize("plp, ids", [("all", [3, 7, 200]), ([200, 3], [3, 200]), ([7], [7])])
def test_receive_gives_a_stream_and_reports_for_each(plp, ids):
    received = t2mimo.receive(three().through(cn=15), plp=plp)
    assert list(received.streams) == ids == [each["plp"] for each in received.summary["plps"]]
    for id, data in received.streams.items():
        assert arrived(data, three().streams[IDS.index(id)])
        blocks_of = [report["blocks"] for report in received.reports if report["plp"] == id]
        assert blocks_of == [1 + IDS.index(id)] * 4
    assert received.data == received.streams[3 if plp == "all" else plp[0]]
    assert received.summary["packets_good"] * 188 == sum(map(len, received.streams.values()))


def test_a_weak_plp_does_not_hide_behind_the_others():
    summary = t2mimo.receive(three().through(cn=4.6), plp="all").summary
    stages = {each["plp"]: (each["stage"], each["margin_db"] > 0) for each in summary["plps"]}
    assert stages == {3: ("locked", True), 7: ("locked", True), 200: ("data", False)}
    assert summary["margin_db"] < 0


def test_the_block_has_a_port_for_each():
    graph, receiver = gr.top_block(), t2mimo.receiver(plp=IDS)
    sinks = [blocks.vector_sink_b() for _ in IDS]
    graph.connect(blocks.vector_source_c(three().samples[0]), receiver)
    for port, sink in enumerate(sinks):
        graph.connect((receiver, port), sink)
    graph.run()
    assert all(
        arrived(bytes(sink.data()), sent) for sink, sent in zip(sinks, three().streams, strict=True)
    )


@pytest.mark.parametrize("start", [0, 1])
def test_a_companion_is_decoded_in_the_same_pass(start):
    signal = link.ours(
        FRAME | {"blocks": 2, "companion": FRAME | {"scheme": "mimo", "blocks": 3}}, 4
    )
    samples = signal.through(cn=20, receive_antennas=2)[:, start * signal.mode.frame_samples :]
    received = t2mimo.receive(samples, plp="all")
    assert received.streams == {id: t2mimo.receive(samples, plp=id).data for id in (0, 1)}
    assert received.streams[0] and received.streams[1] and not received.summary["packets_lost"]
    assert start or arrived(received.streams[0], signal.streams[0])


@pytest.mark.parametrize("order", [("base", "lite"), ("lite", "base")])
@pytest.mark.parametrize("skip_first", [False, True])
@pytest.mark.parametrize("profile", [None, "base", "lite"])
def test_the_choice_of_profile_does_not_depend_on_where_the_capture_starts(
    order, skip_first, profile
):
    samples, first_length = composite(*order)
    received = t2mimo.receive(samples[skip_first * first_length :], profile=profile)
    rate = ["1/2", "3/5"][order.index(profile or "base")]
    alone = t2mimo.Mode(FRAME, rate=rate, blocks=2)
    per_frame = alone.bit_rate() * alone.frame_period / 1504
    frames = 4 - (skip_first and order[0] == (profile or "base"))
    assert received.summary["frames"] == frames
    assert received.summary["packets_good"] == pytest.approx(frames * per_frame, abs=2)


@pytest.mark.parametrize("skip_first", [False, True])
def test_the_lowest_id_is_the_default_whichever_kind_has_it(skip_first):
    samples, first_length = composite("base", "lite", ids=(5, 2))
    assert t2mimo.receive(samples[skip_first * first_length :]).summary["plp"] == 2


def test_what_is_not_there_is_named():
    problem = t2mimo.receive(three().samples, profile="lite").summary["problem"]
    assert problem == "there are no frames of the profile lite; the signal has base"
    problem = t2mimo.receive(three().samples, plp=[3, 9]).summary["problem"]
    assert problem == "there is no PLP 9; the signal has PLP 3, PLP 7, PLP 200"


@pytest.fixture
def capture(tmp_path):
    three().samples.tofile(tmp_path / "in.cf32")
    return f"rx {tmp_path}/in.cf32 --rate 64/7M"


@pytest.mark.parametrize(
    "options",
    [
        "--plp all -o DIR/{plp}.ts",
        "--plp 3 --plp 200 --plp 7 -o DIR/{plp}.ts",
        "--plp 7 -o DIR/7.ts --plp 3 --plp 200 -o DIR/3.ts -o DIR/200.ts",
    ],
)
def test_rx_writes_a_file_for_each(options, capture, tmp_path):
    (tmp_path / "7.ts").write_bytes(bytes(10**6))
    succeeds(f"{capture} {options} --report DIR/report.json".replace("DIR", str(tmp_path)))
    plps = json.loads((tmp_path / "report.json").read_text())["summary"]["plps"]
    assert len(plps) == 3
    for each in plps:
        data = (tmp_path / f"{each['plp']}.ts").read_bytes()
        assert arrived(data, three().streams[IDS.index(each["plp"])])
        assert len(data) == 188 * each["packets_good"]


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--plp 3 --plp 7 -o DIR/a.ts", "give one -o for each --plp"),
        ("-o DIR/a.ts -o DIR/b.ts", "give one -o for each --plp"),
        ("--plp all -o DIR/a.ts", "names files by ID"),
        ("--plp all --plp 3 -o DIR/{plp}.ts", "takes no other"),
        ("--plp 3 --plp 3 -o DIR/{plp}.ts", "PLP 3 is asked for twice"),
        ("--plp 3 --plp 7 -o DIR/a.ts -o DIR/a.ts", "a.ts"),
        ("--plp 3 --plp 9 -o DIR/{plp}.ts", "there is no PLP 9"),
    ],
)
def test_rx_drops_no_option_silently(options, cause, capture, tmp_path):
    assert cause in fails(f"{capture} {options}".replace("DIR", str(tmp_path)))
