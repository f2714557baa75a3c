# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs in examples/, compiled with grcc and run as a user would."""

import contextlib
import functools
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import blocks, t2mimo
from gnuradio.t2mimo.radios.blocks import LEAD_IN, TAIL
from support.commands import succeeds
from support.streams import read_bytes, wait_until

ROOT = Path(__file__).parents[2]
EXAMPLES = {path.stem: path for path in sorted(ROOT.glob("examples/*.grc"))}
ON_AIR = [name for name in EXAMPLES if re.search("usrp|hackrf|b210|radio", name)]
ENOUGH = 188 * 2000
"""Bytes: most of two frames."""


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        patch.setenv("QT_QPA_PLATFORM", "offscreen")
        subprocess.run(["grcc", "-o", folder, *EXAMPLES.values()], check=True)
        yield folder


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, soapy_test_driver):
    monkeypatch.chdir(tmp_path)


@functools.cache
def video(preset):
    source = t2mimo.video_source(t2mimo.Mode(preset).bit_rate())
    return read_bytes(source, blocks.head(1, 2 * ENOUGH))


def command(programs, name, **parameters):
    options = [f"--{key.replace('_', '-')}={value}" for key, value in parameters.items()]
    return [sys.executable, programs / f"{name}.py", *options]


@contextlib.contextmanager
def window(line):
    """Runs it until the block ends, and then expects a clean exit on Ctrl-C."""
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            yield process
            process.send_signal(signal.SIGINT)
            text = process.communicate(timeout=60)[0].decode()
        finally:
            process.kill()
    assert process.returncode == 0 and "Traceback" not in text, text


def run_until(line, condition):
    with window(line) as process:
        wait_until(lambda: condition() or process.poll() is not None, 120)


def stream_from(line):
    """The start of what the flowgraph writes to out.ts."""
    output = Path("out.ts")
    run_until(
        [*line, "--output=out.ts"], lambda: output.exists() and output.stat().st_size > ENOUGH
    )
    assert output.stat().st_size % 188 == 0
    return output.read_bytes()[:ENOUGH]


def radio_parameters(rig):
    return dict(zip(["radio", "second_radio"], rig.names, strict=False), frequency="602M")


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_is_in_the_manual_and_of_stock_blocks_and_ours(name):
    assert f"`{name}`" in (ROOT / "docs/guide/grc.md").read_text()
    assert str(EXAMPLES[name]) in succeeds("grc --examples")
    kinds = [block["id"] for block in yaml.safe_load(EXAMPLES[name].read_text())["blocks"]]
    assert all(
        re.match("t2mimo_|blocks_|qtgui_|variable|parameter|snippet", kind) for kind in kinds
    )
    assert kinds.count("t2mimo_mode") <= 1


def test_the_chain_of_stages_delivers_the_video(programs):
    assert stream_from(command(programs, "stages")) == video("mimo-robust")[:ENOUGH]


DRIVER = """
import time
from PyQt5 import QtWidgets
from {name} import {name}

def until(condition):
    while not condition():
        application.processEvents()
        time.sleep(0.02)

def play(seconds):
    end = view.readings.latest.get("time", 0) + seconds
    until(lambda: view.readings.latest.get("time", 0) > end)

application, window = QtWidgets.QApplication([]), {name}({arguments})
view = window.dashboard.widget()
window.start()
window.show()
try:
{steps}
finally:
    window.stop()
    window.wait()
"""


