# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx on every kind of radio, from transport stream to transport stream."""

import json
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from support.commands import SMALL, fails, succeeds
from support.streams import wait_until

MIMO = f"{SMALL} --set scheme=mimo --set constellation=16qam"
FRAME_PACKETS = 400
"""No frame of these modes holds more."""


def numbered(count):
    packets = np.random.default_rng(7).integers(0, 256, (count, 188), dtype=np.uint8)
    packets[:, :3] = 0x47, 0x01, 0x00
    packets[:, 3] = 0x10 + np.arange(count) % 16
    return [packet.tobytes() for packet in packets]


def received():
    return re.findall(b".{188}", Path("out.ts").read_bytes(), re.DOTALL)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def radio_options(rig):
    return "".join(f"--radio {name} " for name in rig.names) + "--freq 602M"


def send(rig, count):
    Path("in.ts").write_bytes(b"".join(packets := numbered(count)))
    succeeds(f"tx in.ts {MIMO if rig.antennas == 2 else SMALL} {radio_options(rig)}")
    return packets


def receive(rig, seconds, more=""):
    antennas = f"--antennas {rig.antennas}" if len(rig.names) == 1 else ""
    return succeeds(f"rx {radio_options(rig)} {antennas} --seconds {seconds} -o out.ts {more}")


@pytest.mark.parametrize("kind", ["hackrf", "b210", "soapy", "two usrps", "two hackrfs"])
@pytest.mark.sampled(2)
def test_every_packet_arrives_and_the_recording_decodes_too(make_rig, kind):
    sent = send(rig := make_rig(kind), 1200)
    rig.play(rig.over_the_air()[:, :1_500_000])
    receive(rig, 0.15, "--record a.sigmf-data")
    assert received() == sent
    text = succeeds("inspect a.sigmf-data")
    assert "centre 602 MHz" in text and "1200 good, 0 lost" in text


def test_two_hackrfs_heal_a_late_start_and_a_drop_on_one(make_rig):
    sent = send(rig := make_rig("two hackrfs"), 6000)
    first, second = rig.over_the_air()[:, :3_500_000]
    second = np.concatenate([np.zeros(3001), second[:900_000], second[920_000:]])
    rig.play([first, second])
    receive(rig, 0.35)
    assert received() == sent


@pytest.mark.parametrize("kind", ["hackrf", "b210"])
def test_an_overflow_is_shown_and_reception_recovers(make_rig, kind):
    sent = send(rig := make_rig(kind, overflow_every=1_600_000), 4000)
    rig.play(rig.over_the_air()[:, :3_500_000])
    text = receive(rig, 0.3)
    assert re.search("overflows: [1-9]", text)
    assert re.search(r"samples are missing (at|between) 0\.1[5-9]", text)
    assert_one_gap(sent, 3 * FRAME_PACKETS)


def assert_one_gap(sent, longest):
    arrived = received()
    before = next(index for index, packet in enumerate(arrived) if packet != sent[index])
    gap = len(sent) - len(arrived)
    assert before > 0 and 0 < gap <= longest
    assert arrived[before:] == sent[before + gap :]


def test_underflows_are_shown(make_rig):
    Path("in.ts").write_bytes(b"".join(numbered(10)))
    rig = make_rig("b210", underflow_every=2_200_000)
    text = succeeds(f"tx in.ts {MIMO} {radio_options(rig)}")
    assert re.search("underflows: [1-9]", text) and "too little for most receivers" in text


def test_one_hackrf_explains_what_mimo_needs(make_rig):
    Path("in.ts").write_bytes(b"".join(numbered(10)))
    options = radio_options(make_rig("hackrf"))
    for line in f"tx in.ts --mode mimo {options}", f"rx {options} --antennas 2 -o out.ts":
        assert "two HackRFs with a shared clock and trigger" in fails(line)


@pytest.mark.parametrize(
    ("kind", "number"),
    [("b210", signal.SIGINT), ("two hackrfs", signal.SIGINT), ("b210", signal.SIGHUP)],
)
@pytest.mark.sampled(2)
def test_a_signal_ends_reception_well_and_leaves_valid_files(make_rig, kind, number):
    sent = send(rig := make_rig(kind), 1200)
    rig.play(rig.over_the_air()[:, :1_500_000])
    Path("a.sigmf-meta").write_text("of an older recording")
    line = f"t2mimo rx {radio_options(rig)} --antennas 2 -o out.ts --record a.sigmf-data"
    with subprocess.Popen(
        [*line.split(), "--report", "a.json"],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: Path("out.ts").exists() and len(received()) >= 800)
            niceness = thread_niceness(process.pid)
        finally:
            for _ in range(2 if number == signal.SIGHUP else 1):  # As a closing terminal does.
                process.send_signal(number)
                time.sleep(0.02)
    assert process.returncode == 0
    assert received() == sent[: len(received())]
    (recording,) = t2mimo.files.describe_capture("a.sigmf-meta", 1)
    assert recording.channels == 2 and recording.samples > 0 and not recording.notes
    assert json.loads(Path("a.json").read_text())["summary"]["packets_good"] >= len(received())
    assert niceness["receiver"] > niceness["radio_reader"]


def thread_niceness(process):
    """By the name of each thread, without its number."""
    tasks = (path.read_text() for path in Path(f"/proc/{process}/task").glob("*/stat"))
    fields = (re.match(r"\d+ \((.*?)\d*\) (.*)", task).groups() for task in tasks)
    return {name: int(rest.split()[16]) for name, rest in fields}


@pytest.mark.parametrize("delay", [0, 0.03, 0.06, 0.1])
def test_ctrl_c_during_start_up_ends_the_command_quietly(make_radio, delay):
    line = f"t2mimo rx --radio {make_radio('b210', fault='silent').uhd} --freq 602M -o out.ts"
    with subprocess.Popen(
        line.split(),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        maps = Path(f"/proc/{process.pid}/maps")
        wait_until(lambda: re.search("numpy|gnuradio", maps.read_text()))  # Python itself is up.
        time.sleep(delay)
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not re.search("Traceback|t2mimo( rx)?:", said), said
    assert not Path("out.ts").exists()


def test_a_radio_that_is_unplugged_ends_reception_with_valid_files(make_rig):
    sent = send(rig := make_rig("b210"), 1200)
    played = rig.over_the_air()[:, :1_500_000]
    (rig := make_rig("b210", fault="throw", after=1_500_000)).play(played)
    outputs = "-o out.ts --record a.sigmf-data --report a.json"
    assert "USB transfer failed" in fails(f"rx {radio_options(rig)} --antennas 2 {outputs}")
    assert received() and received() == sent[: len(received())]
    assert "USB transfer failed" in json.loads(Path("a.json").read_text())["summary"]["failure"]
    (recording,) = t2mimo.files.describe_capture("a.sigmf-meta", 1)
    assert recording.samples > 1_000_000 and not recording.notes


@pytest.mark.parametrize("command", ["rx -o out.ts", f"tx in.ts {SMALL}"])
@pytest.mark.parametrize(
    ("fault", "reason"), [("setup", "create the buffer"), ("stuck", "samples")]
)
@pytest.mark.sampled(3)
def test_a_radio_that_does_not_run_fails_the_command(make_rig, command, fault, reason):
    Path("in.ts").write_bytes(b"".join(numbered(10)))
    line = f"t2mimo {command} {radio_options(make_rig('hackrf', fault=fault))}"
    done = subprocess.run(line.split(), capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and re.search(f"x: the radio .*{reason}", done.stderr)
