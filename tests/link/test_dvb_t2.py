# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of DVB-T2 that gr-dtv lacks, against the transmitter in support/standard.py."""

import functools

import numpy as np
import pytest
from gnuradio import t2mimo
from support import baseband as bb
from support import link, oracle, spectra, standard, t2mi

PACED = {"variable_blocks": True, "null_deletion": True, "ts_rate": 2_000_000}
FEF = {"fef_interval": 2, "fef_length": 30_000}


def mode_of(*plps, **frame):
    """No peak reaches its clip level; test_peak_reduction.py checks the pass over P2."""
    return bb.small_mode(*plps, **{"symbols": 12, "clip_level": 100} | frame)


def sparse_plps(count):
    """Each in one frame of sixteen, so that they all fit."""
    small = {"constellation": "256qam", "blocks": 1, "frame_interval": 16}
    return [small | {"first_frame": number % 16} for number in range(count)]


FEATURES = {
    "padding": mode_of({"high_efficiency": False}),
    "null deletion and ISSY": mode_of(PACED | {"high_efficiency": False, "issy": "short"}),
    "in-band A and B": mode_of(PACED | {"in_band_a": True, "in_band_b": True}),
    "varying blocks in TI blocks": mode_of(PACED | {"ti_blocks": 2, "rotation": True}),
    "no time interleaving": mode_of(PACED | {"ti_blocks": 0}),
    "over four frames": mode_of({"ti_frames": 4, "blocks": 12}),
    "frame skipping": mode_of({"frame_interval": 2, "first_frame": 1}),
    "three types": mode_of(
        {"type": "type2", "blocks": 2, "id": 7, "rate": "2/3"},
        {"blocks": 1, "id": 3, "constellation": "16qam", "rotation": False},
        {"type": "common", "blocks": 1, "id": 200, "group": 9},
        {"type": "type2", "blocks": 3, "id": 8, "constellation": "256qam", "rate": "3/4"},
        sub_slices=15,
    ),
    "varying neighbours": mode_of(
        PACED,
        PACED | {"type": "type2", "ti_frames": 2, "ts_rate": 900_000, "blocks": 4},
        {"type": "type2", "ti_frames": 2, "frame_interval": 2, "first_frame": 1, "blocks": 3},
        sub_slices=3,
        symbols=13,
        l1_repetition=True,
    ),
    "L1 repetition and scrambling": mode_of(
        PACED, l1_repetition=True, l1_scrambled=True, l1_constellation="qpsk"
    ),
    "L1 in two blocks": mode_of(
        *sparse_plps(52), frames=16, l1_constellation="16qam", l1_scrambled=True, l1_ace=0.05
    ),
    "bias bits": mode_of(bias_bits="balance", cell_id=0xFFFF),
    "bias bits that suffice": mode_of(
        {"id": 255, "group": 255},
        bias_bits="balance",
        frequency=2**32 - 2,
        **dict.fromkeys(["cell_id", "network_id", "system_id"], 0xFFFF),
    ),
    "bias cells": mode_of({"blocks": 4}, bias_cells=100),
    "bias cells and L1-ACE": mode_of(
        {"blocks": 4}, bias_cells=2, l1_ace=0.1, l1_constellation="qpsk"
    ),
    "version 1.2.1": mode_of(PACED | {"in_band_b": True}, version="1.2.1"),
    "FEFs": mode_of(**FEF),
    "T2-Lite with FEFs": mode_of({"rate": "1/3", "blocks": 3}, profile="lite", **FEF),
}


def streams(mode, frames=8):
    """An input for each PLP, with a run of null packets, that lasts about so many frames."""
    result = []
    for index, plp in enumerate(mode.plps):
        count = int((plp.ts_rate or mode.bit_rate(index)) * mode.frame_period * frames / 1504 / 3)
        result.append(bb.stream(count + 1, index) + bb.NULL * count + bb.stream(count, 99, 0.2))
    return result


@functools.cache
def sent(feature):
    mode = FEATURES[feature]
    inputs = streams(mode, 8 if len(mode.plps) < 9 else 0)
    return mode, inputs, t2mimo.transmit(mode, inputs)[0]


def reference(mode, inputs, **options):
    return standard.transmit(mode, bb.schedule(mode, *inputs), **options)


