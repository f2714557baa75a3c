# SPDX-License-Identifier: GPL-3.0-or-later
"""Soft bits out of a CellLink and into it, a detector in NumPy, and received cells as arrays."""

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo import received_cells
from scipy.special import logsumexp
from support import coding

SCHEMES = [
    *("plain", "dvb-t2", "miso", "8psk", "4-d", "4-d leftovers", "8-d", "frame units", "bpsk"),
    *("unequal streams", "two encoders", "swaps", "grid index", "diversity", "rotated streams"),
]


def reception(mode, snr, blocks=2, frames=1):
    """The baseband frames, and the arguments of receive."""
    rng, link, noise = np.random.default_rng(0), t2mimo.CellLink(mode), 10 ** (-snr / 10)
    sent = rng.integers(0, 256, (frames, blocks, sum(link.message_bytes)), np.uint8)
    cells = link.transmit(sent)
    gains = coding.rayleigh(rng, *cells.shape)
    values = np.einsum("prt,pt->pr", gains, cells)
    return sent, (values + noise**0.5 * coding.gaussian(rng, *values.shape), gains, noise, frames)


def app(block, priors):
    x, bits = block.candidates()
    logs = -np.sum((block.values[..., None] - block.gains @ x.T) ** 2, axis=1) - priors @ bits.T
    sums = [[logsumexp(logs[:, column == bit], axis=1) for bit in (0, 1)] for column in bits.T]
    return np.transpose([zero - one for zero, one in sums]) - priors


@pytest.mark.parametrize("name", SCHEMES)
def test_a_detector_is_given_the_coded_bits_points_through_its_gains(name):
    mode, seen = coding.scheme(name), []
    sent, heard = reception(mode, 25, frames=2)
    link = t2mimo.CellLink(mode, detector=lambda block, priors: seen.append(block) or priors)
    assert not link.demap(*heard).any()
    for block, bits in zip(seen, np.concatenate(link.coded_bits(sent)), strict=True):
        sizes = [len(points).bit_length() - 1 for points in block.points]
        bits = np.pad(bits.ravel(), (0, -bits.size % sum(sizes))).reshape(-1, sum(sizes))
        labels = [b @ (1 << np.arange(b.shape[1]))[::-1] for b in np.hsplit(bits, np.cumsum(sizes))]
        x = np.stack([p[label] for p, label in zip(block.points, labels, strict=False)], axis=1)
        errors = block.values - np.einsum("vij,vj->vi", block.gains, x.view(np.float32))
        assert np.mean(errors**2) == pytest.approx(0.5, rel=0.1)
        assert abs(errors).max() < 4


@pytest.mark.parametrize("name", [*SCHEMES, "point sets", "q delay across slots"])
def test_soft_bits_go_out_and_come_back(name):
    mode = coding.scheme(name)
    link, (sent, heard) = t2mimo.CellLink(mode), reception(mode, coding.SCHEMES[name][1] + 3, 2, 2)
    soft_bits, bits = link.demap(*heard), link.coded_bits(sent)
    assert 0 < np.mean((soft_bits < 0) != bits) < 0.12
    result = link.decode(soft_bits)
    assert result.good.all() and (result.baseband == sent).all()
    assert ((result.feedback < 0) == bits).all()
    assert not link.decode(np.zeros_like(soft_bits)).good.any()


@pytest.mark.parametrize("name", ["plain", "4-d", "unequal streams"])
def test_app_in_numpy_gives_the_soft_bits_of_ours(name):
    mode = coding.scheme(name)
    _, heard = reception(mode, 8, blocks=1)
    ours, theirs = (t2mimo.CellLink(mode, detector=each) for each in ("app", app))
    first = ours.demap(*heard)
    for priors in None, np.random.default_rng(0).normal(0, 2, first.shape):
        expected = theirs.demap(*heard, priors=priors)
        assert np.mean(abs(ours.demap(*heard, priors=priors) - expected)) < 0.1
    assert np.mean(abs(first - expected)) > 0.1


@pytest.mark.parametrize("order", ["random", "random-first"])
def test_feedback_decodes_what_one_pass_cannot(order):
    mode = coding.mode(constellation="qpsk", rotation_angle=45, rate="3/4", cell_order=order)
    sent, heard = reception(mode, 6.6)
    assert not t2mimo.CellLink(mode, detector=app, passes=1).receive(*heard).good.any()
    assert (t2mimo.CellLink(mode, detector=app).receive(*heard).baseband == sent).all()
    link, priors = t2mimo.CellLink(mode, detector="app"), None
    for _ in range(8):
        result = link.decode(link.demap(*heard, priors=priors))
        priors = result.feedback
    assert result.good.all() and (result.baseband == sent).all()


def test_a_faulty_detector_is_named_and_leaves_the_link_usable():
    mode = coding.scheme("plain")
    sent, heard = reception(mode, 20, blocks=1)
    answers = [app, lambda _, priors: priors.T, lambda _, priors: priors * np.nan, lambda *_: 1 / 0]
    link = t2mimo.CellLink(mode, detector=lambda *given: answers.pop()(*given))
    for kind, text in (
        (ZeroDivisionError, "zero"),
        (ValueError, "not a number"),
        (ValueError, "4050"),
    ):
        with pytest.raises(kind, match=text):
            link.receive(*heard)
    assert (link.receive(*heard).baseband == sent).all()
    with pytest.raises(ValueError, match="slot_delays"):
        t2mimo.CellLink(coding.scheme("q delay across slots"), detector=app)
    with pytest.raises(ValueError, match=r"shape \(frames, blocks, 4050, 4\)"):
        link.decode(np.zeros((1, 1, 4050, 2)))
    with pytest.raises(ValueError, match="as the values are"):
        link.demap(*heard, priors=np.zeros((1, 2, 4050, 4)))


def through(block, source, sink):
    graph = gr.top_block()
    graph.connect(source, block, sink)
    graph.run()
    return sink.data()


def test_packed_cells_are_those_that_the_blocks_read():
    rng = np.random.default_rng(0)
    sent, gains = rng.normal(size=(50, 2)), rng.uniform(0.1, 30, (50, 2))
    items = received_cells.pack(sent * gains, gains)
    source = blocks.vector_source_b(items.ravel().tolist(), vlen=8)
    points = through(t2mimo.cells_to_complex(), source, blocks.vector_sink_c())
    assert np.allclose(points, sent @ [1, 1j], rtol=0.01)

    source = blocks.vector_source_c(points)
    written = through(
        t2mimo.complex_to_cells(coding.mode(), noise=0.1), source, blocks.vector_sink_b(8)
    )
    for form in written, bytes(written), np.frombuffer(bytes(written), np.uint64):
        values, gains = received_cells.unpack(form)
        assert np.allclose(values / gains, sent, rtol=0.02)
    with pytest.raises(ValueError, match="no whole number of cells"):
        received_cells.unpack(bytes(9))


@pytest.mark.parametrize("antennas", [1, 2, 3])
def test_packed_slots_keep_all_that_the_antennas_heard(antennas):
    rng = np.random.default_rng(0)
    values, gains = coding.gaussian(rng, 50, antennas), coding.gaussian(rng, 50, antennas, 2)

    def statistics(values, gains):
        return gains.conj().swapaxes(1, 2) @ np.dstack([gains, values])

    unpacked = received_cells.unpack_slots(received_cells.pack_slots(values, gains))
    assert np.allclose(statistics(*unpacked), statistics(values, gains), atol=0.02, rtol=0.02)
