# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import json
import re
import signal
import socket
import subprocess
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from gnuradio import t2mimo
from support import oracle
from support.commands import SMALL, fails, succeeds
from support.streams import wait_until

NATIVE, FRAMES = 64e6 / 7, 4
SETTINGS = oracle.DEFAULTS
SENT = oracle.packets(oracle.packets_in(SETTINGS, FRAMES)).tobytes()
MIMO = f"{SMALL} --set scheme=mimo --set constellation=16qam"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.ts").write_bytes(SENT)


@pytest.fixture(scope="module")
def theirs():
    """gr-dtv's signal."""
    return oracle.run(SETTINGS, np.frombuffer(SENT, np.uint8), FRAMES)[0]


def resampled(samples, up, down):
    return scipy.signal.resample(
        np.pad(samples, (0, -len(samples) % down)), -(-len(samples) // down) * up
    ).astype("c8")


def received():
    return Path("out.ts").read_bytes()


def through(*names, **options):
    """Replaces the files with what comes out of a channel."""
    channel = t2mimo.Channel(transmit_antennas=len(names), receive_antennas=len(names), **options)
    signals = channel.apply([np.fromfile(name, "c8") for name in names])
    for name, samples in zip(names, signals, strict=True):
        samples.tofile(name)


@pytest.mark.parametrize(
    "name",
    [
        "a.cs8",
        "a.cu8",
        "a.cs16",
        "a.wav",
        "a.sigmf-data",
        "gqrx_20250101_120000_474000000_10000000_fc.raw",
    ],
)
def test_gr_dtv_at_ten_megasamples_decodes_whole_from_every_format(theirs, name):
    values = resampled(theirs, 35, 32).view("f4") / 4
    shorts = np.round(values * 2**15).clip(-32768, 32767).astype("<i2")
    raw = {
        ".cs8": (shorts >> 8).astype("i1"),
        ".cu8": ((shorts >> 8) + 128).astype("u1"),
        ".raw": values,
    }
    raw.get(Path(name).suffix, shorts).tofile(name)
    description = {"core:datatype": "ci16_le", "core:sample_rate": 1e7}
    Path("a.sigmf-meta").write_text(json.dumps({"global": description}))
    if name == "a.wav":
        with wave.open(name, "wb") as file:
            file.setparams((2, 2, 10**7, 0, "NONE", ""))
            file.writeframes(shorts.tobytes())
    succeeds(f"rx {name} -o out.ts" + " --rate 10M" * name.startswith("a.c"))
    assert received() == SENT


def test_mimo_through_a_channel_comes_back_byte_for_byte_with_a_report():
    (packets := oracle.packets(8000)).tofile("in.ts")
    succeeds("tx in.ts --mode mimo -o a.cf32 -o b.cf32")
    through("a.cf32", "b.cf32", matrix=[[1.3, 0.6j], [-0.5, 1.3]], carrier_offset=3e3, cn=24)
    Path("r.json").write_text("x" * 99999)
    text = succeeds("rx a.cf32 b.cf32 -o out.ts --report r.json")
    assert received() == packets.tobytes()
    assert "MIMO 2x16QAM 2/3" in text and "8000 good, 0 lost" in text
    report = json.loads(Path("r.json").read_text(), parse_constant=pytest.fail)
    assert (report["format"], report["version"]) == ("t2mimo-report", 1)
    assert sum(frame["packets_good"] for frame in report["frames"]) == 8000
    assert report["frames"][0]["carrier_offset"] == pytest.approx(3e3, abs=10)
    assert report["summary"]["snr_db"] == pytest.approx(24, abs=0.5)
    assert t2mimo.Mode(report["modes"][0]).scheme == "mimo"
    manual = (Path(__file__).parents[2] / "docs/reference/reports.md").read_text()
    assert [
        key for key in report["frames"][0] | report["summary"] if f"`{key}`" not in manual
    ] == []


def test_one_plp_is_chosen_and_the_others_are_listed(theirs):
    Path("two.toml").write_text("fft = '2k'\nsymbols = 60\n[[plp]]\nid = 3\n[[plp]]\nid = 7\n")
    (second := oracle.packets(50, seed=1)).tofile("second.ts")
    succeeds("tx in.ts second.ts --mode two.toml -o a.cf32")
    assert "7; the others are 3" in succeeds("rx a.cf32 --plp 7 -o out.ts")
    assert received() == second.tobytes()
    assert re.search("rx: .*PLP 5", fails("rx a.cf32 --plp 5 -o out.ts"))


def test_baseband_frames_are_written_whole(theirs):
    theirs.tofile("a.cf32")
    succeeds("rx a.cf32 --baseband-frames -o out.ts")
    assert len(received()) == FRAMES * SETTINGS["blocks"] * 7032 // 8
    assert received()[10:197] == SENT[1:188]


def test_too_little_snr_is_compared_with_the_need_and_the_samples_are_kept():
    succeeds(f"tx in.ts {SMALL} --set constellation=256qam --set l1_constellation=bpsk -o a.cf32")
    through("a.cf32", cn=14)
    text = fails("rx a.cf32 -o out.ts --report r.json --record copy.cf32")
    assert "error correction failed" in text
    assert "SNR is 14 dB where this mode needs about 19" in text
    assert json.loads(Path("r.json").read_text())["summary"]["stage"] == "data"
    assert Path("copy.cf32").read_bytes() == Path("a.cf32").read_bytes()
    assert not Path("out.ts").exists()


@pytest.mark.parametrize(
    "up, down, shift, options, cure",
    [
        (35, 32, 0, "", r"--rate 10M"),
        (4, 3, 0, "", r"--bandwidth 6 --rate [\d.]+M"),
        (35, 16, -4e6, "--rate 20M", r"--offset=-(4|4\.0\d|3\.9\d)M"),
    ],
)
def test_the_advice_on_a_wrong_description_cures_it(theirs, up, down, shift, options, cure):
    samples = resampled(theirs, up, down)
    (samples * np.exp(2j * np.pi * shift / 20e6 * np.arange(len(samples)))).astype("c8").tofile("a")
    text = fails(f"rx a -o out.ts {options}")
    succeeds(f"rx a -o out.ts {options} {re.search(cure, text)[0]}")
    assert received() == SENT


@pytest.mark.parametrize(
    "line, message",
    [
        ("missing", "missing: No such file"),
        ("empty", "empty: the file is empty"),
        ("/dev/null", "the input is empty"),
        ("noise", "no signal found.*\nNo band stands out"),
        ("zeros", "samples are all the same"),
        ("nan", "NaN or infinite"),
        ("shorts", "absurdly large, so the --format must be wrong\n$"),
        ("clipped.cs8", "are clipped; lower"),
        ("in.ts", "no signal found"),
        ("cut", "record at least"),
        ("good --format cs8", "With --format cf32 the start of this input decodes"),
        ("good --rate 2.4M", "too narrow"),
        ("good --bandwidth 11", "must be from 0.1 to 10"),
        ("good good good", "one or two antennas"),
        ("good --report good", "would overwrite good"),
        ("good --report old", "would overwrite old"),
        ("good --record good", "would overwrite good"),
        ("good -o good", "would overwrite good"),
        ("good -o /dev/full", "/dev/full: cannot write: No space left"),
        ("good -o /dev/null --report /dev/full", "/dev/full: No space left"),
        ("good -o - --report -", "only one of the outputs"),
        ("", "name a capture"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(theirs, line, message):
    noise = np.random.default_rng(0).normal(size=200_000).astype("f4")
    made = {"noise": noise, "zeros": 0 * noise, "nan": noise * np.inf, "empty": noise[:0]}
    made |= {"good": theirs, "cut": theirs[:40_000], "old": noise[:9]}
    made["shorts"] = (5000 * noise).astype("i2")
    made["clipped.cs8"] = (99 * noise).clip(-128, 127).astype("i1")
    for name, values in made.items():
        values.tofile(name)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert re.search(message, fails(f"rx {line}" + " -o old" * (" -o " not in line)))
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_what_can_be_saved_is(theirs):
    frame, whole = len(theirs) // FRAMES, {SENT[at : at + 188] for at in range(0, len(SENT), 188)}
    damaged = theirs.copy()
    damaged[frame + 9000 : 2 * frame - 1000] = np.nan
    Path("a.cf32").write_bytes(damaged.tobytes()[: -4 * frame - 3])
    text = succeeds("rx a.cf32 -o out.ts")
    assert "NaN" in text and "ends within a sample" in text and " 0 lost" not in text
    saved = {received()[at : at + 188] for at in range(0, len(received()), 188)}
    assert saved < whole and len(saved) >= len(whole) // 2 - 2


def test_captures_of_unequal_length(theirs):
    theirs.tofile("a.cf32")
    theirs[: len(theirs) * 5 // 8].tofile("b.cf32")
    assert "differ in length" in succeeds("rx a.cf32 b.cf32 -o out.ts")
    assert len(received()) >= len(SENT) // 2 - 188 and SENT.startswith(received())


def test_udp_output(theirs):
    theirs.tofile("a.cf32")
    with socket.socket(type=socket.SOCK_DGRAM) as player:
        player.bind(("127.0.0.1", 0))
        player.settimeout(30)
        succeeds(f"rx a.cf32 -o udp://127.0.0.1:{player.getsockname()[1]}")
        assert b"".join(player.recv(9999) for _ in range(0, len(SENT), 1316)) == SENT


def test_ctrl_c_leaves_valid_files(theirs):
    command = "t2mimo rx - -o out.ts --report r.json --record copy.sigmf-data".split()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(theirs.tobytes() + bytes(8 << 23))
        process.stdin.flush()
        wait_until(lambda: Path("out.ts").exists() and received() == SENT)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"good, " in process.stderr.read()
    assert json.loads(Path("r.json").read_text())["summary"]["packets_good"] == len(SENT) // 188
    assert not t2mimo.files.describe_capture("copy.sigmf-meta", 1)[0].notes


def test_tx_and_rx_start_without_scipy_or_matplotlib():
    code = "import sys; from gnuradio.t2mimo.cli import rx, tx; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules and not {"scipy", "matplotlib"} & set(modules)


def test_the_demo_fails_when_the_video_does_not_arrive():
    assert "where this mode needs" in fails("demo --set symbols=20 --seconds 0.1 --cn 6")
    assert not Path("t2mimo-demo.ts").exists()


def test_a_run_leaves_no_buffers_behind(tmp_path):
    def buffers():
        gc.collect()
        return len(re.findall("SYSV|gnuradio-[0-9]", Path("/proc/self/maps").read_text()))

    np.ones(50_000, np.complex64).tofile(tmp_path / "a.cf32")
    before = buffers()
    fails(f"rx {tmp_path}/a.cf32 -o /dev/null")
    assert buffers() <= before