def test_the_second_transmitter_agrees_with_gr_dtv_where_it_can():
    mode = mode_of({"ti_blocks": 2}, l1_constellation="qpsk", static_flag=False, **oracle.FIXED_L1)
    packets = oracle.packets(oracle.packets_in(mode, 2) + 1)
    theirs = oracle.run(mode, packets, 2)[0, : 2 * mode.frame_samples]
    assert oracle.error_db(reference(mode, [packets.tobytes()])[:2], theirs) < -100


@pytest.mark.parametrize("feature", FEATURES)
def test_we_send_what_the_standard_says(feature):
    mode, inputs, samples = sent(feature)
    frames = reference(mode, inputs)
    assert len(samples) >= frames.size
    for number, frame in enumerate(frames):
        assert oracle.error_db(samples[: len(frame)], frame) < -100, f"frame {number}"
        samples = samples[len(frame) :]
        if mode.fef_interval and (number + 1) % mode.fef_interval == 0 and len(samples):
            assert oracle.error_db(samples[:2048], fef_p1()) < -100
            samples = samples[mode.fef_length :]


@functools.cache
def fef_p1():
    return standard.p1(oracle.run({}, oracle.packets(1))[0], s1=2, mixed=True)


def base_and_lite():
    lite = bb.SMALL | {"profile": "lite", "symbols": 10, "frames": 2, "clip_level": 100}
    lite["plp"] = [bb.SMALL_PLP | {"rate": "1/3", "blocks": 2, "id": 5}]
    return mode_of(fef_interval=2, companion=lite)


def test_base_and_lite_each_lie_in_the_others_fefs():
    mode = base_and_lite()
    base_samples, lite_samples = (2048 + (8 + symbols) * 2304 for symbols in (12, 10))
    base = mode_of(fef_interval=2, fef_length=lite_samples)
    lite = t2mimo.Mode(mode.to_dict()["companion"], fef_interval=1, fef_length=2 * base_samples)
    inputs = bb.stream(90), bb.stream(12, 1)
    first, second = reference(base, inputs[:1]), reference(lite, inputs[1:])
    expected = np.concatenate([*first[:2], second[0], *first[2:4], second[1]])
    assert oracle.error_db(t2mimo.transmit(mode, inputs)[0, : len(expected)], expected) < -100


def check_feed(mode, feed, expected):
    samples, expected = t2mi.modulate(feed), expected.reshape(1, -1)
    # A feed sets no clip level, so leave out P2's reserved tones, which the reference leaves empty.
    ours, theirs = (
        np.fft.fft(spectra.symbols(mode, x.reshape(1, -1))) for x in (samples, expected)
    )
    ours[:, :, :8] *= np.abs(theirs[:, :, :8]) > 1e-2
    assert oracle.error_db(ours, theirs) < -100
    assert oracle.error_db(samples.ravel()[:2048], expected[0, :2048]) < -100


@pytest.mark.parametrize(
    "feature", ["in-band A and B", "varying neighbours", "bias bits", "bias cells"]
)
def test_a_t2mi_feed_is_sent_as_its_gateway_meant(feature):
    mode, inputs, _ = sent(feature)
    frames = bb.schedule(mode, *inputs)
    feed = t2mi.feed(mode, frames, regenerated=3)
    check_feed(mode, feed, standard.transmit(mode, frames, regenerated=3))


def twelve_bit_noise(count, seed=0):
    return np.random.default_rng(seed).integers(-600, 600, (count, 2)) @ [1, 1j] / 512


def test_a_feeds_auxiliary_streams_and_arbitrary_cells_are_sent():
    mode, inputs, _ = sent("padding")
    frames, cells = bb.schedule(mode, *inputs)[:2], twelve_bit_noise(900)
    # The arbitrary cells replace the end of the second stream, and some dummy cells.
    address = 5 * 2700 + 600
    packets = [
        (t2mi.AUXILIARY, b"\x10\0" + t2mi.values(cells[:200])),
        (t2mi.AUXILIARY, b"\x20\0" + t2mi.values(cells[500:700])),
        (t2mi.AUXILIARY, b"\x10\0" + t2mi.values(cells[200:500])),
        (t2mi.ARBITRARY, address.to_bytes(7, "big") + t2mi.values(cells[700:])),
        (t2mi.ARBITRARY, b"\0\5" + bytes(5) + t2mi.values(cells)),  # For another transmitter.
    ]
    expected = standard.transmit(
        mode, frames, auxiliary=2, auxiliary_cells=cells[:700], arbitrary=(address, cells[700:])
    )
    check_feed(mode, t2mi.feed(mode, frames, auxiliary=2, cells=packets), expected)


