# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that make a flowgraph something to look at."""

import subprocess

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from support.streams import read_bytes

PACKETS = (b"\x47\x01\x00\x10" + bytes(range(184))) * 200
FREQUENCIES = (np.arange(1024) / 1024 - 0.5) * 8e6


def watch(samples, ports, **options):
    """The monitor once the flowgraph has ended by itself, and what came from these ports."""
    antennas = len(samples)
    graph, receiver = gr.top_block(), t2mimo.receiver(antennas, monitor=True)
    monitor = t2mimo.monitor(antennas, **options)
    for index, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row), (receiver, index))
    graph.connect(receiver, blocks.null_sink(1))
    for name in "report", "monitor":
        graph.msg_connect(receiver, name, monitor, name)
    sinks = [blocks.vector_sink_f(1024) if n >= antennas else blocks.vector_sink_c() for n in ports]
    for port, sink in zip(ports, sinks, strict=True):
        graph.connect((monitor, port), sink)
    graph.run()
    return monitor, [np.array(sink.data()) for sink in sinks]


def test_the_curves_are_those_of_the_channel():
    mode = t2mimo.Mode("mimo-robust", fft="4k", extended_carriers=False, symbols=16)
    matrix = np.array([[1, 0.5j], [0.25, -0.7]])
    channel = t2mimo.Channel(mode=mode, matrix=matrix, echoes=[(4, -10, 0)], cn=45)
    monitor, outputs = watch(channel.apply(t2mimo.transmit(mode, PACKETS)), range(2, 8))
    *paths, echoes, condition = (output[:1024] for output in outputs)

    inside, outside = abs(FREQUENCIES) < 3.7e6, abs(FREQUENCIES) > 3.82e6
    powers = abs(channel.response(FREQUENCIES[inside]).reshape(-1, 4).T) ** 2
    wanted = 10 * np.log10(powers / powers.mean())
    assert np.array(paths)[:, inside] == pytest.approx(wanted, abs=0.7)
    assert (np.array(paths)[:, outside] == -100).all()
    assert condition[inside] == pytest.approx(20 * np.log10(np.linalg.cond(matrix)), abs=0.5)
    delays = (np.arange(1024) / 1024 - 0.2) * 20
    later = delays > 1
    assert delays[echoes.argmax()] == pytest.approx(0, abs=0.03)
    assert delays[later][echoes[later].argmax()] == pytest.approx(4, abs=0.05)
    assert echoes[later].max() == pytest.approx(-10, abs=0.3)
    assert monitor.status().startswith("locked, SNR ")
    assert monitor.status().endswith(", 200 packets, 0 lost")


@pytest.mark.parametrize("phase_index", ["block", "grid"])
def test_mimo_streams_are_shown_without_the_precoder(phase_index):
    mode = t2mimo.Mode("mimo", second_constellation="qpsk", symbols=8, phase_index=phase_index)
    channel = t2mimo.Channel(mode=mode, matrix=[[1, 0.5j], [0.25, -0.7]], cn=45)
    _, streams = watch(channel.apply(t2mimo.transmit(mode, PACKETS)), [0, 1])
    for cells, power, levels in zip(streams, (10, 2), ([-3, -1, 1, 3], [-1, 1]), strict=True):
        assert np.unique(np.round(cells.view(float) * np.sqrt(power))).tolist() == levels


def test_one_antenna_gives_its_cells_and_a_narrow_echo_in_a_long_span():
    mode = t2mimo.Mode(fft="8k", guard="1/4", symbols=10, constellation="qpsk", rotation=False)
    channel = t2mimo.Channel(mode=mode, echoes=[(150.3, -12, 0)], cn=40)
    _, (cells, echoes) = watch(channel.apply(t2mimo.transmit(mode, PACKETS)), [0, 2], span=1000)
    assert len(cells) == 2048
    assert cells**4 == pytest.approx(-1, abs=0.3)
    assert echoes[300:1024].max() == pytest.approx(-12, abs=0.3)


def test_without_a_signal_the_status_gives_the_level():
    noise = np.random.default_rng(0).normal(0, 0.1 / 2**0.5, 10_000_000).view(complex)
    monitor, (cells,) = watch([noise], [0])
    assert not len(cells)
    assert monitor.status() == "searching, level -20 dBFS, 0 packets, 0 lost"


@pytest.mark.parametrize("bit_rate", [500e3, 1.6e6, 4.1e6])
def test_the_video_fits_its_rate_and_plays(bit_rate):
    source = t2mimo.video_source(bit_rate, seconds=2, loop=False)
    stream = read_bytes(source)
    assert not source.error()
    assert 8 * len(stream) / bit_rate == pytest.approx(2, rel=0.1)
    line = "ffmpeg -v error -xerror -i - -an -s 2x2 -pix_fmt gray -f rawvideo -".split()
    assert len(subprocess.check_output(line, input=stream)) == 4 * 50


@pytest.mark.parametrize("arguments", [(17,), (np.nan,), (5e6, 0), (5e6, np.inf)])
def test_an_impossible_video_is_refused(arguments):
    with pytest.raises(ValueError, match="the test video"):
        t2mimo.video_source(*arguments)
