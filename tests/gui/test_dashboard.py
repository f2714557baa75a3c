# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard, driven with the mouse and keys on a screen that is not shown."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, t2mimo
from gnuradio.t2mimo import _native
from gnuradio.t2mimo.files import find_services
from PyQt5 import QtCore, QtGui, QtTest, QtWidgets
from support.commands import fails
from support.flowgraphs import running
from support.on_air import multiplex, programmes
from support.streams import wait_until

FRAME = {"fft": "2k", "guard": "1/8", "symbols": 40, "code_length": 16200, "bandwidth": 1}
TWO_PLPS = t2mimo.Mode(FRAME, constellation="16qam", plp=[{}, {"id": 7}])
MIMO = t2mimo.Mode("mimo-robust", **FRAME, extended_carriers=False, pilot_pattern="pp1")
LEFT = QtCore.Qt.MouseButton.LeftButton


@pytest.fixture(scope="module", autouse=True)
def application():
    yield QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: raised.append(error))
    yield
    if raised:  # In a slot, where it would otherwise abort the process.
        raise raised[0]


def streams(mode):
    return [programmes("One"), programmes("<b>Two</b>", "Three", first_id=8)][: len(mode.plps)]


def on_air(graph, mode, **options):
    """A channel that carries the streams without end, in real time."""
    transmitter = t2mimo.transmitter(mode)
    channel = t2mimo.channel(mode=mode, receive_antennas=mode.antennas, **options)
    for port, stream in enumerate(streams(mode)):
        graph.connect(blocks.vector_source_b(list(stream), True), (transmitter, port))
    for port in range(mode.antennas):
        graph.connect((transmitter, port), blocks.throttle(8, mode.sample_rate), (channel, port))
    return channel


def until(condition):
    wait_until(lambda: (QtWidgets.qApp.processEvents(), condition())[1])


@contextlib.contextmanager
def window(graph, ports, bandwidth, radio=None):
    receiver = t2mimo.receiver(len(ports), bandwidth, monitor=True, threads=1, passes=1, feedback=0)
    block = t2mimo.dashboard(receiver, radio)
    for index, port in enumerate(ports):
        graph.connect(port, (receiver, index))
        graph.connect(port, (block, index))
    graph.connect(receiver, (block, len(ports)))
    view = block.widget()
    view.show()
    with running(graph):
        try:
            yield view
        finally:
            view.stop_playing()
            view.deleteLater()
            QtWidgets.qApp.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


@contextlib.contextmanager
def simulated(mode, **options):
    graph = gr.top_block()
    channel = on_air(graph, mode, **options)
    with window(graph, [(channel, port) for port in range(mode.antennas)], 1) as view:
        yield view, channel


def listed(view):
    return [view.services.item(row).text() for row in range(view.services.count())]


def click_service(view, row):
    place = view.services.visualItemRect(view.services.item(row)).center()
    QtTest.QTest.mouseClick(view.services.viewport(), LEFT, pos=place)


def install_player(monkeypatch, script):
    Path("mpv").write_text(f"#!/bin/sh\nPATH={os.defpath}\n{script}\n")
    Path("mpv").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))