def drive(programs, name, steps, arguments=""):
    """Runs the steps on the window, which wait without end for what does not come."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(programs), *sys.path])}
    code = DRIVER.format(name=name, arguments=arguments, steps=steps)
    subprocess.run([sys.executable, "-c", code], env=environment, timeout=180, check=True)


def test_the_loopback_delivers_the_video_draws_and_follows_its_slider(programs):
    steps = """
    until(lambda: view.readings.good > 3000 and len(view.plots.condition[0].getData()[0]))
    assert (view.state.text(), view.readings.lost) == ("locked", 0)
    assert abs(view.readings.latest["snr_db"] - 28) < 3
    window._snr_win.d_widget.counter.setValue(20)
    until(lambda: abs(view.readings.latest["snr_db"] - 20) < 3)
    """
    drive(programs, "loopback_2x2", steps, "'out.ts'")
    assert Path("out.ts").read_bytes()[:ENOUGH] == video("mimo")[:ENOUGH]


def test_fixed_precoding_fails_and_phase_change_holds(programs):
    steps = """
    until(lambda: view.state.text() == "locked")
    window._angle_win.d_widget.counter.setValue(90)
    window._snr_win.d_widget.counter.setValue(30)
    until(lambda: view.readings.latest["snr_db"] > 27)
    good = view.readings.good
    play(0.4)
    assert (view.state.text(), view.readings.good) == ("errors", good)
    until(lambda: "Antennas alike" in view.causes.toPlainText())
    window._snr_win.d_widget.counter.setValue(14)
    window.findChild(QtWidgets.QCheckBox).click()
    until(lambda: view.state.text() == "locked")
    lost = view.readings.lost
    play(0.4)
    assert view.readings.lost == lost and view.meter.margin > 3
    """
    drive(programs, "phase_change", steps)


@pytest.mark.parametrize(
    ("pair", "kind", "preset"),
    [
        ("usrp", "b210", "mimo-robust"),
        ("usrp", "soapy", "mimo-robust"),
        ("usrp", "two usrps", "mimo-robust"),
        ("hackrf", "hackrf", "germany-g2"),
        ("hackrf_pair", "two hackrfs", "mimo-robust"),
    ],
)
@pytest.mark.sampled(2)
def test_what_one_flowgraph_transmits_the_other_receives(programs, make_rig, pair, kind, preset):
    rig = make_rig(kind)
    transmit = command(programs, f"{pair}_transmit", **radio_parameters(rig))
    # A lone HackRF never sends what its buffers hold when it is stopped.
    silent = LEAD_IN + TAIL * (kind == "hackrf")
    run_until(transmit, lambda: rig.samples_sent() > silent + 3_100_000)
    rig.play(rig.over_the_air()[:, :3_100_000])
    receive = command(programs, f"{pair}_receive", **radio_parameters(rig))
    assert stream_from(receive) == video(preset)[:ENOUGH]


def test_one_b210_hears_its_own_video(programs, make_rig):
    line = command(programs, "b210_duplex", **radio_parameters(make_rig("b210", loopback=1)))
    assert stream_from(line) == video("mimo-robust")[:ENOUGH]


@pytest.mark.parametrize("name", ON_AIR)
def test_no_radio_is_opened_before_a_frequency_is_entered(name):
    found = {one["name"]: one for one in yaml.safe_load(EXAMPLES[name].read_text())["blocks"]}
    assert found["frequency"]["parameters"]["value"] == "0"
    for gain in {"gain", "transmit_gain"} & set(found) if "sink" in found else ():
        assert found[gain]["parameters"]["value"] == "0"


def test_transmitting_without_a_frequency_is_refused(programs, make_radio):
    radio = make_radio("b210")
    line = command(programs, "usrp_transmit", radio=radio.uhd)
    done = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert done.returncode and "give the frequency in Hz to transmit on" in done.stderr
    assert not any(radio.directory.iterdir())


def test_a_simulated_capture_is_replayed(programs):
    subprocess.run(command(programs, "capture_simulated", seconds=0.3), check=True, timeout=120)
    (recording,) = t2mimo.files.describe_capture("capture.sigmf-meta", 1)
    assert (recording.format, recording.rate, recording.channels) == ("cs16", 10e6, 2)
    assert recording.mode == t2mimo.Mode("mimo-robust").to_toml()
    sent = read_bytes(t2mimo.video_source(t2mimo.Mode("mimo-robust").bit_rate(), 0.3, loop=False))
    assert stream_from(command(programs, "capture_replay")) == sent[:ENOUGH]


def test_a_recording_from_a_radio_decodes(programs, make_rig):
    sent, rig = video("mimo-robust")[: 188 * 300], make_rig("b210")
    rig.play(t2mimo.transmit(t2mimo.Mode("mimo-robust", symbols=20), sent) / 4)
    line = command(programs, "capture_radio", seconds=0.1, **radio_parameters(rig))
    subprocess.run(line, check=True, timeout=120)
    succeeds("rx capture.sigmf-meta --freq 602M -o out.ts")
    assert Path("out.ts").read_bytes() == sent
