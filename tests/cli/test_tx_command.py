# SPDX-License-Identifier: GPL-3.0-or-later
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from support import baseband, oracle, t2mi
from support.commands import SMALL, fails, succeeds
from support.streams import wait_until


@pytest.fixture(autouse=True)
def sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (packets := oracle.packets(500)).tofile("in.ts")
    return packets


def make_video(rate):
    rates = f"-minrate {rate} -maxrate {rate} -b:v {rate} -bufsize 1M"
    command = f"ffmpeg -v error -f lavfi -i testsrc=s=64x48:d=0.3 {rates} video.ts"
    subprocess.run(command.split(), check=True)


def test_the_signal_is_that_of_gr_dtv():
    settings = oracle.example("vv009-4kfft")
    (packets := oracle.packets(oracle.packets_in(settings) + 1)).tofile("in.ts")
    text = succeeds("tx in.ts --mode vv009-4kfft -o out")
    assert "writing cf32 at 9.142857 MS/s" in text and f"{len(packets)} packets" in text
    (expected,) = oracle.run(settings, packets)
    assert oracle.error_db(np.fromfile("out", "c8")[: len(expected)], expected) < -60


def test_sigmf_holds_the_mode_the_rate_and_the_frequency():
    succeeds(f"tx in.ts {SMALL} --set scheme=miso -o a --format sigmf --rate 10M --freq 602M")
    metadata = json.loads(Path("a.sigmf-meta").read_text())
    Path("mode.toml").write_text(metadata["global"]["t2mimo:mode"])
    assert (t2mimo.Mode("mode.toml").fft, t2mimo.Mode("mode.toml").scheme) == (2048, "miso")
    assert [metadata["global"][f"core:{key}"] for key in ("sample_rate", "num_channels")] == [
        1e7,
        2,
    ]
    assert metadata["captures"][0]["core:frequency"] == 602e6


def test_a_t2mi_feed_gives_the_mode_and_the_frames():
    mode = baseband.small_mode({"id": 102}, bandwidth=6)
    Path("in.ts").write_bytes(t2mi.feed(mode, baseband.schedule(mode, baseband.stream(200))[:6]))
    text = succeeds("tx in.ts --t2mi -o a.cf32")
    assert "6 MHz, DVB-T2 2K" in text and "6 frames" in text
    assert Path("a.cf32").stat().st_size == 8 * 6 * mode.frame_samples


@pytest.mark.parametrize(
    "plp, channels, cause",
    [({}, 2, "time-frequency slicing"), ({"in_band_b": True}, 1, "an L1-future packet is missing")],
)
def test_a_feed_that_cannot_be_sent_has_its_cause_named(plp, channels, cause):
    mode = baseband.small_mode(plp)
    listed = t2mi.packets(mode, baseband.schedule(mode, baseband.stream(60)), channels=channels)
    listed = [packet for packet in listed if packet[0] != t2mi.FUTURE]
    Path("in.ts").write_bytes(b"".join(t2mi.pipe(t2mi.encode(listed))))
    assert cause in fails("tx in.ts --t2mi -o a.cf32")


def test_a_frame_that_is_dropped_from_a_feed_has_its_cause_named():
    mode = baseband.small_mode()
    listed = t2mi.packets(mode, baseband.schedule(mode, baseband.stream(100)))
    listed = [packet for packet in listed if packet[:2] != (t2mi.BASEBAND, 2)]
    Path("in.ts").write_bytes(b"".join(t2mi.pipe(t2mi.encode(listed))))
    text = succeeds("tx in.ts --t2mi -o /dev/null")
    assert "dropped frames: 1" in text and "PLP 0 has none of its baseband frames" in text


def test_a_mode_that_overflows_a_television_is_warned_of_and_sent():
    plp = {"constellation": "256qam", "rate": "1/2", "blocks": 12, "ti_blocks": 3, "issy": "long"}
    Path("mode.toml").write_text(baseband.small_mode(plp, profile="lite", symbols=100).to_toml())
    assert "# Warning: PLP 0 cannot satisfy" in succeeds("modes mode.toml")
    assert "warning: PLP 0 cannot satisfy" in succeeds("tx in.ts --mode mode.toml -o /dev/null")