def test_it_draws_the_channel_holds_the_peak_and_explains_a_loss():
    matrix = np.array([[1, 0.5], [0.25, 1]])
    with simulated(MIMO, cn=25, matrix=matrix, echoes=[(20, -10, 0)]) as (view, channel):
        plots, meter = view.plots, view.meter
        until(lambda: view.state.text() == "locked" and len(plots.condition[0].getData()[0]))
        assert view.mode.text() == str(MIMO)
        gains = np.array([curve.getData()[1].mean() for curve in plots.paths])
        assert gains - gains[0] == pytest.approx(20 * np.log10(matrix.ravel()), abs=0.5)
        condition = np.median(plots.condition[0].getData()[1])
        assert condition == pytest.approx(20 * np.log10(np.linalg.cond(matrix)), abs=0.5)
        delays, levels = plots.echoes[0].getData()
        echo = np.argmax(np.where(delays > 10, levels, -99))
        assert (delays[echo], levels[echo]) == pytest.approx((20, -10), abs=1)
        megahertz, levels = plots.spectra[0].getData()
        assert levels[abs(megahertz) < 0.45].mean() > levels[abs(megahertz) > 0.52].mean() + 15
        for picture in (image.image for image in plots.constellations):  # QPSK, at 0.7 each way.
            assert picture[82:99, 82:99].max() > 150 and not picture[60:68, 60:68].any()
        bar = QtCore.QPoint(280, meter.height() // 2)
        assert QtGui.QColor(meter.grab().toImage().pixel(bar)).name() == "#35b56a"
        assert not view.causes.toPlainText() and view.figures.text().endswith(" 0 lost")

        before = meter.margin
        channel.set_cn(19)
        until(lambda: meter.margin is not None and abs(meter.margin - (before - 6)) < 1)
        assert meter.peak >= before
        QtTest.QTest.mouseClick(meter, LEFT)
        until(lambda: meter.peak is not None)
        assert meter.peak < before - 4

        channel.set_cn(3)
        until(lambda: "Weak signal" in view.causes.toPlainText())
        assert view.state.text() == "errors" and meter.margin < 0
        until(lambda: len(plots.failures.opts["x0"]))
        assert not view.figures.text().endswith(" 0 lost")


def test_the_plp_is_changed_and_a_click_plays_one_service(monkeypatch):
    with simulated(TWO_PLPS, cn=30) as (view, _):
        plp = view.controls.plp
        until(lambda: listed(view) == ["One"] and plp.currentText().startswith("0: "))
        monkeypatch.setenv("PATH", "")
        click_service(view, 0)
        assert "no player is installed" in view.refusal.text()

        QtTest.QTest.keyClick(plp, QtCore.Qt.Key.Key_Down)
        until(lambda: listed(view) == ["<b>Two</b>", "Three"])
        install_player(
            monkeypatch, "head -c 9400 > part.ts; mv part.ts played.ts; echo full; exit 3"
        )
        click_service(view, 1)
        until(lambda: "mpv failed: full" in view.refusal.text())
        assert [(one.id, one.name) for one in find_services(Path("played.ts").read_bytes())] == [
            (9, "Three")
        ]


def test_reception_goes_on_while_the_window_is_stuck():
    """Its events are never handled here, and more comes than it keeps."""
    packet = b"\x47\x01\x00\x10" + bytes(184)
    receiver = t2mimo.receiver(threads=1)
    block, graph = t2mimo.dashboard(receiver), gr.top_block()
    graph.connect(blocks.null_source(8), blocks.head(8, 10_000_000), (block, 0))
    graph.connect(blocks.vector_source_b(list(packet), True), blocks.head(1, 40 << 20), (block, 1))
    view = block.widget()
    graph.run()
    packets = view.readings.poll()
    assert packets == packet * (len(packets) // 188) and 1 << 20 < len(packets) < 20 << 20
    view.deleteLater()


@pytest.mark.parametrize("length, period", [(188, 188), (5, 7), (3000, 100_000)])
def test_a_tap_keeps_whole_pieces_up_to_its_capacity(length, period):
    stream = np.random.default_rng(0).integers(0, 256, 5 * period + length - 1, np.uint8)
    for capacity, count in (9, 5), (3, 3):
        graph, tap = gr.top_block(), _native.tap_sink(1, length, period, capacity)
        graph.connect(blocks.vector_source_b(stream), tap)
        graph.run(1001)
        assert tap.take() == (0, stream[: count * period].reshape(count, -1)[:, :length].tobytes())
        assert tap.take()[1] == b""


def test_the_radio_is_tuned_and_its_gain_set(make_radio):
    radio = t2mimo.radio_source(8, make_radio("hackrf").soapy, 602e6, gain=20)
    with window(gr.top_block(), [(radio, 0)], 8, radio) as view:
        frequency, gain = view.controls.frequency, view.controls.gain

        def enter(field, text):
            field.selectAll()
            QtTest.QTest.keyClicks(field, text + "\r")

        until(lambda: frequency.text() == "602 MHz")
        assert gain.value() == 20
        for text, hertz in ("E21", 474e6), ("618.167", 618.167e6), ("437M", 437e6):
            enter(frequency, text)
            assert radio.frequency() == pytest.approx(hertz)
        enter(frequency, "E99")
        assert "there is no channel E99" in view.refusal.text()
        enter(gain, "32")
        assert radio.gain() == 32 and not view.refusal.text()
        until(lambda: "437 MHz, gain 32 dB" in view.radio.text() and frequency.text() == "437 MHz")
        QtTest.QTest.mouseClick(view.controls.automatic, LEFT)
        assert "gain auto" in radio.status()


def test_stock_widgets_read_the_figure_ports():
    from gnuradio import qtgui

    graph, receiver = gr.top_block(), t2mimo.receiver(1, 1, threads=1)
    graph.connect(on_air(graph, TWO_PLPS, cn=23), receiver, blocks.null_sink(1))
    led, gauge = qtgui.GrLEDIndicator(), qtgui.GrDialGauge(isFloat=True, maxValue=40)
    graph.msg_connect(receiver, "lock", led, "state")
    graph.msg_connect(receiver, "snr", gauge, "value")
    with running(graph):
        until(lambda: led.numberControl.curState and abs(gauge.numberControl.value - 23) < 1)


def test_it_takes_only_our_blocks():
    with pytest.raises(TypeError, match="t2mimo.receiver"):
        t2mimo.dashboard("receiver")
    with pytest.raises(TypeError, match="radio_source"):
        t2mimo.dashboard(t2mimo.receiver(threads=1), "hackrf")


@pytest.mark.parametrize("ending", ["--seconds", "Ctrl-C"])
def test_watch_shows_a_capture(ending):
    multiplex(TWO_PLPS, streams(TWO_PLPS), 1.5).tofile("a.cf32")
    line = ["t2mimo", "watch", "a.cf32", "--bandwidth", "1", "--plp", "7", "--record", "b.cf32"]
    line += ["--seconds", "0.7"] * (ending == "--seconds")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with subprocess.Popen(line, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            if ending == "Ctrl-C":
                wait_until(lambda: any(one.stat().st_size > 6e6 for one in Path().glob("*b.cf32*")))
                process.send_signal(signal.SIGINT)
            text = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0 and "Traceback" not in text, text
    assert int(text.split(" packets, ")[0].split()[-1]) > 100


def test_watch_says_what_it_cannot_do(monkeypatch):
    assert "one PLP at a time" in fails("watch a.cf32 --plp all")
    for name in "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM":
        monkeypatch.delenv(name, raising=False)
    assert "there is no screen" in fails("watch a.cf32")