@pytest.mark.parametrize("early", [False, True])
def test_a_feeds_fefs_are_sent(early):
    mode = mode_of(fef_interval=1, fef_length=12048)
    frames, noise = bb.schedule(mode, bb.stream(90)), twelve_bit_noise(10000)

    def part(index, variety, length, data=b""):
        head = bb.fields(2, 8, 0, 48, index, 16, variety, 16, length, 32, 0, 32)
        return t2mi.FEF_SUB_PART, 2, bb.to_bytes(head) + data

    fefs = [
        (t2mi.FEF_NULL, 0, b"\0\0\x31"),
        *[(t2mi.FEF_IQ, 1, b"\1\0\x21" + t2mi.values(run)) for run in np.split(noise, 5)],
        (t2mi.FEF_COMPOSITE, 2, b"\2\x20" + bytes(5) + b"\3"),
        part(0, 0, 3000),
        part(2, 3, 5000),  # A transmitter's signature, which we leave silent.
        part(1, 1, 2000, t2mi.values(noise[:2000])),
    ]
    listed = t2mi.packets(mode, frames) + [(kind, n, 0, payload) for kind, n, payload in fefs]
    listed.sort(key=lambda each: each[1] - 1.5 * (early and each[0] >= t2mi.FEF_NULL))
    samples = t2mi.modulate(b"".join(t2mi.pipe(t2mi.encode(listed)))).reshape(4, -1)
    plain = oracle.run({}, oracle.packets(1))[0]
    contents = np.zeros((4, 10000), complex)
    contents[1], contents[2, 3000:5000] = noise, noise[:2000]
    for ours, code, content in zip(
        samples, [(3, 1), (2, 1), (2, 0), (2, 1)], contents, strict=True
    ):
        expected = np.r_[standard.p1(plain, *code), content]
        assert oracle.error_db(ours[mode.frame_samples :], expected) < -100


@pytest.mark.parametrize("seconds", [None, 0, 800_000_000], ids=["null", "relative", "absolute"])
@pytest.mark.parametrize("lite_first", [False, True])
def test_a_composite_feed_gives_base_and_lite_in_each_others_fefs(lite_first, seconds):
    """With time stamps, the Lite frames leave room before them, and a second begins on the way."""
    room = 0 if seconds is None else 12000
    base_samples, lite_samples = (2048 + (8 + symbols) * 2304 for symbols in (12, 10))
    base = mode_of(fef_interval=2, fef_length=room + lite_samples)
    lite = base_and_lite().to_dict()["companion"]
    lite = t2mimo.Mode(lite, fef_interval=1, fef_length=room + 2 * base_samples)
    inputs, pieces, sent_frames = (bb.stream(135), bb.stream(18, 1)), [], []
    for number, (mode, stream) in enumerate(zip((base, lite), inputs, strict=True)):
        start = (
            None if seconds is None else (seconds, 9_100_000 + number * (room + 2 * base_samples))
        )
        frames = bb.schedule(mode, stream)
        piped = t2mi.pipe(
            t2mi.encode(t2mi.packets(mode, frames, start=start), number), 0x40 + number
        )
        pieces += [((n - 9 * (number == lite_first)) / len(piped), p) for n, p in enumerate(piped)]
        sent_frames.append(standard.transmit(mode, frames))
    samples = t2mi.modulate(b"".join(packet for _, packet in sorted(pieces)))

    gap = np.r_[fef_p1(), np.zeros(12000)][:room]
    rounds = [
        np.r_[sent_frames[0][2 * n : 2 * n + 2].ravel(), gap, sent_frames[1][n]] for n in range(3)
    ]
    if lite_first and seconds is None:
        # Nothing tells which comes first, so the first in the feed does.
        rounds = [np.roll(each, lite_samples) for each in rounds]
    expected = np.concatenate(rounds)
    # The reference leaves P2's reserved tones empty.
    assert oracle.error_db(samples[: len(expected)], expected) < -25
    for plp, stream in zip((0, 5), inputs, strict=True):
        assert t2mimo.receive(samples, plp=plp).data == stream