def test_packets_that_a_shared_frame_holds_over_are_counted():
    busy = {"variable_blocks": True, "null_deletion": True, "ts_rate": 7_000_000, "blocks": 14}
    Path("mode.toml").write_text(baseband.small_mode(busy, busy).to_toml())
    Path("idle.ts").write_bytes(baseband.NULL * 500)
    text = succeeds("tx in.ts in.ts --mode mode.toml -o /dev/null")
    assert "found no room" in text and "warning: the PLPs are given more" in text
    assert "found no room" not in succeeds("tx in.ts idle.ts --mode mode.toml -o /dev/null")


def test_a_loop_lasts_as_long_as_asked():
    succeeds(f"tx in.ts {SMALL} --loop --seconds 0.2 -o a.cs8")
    assert 0.2 <= Path("a.cs8").stat().st_size / 2 / (64e6 / 7) < 0.22


def test_pacing_shows_the_rates_and_refuses_a_stream_that_is_too_fast():
    make_video("8M")
    assert " of 2" in succeeds(f"tx video.ts {SMALL} --pace -o a.cs8")
    assert Path("a.cs8").stat().st_size / 2 / (64e6 / 7) == pytest.approx(0.3, abs=0.1)
    slow = "--set constellation=qpsk --set rate=1/2"
    assert "too fast: it needs" in fails(f"tx video.ts {SMALL} {slow} --pace -o b.cs8")


def test_damage_in_the_input_is_counted(sent):
    Path("in.ts").write_bytes(sent.tobytes()[:9500] + sent.tobytes()[9600:])
    assert "bytes outside whole packets: " in succeeds(f"tx in.ts {SMALL} -o /dev/null")


@pytest.mark.parametrize(
    "line, message",
    [
        (f"missing.ts {SMALL} -o old", "missing.ts: No such file"),
        (f". {SMALL} -o old", "Is a directory"),
        (f"empty {SMALL} -o old", "empty: the input is empty"),
        (f"noise {SMALL} -o old", "noise: not a transport stream"),
        ("in.ts -o old", "give a mode"),
        ("in.ts --mode vv003-cr32 -o old", "vv003-cr23"),
        ("in.ts --mode vv003-cr23 --set guard=1/4 -o old", "1/4"),
        ("in.ts --mode mixed -o old", "3 PLPs and needs an input for each, not 1 input"),
        (f"in.ts {SMALL} -o old -o new", "not 2 files"),
        ("in.ts --mode mimo -o old -o ./old", "would overwrite old"),
        (f"in.ts {SMALL} -o in.ts", "would overwrite in.ts"),
        (f"in.ts {SMALL} -o old --rate 2.4M", "too narrow"),
        (f"in.ts {SMALL} -o no/folder", "no/folder: No such file"),
        (f"in.ts {SMALL} -o /dev/full", "/dev/full: cannot write: No space left"),
        (f"in.ts {SMALL} -o old --loop", "for ever"),
        (f"in.ts {SMALL}", "name an output"),
        ("in.ts --t2mi -o old", "in.ts: no T2-MI"),
        ("in.ts --t2mi --mode mimo -o old", "--mode does not go with --t2mi"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(line, message):
    Path("old").write_text("precious")
    Path("empty").touch()
    Path("noise").write_bytes(np.random.default_rng(0).bytes(9999))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in fails(f"tx {line}").splitlines()[-1]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def start(line, **options):
    return subprocess.Popen(["t2mimo", *line.split()], stderr=subprocess.PIPE, **options)


def test_a_closed_pipe_ends_it_with_one_message():
    process = start(f"tx in.ts {SMALL} --loop -o -", stdout=subprocess.PIPE)
    process.stdout.read(1000)
    process.stdout.close()
    lines = process.stderr.read().decode().splitlines()
    assert process.wait() == 1
    assert lines[2:] == ["t2mimo tx: standard output: cannot write: Broken pipe"]


def test_ctrl_c_while_the_input_stalls_leaves_a_valid_recording(sent):
    with start(f"tx - {SMALL} -o a.sigmf-data", stdin=subprocess.PIPE) as process:
        process.stdin.write(sent.tobytes() * 2)
        process.stdin.flush()
        wait_until(lambda: Path("a.sigmf-data").exists() and Path("a.sigmf-data").stat().st_size)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Traceback" not in process.stderr.read()
    (capture,) = t2mimo.files.describe_capture("a.sigmf-meta", 1)
    assert capture.samples and not capture.notes
