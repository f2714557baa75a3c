# SPDX-License-Identifier: GPL-3.0-or-later
import os
import select
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.t2mimo import _native
from support.streams import read_samples, running, wait_until, write_samples

# Type, full scale and zero level.
FORMATS = {
    "cf32": ("<f4", 1, 0),
    "cs32": ("<i4", 2**31, 0),
    "cs16": ("<i2", 2**15, 0),
    "cs8": ("i1", 128, 0),
    "cu8": ("u1", 128, 127.5),
}


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", 0) as reader, os.fdopen(writing, "wb", 0) as writer:
        yield reader, writer


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("name", FORMATS)
def test_formats_follow_their_definition(tmp_path, name, channels):
    dtype, full, zero = FORMATS[name]
    values = np.random.default_rng(1).uniform(-1.9, 1.9, (1003, channels, 2)).astype("f4")
    with (tmp_path / "x").open("w+b", 0) as file:
        sink = _native.sample_sink(file.fileno(), name, channels, 0.5)
        write_samples(sink, *values.view("c8")[:, :, 0].T)
        stored = np.fromfile(tmp_path / "x", dtype).reshape(values.shape)
        assert (
            abs(stored - (values.astype(float) / 2 * full + zero)).max()
            <= 0.501 * (full > 1) + full * 1e-7
        )
        assert (sink.samples(), sink.clipped(), sink.error()) == (1003, 0, "")
        file.seek(0)
        read = read_samples(_native.sample_source(file.fileno(), name, channels, 1000), channels)
    expected = (stored[:1000] - float(zero)) / full @ [1, 1j]
    np.testing.assert_allclose(np.transpose(read), expected, atol=1e-7)


@pytest.mark.parametrize("name", ["cs32", "cs16", "cs8", "cu8"])
def test_conversion_saturates_and_counts(tmp_path, name):
    dtype, full, zero = FORMATS[name]
    with (tmp_path / "x").open("wb") as file:
        sink = _native.sample_sink(file.fileno(), name)
        write_samples(sink, [2 - 2j, complex(np.inf, -1e30), complex(np.nan, 0), 0] * 25)
    limits, middle = np.iinfo(dtype), np.ceil(zero)
    expected = ([limits.max, limits.min] * 2 + [middle] * 4) * 25
    np.testing.assert_allclose(np.fromfile(tmp_path / "x", dtype), expected, rtol=1e-7)
    assert sink.clipped() == 75


@pytest.mark.parametrize("name", ["cf32", "cs16"])
def test_a_pipe_may_split_samples(pipe, name):
    reader, writer = pipe
    dtype, full, _ = FORMATS[name]
    values = np.arange(20).astype(dtype)
    data, size = values.tobytes(), 2 * values.itemsize
    source, sink = _native.sample_source(reader.fileno(), name), blocks.vector_sink_c()
    with running(source, sink) as graph:
        writer.write(data[: size + 3])
        wait_until(lambda: source.samples() == 1)
        writer.write(data[size + 3 :] + b"x")
        writer.close()
        graph.wait()
    np.testing.assert_array_equal(sink.data(), values.reshape(-1, 2) @ [1, 1j] / full)


def test_a_blocked_read_or_write_can_be_stopped(pipe):
    reader, writer = pipe
    source = _native.sample_source(reader.fileno(), "cf32")
    with running(source, blocks.null_sink(gr.sizeof_gr_complex)):
        writer.write(bytes(8))
        wait_until(source.samples)
    sink = _native.sample_sink(writer.fileno(), "cf32")
    with running(blocks.null_source(gr.sizeof_gr_complex), sink):
        wait_until(lambda: not select.select([], [writer], [], 0)[1])
    assert (source.error(), sink.error()) == ("", "")
    assert os.get_blocking(writer.fileno())


def test_a_full_disk_or_closed_pipe_ends_the_flowgraph(pipe):
    reader, writer = pipe
    reader.close()
    with Path("/dev/full").open("wb") as full:
        for file, cause in [(full, "No space left"), (writer, "Broken pipe")]:
            sink = _native.sample_sink(file.fileno(), "cs8")
            with running(blocks.null_source(gr.sizeof_gr_complex), sink) as graph:
                graph.wait()
            assert cause in sink.error()


@pytest.mark.parametrize("block", [_native.sample_source, _native.sample_sink])
def test_impossible_arguments_are_refused(block, pipe):
    fd = pipe[0].fileno()
    for arguments in [(-1, "cf32"), (fd, "mp3"), (fd, "cs8", 0), (fd, "cs8", 10**9)]:
        with pytest.raises(ValueError):
            block(*arguments)