def on_air(mode, frames, fef=None):
    """The frames in noise, with FEFs of the given samples between them."""
    pieces = []
    for number, frame in enumerate(frames, 1):
        pieces += [frame, fef] if mode.fef_interval and number % mode.fef_interval == 0 else [frame]
    return t2mimo.Channel(cn=28, carrier_offset=4e4, clock_offset=20).apply(np.concatenate(pieces))


def foreign_fef(length):
    """A P1 that says "not T2", and then something of which we know nothing."""
    noise = np.random.default_rng(0).normal(size=(length - 2048, 2)) @ [1, 1j]
    return np.concatenate([fef_p1(), noise])


@pytest.mark.parametrize("feature", FEATURES)
def test_we_receive_what_the_standard_says(feature):
    mode, inputs, _ = sent(feature)
    samples = on_air(mode, reference(mode, inputs), foreign_fef(FEF["fef_length"]))
    for index in {0, 1 % len(inputs), len(inputs) - 1}:
        received = t2mimo.receive(samples, plp=mode.plps[index].id)
        assert received.data == inputs[index], index
        assert received.summary["packets_lost"] == 0
        assert [plp.id for plp in received.modes[0].plps] == [plp.id for plp in mode.plps]


@pytest.mark.parametrize(
    "unknown",
    [
        {"auxiliary": 2},
        {"extension": bb.fields(0x01, 8, 20, 16) + "10" * 10},
        {"order": [2, 1, 3, 0]},
    ],
    ids=["auxiliary streams", "an L1 extension block", "PLPs in another order"],
)
def test_what_we_never_send_is_received_too(unknown):
    mode, inputs, _ = sent("three types")
    assert t2mimo.receive(on_air(mode, reference(mode, inputs, **unknown))).data == inputs[0]


def test_base_and_lite_are_each_received():
    inputs = bb.stream(90), bb.stream(12, 1)
    samples = t2mimo.transmit(base_and_lite(), inputs)
    for plp, stream in zip((0, 5), inputs, strict=True):
        received = t2mimo.receive(samples, plp=plp)
        assert received.data == stream
        assert {mode.profile for mode in received.modes} == {"base", "lite"}


def test_time_frequency_slicing_is_named():
    mode, inputs, _ = sent("padding")
    received = t2mimo.receive(on_air(mode, reference(mode, inputs, channels=2)))
    assert "time-frequency slicing" in received.summary["problem"] and not received.data


@pytest.mark.parametrize(
    "change",
    [
        {"rate": "3/4"},
        {"guard": "1/16", "pilot_pattern": "pp4"},
        {"fft": "16k"},
        {"scheme": "miso", "pilot_pattern": "pp1"},
        {"dimensions": 4, "constellation": "16qam"},
    ],
    ids=str,
)
def test_a_change_of_mode_is_followed(change):
    first = mode_of({"blocks": 3})
    modes, inputs = (first, first.replace(**change), first), [bb.stream(50, n) for n in range(3)]
    signals = [t2mimo.transmit(*pair).sum(axis=0) for pair in zip(modes, inputs, strict=True)]
    received = t2mimo.receive(on_air(first, signals))
    assert received.data == b"".join(inputs)
    assert len(received.modes) == 2 and received.summary["packets_lost"] == 0


@pytest.mark.parametrize("antennas, cn", [(1, 24), (2, 20)])
def test_gr_dtvs_miso_on_one_antenna_or_two(antennas, cn):
    signal = link.theirs("vv018-miso", symbols=7, constellation="64qam")
    assert signal.arrives(t2mimo.receive(signal.through("p1", cn=cn, receive_antennas=antennas)))


def test_cells_that_ace_moved_are_received():
    signal = link.ours("vv009-4kfft", rotation=False, ace=True, clip_level=2)
    received = t2mimo.receive(signal.through(cn=16))
    assert signal.arrives(received) and received.modes[0].ace
