# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands' filter, level and announced frequency, and narrow channels on cheap radios."""

import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from gnuradio import t2mimo
from support import oracle
from support.commands import SMALL, fails, succeeds
from support.masks import mask_margin
from support.network import free_port, udp_socket, whole_packets
from support.streams import wait_until

PACKETS = oracle.packets(150).tobytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.ts").write_bytes(PACKETS)


def mistuned(samples, rate, frequency, ppm, cn=7, bandwidth=1):
    """One crystal sets a radio's oscillator and its sample clock."""
    samples = np.pad(samples, (5000, 50_000))
    samples = scipy.signal.resample(samples, round(len(samples) * (1 - ppm * 1e-6)))
    samples = samples * np.exp(2j * np.pi * frequency * ppm * 1e-6 / rate * np.arange(len(samples)))
    power = np.mean(abs(samples) ** 2) * 10 ** (-cn / 10) * rate / (0.95e6 * bandwidth)
    noise = np.random.default_rng(0).standard_normal(2 * len(samples)).view(complex)
    return (samples + np.sqrt(power / 2) * noise).astype(np.complex64)


def test_a_file_is_filtered_only_on_request():
    mode = t2mimo.Mode(fft="2k")
    for flag, holds in ("", False), ("--no-filter", False), ("--filter", True):
        succeeds(f"tx in.ts {SMALL} -o a.cf32 --rate 20M {flag}")
        assert (mask_margin(mode, np.fromfile("a.cf32", "c8"), 20e6) > 0) == holds
    succeeds("rx a.cf32 --rate 20M -o out.ts")
    assert Path("out.ts").read_bytes() == PACKETS


@pytest.mark.parametrize(
    "options, holds, announced",
    [("", True, 437e6), ("--no-filter --set frequency=10M", False, 10e6)],
)
def test_a_radio_is_filtered_and_announces_its_frequency(make_radio, options, holds, announced):
    radio, mode = make_radio("b210"), t2mimo.Mode("vv009-4kfft")
    succeeds(
        f"tx in.ts --mode vv009-4kfft --radio {radio.soapy} --freq 437M --backoff 15 {options}"
    )
    sent = radio.sent()
    sent = sent[np.argmax(sent != 0) :][: mode.frame_samples]
    assert (mask_margin(mode, sent, mode.sample_rate) > 0) == holds
    assert t2mimo.receive(sent).modes[0].frequency == announced


@pytest.mark.parametrize(
    "options, kind, rms, limits",
    [
        ("--format cf32 --backoff 20", "f4", 0.1, None),
        ("--format cs8 --backoff 15", "i1", 128 * 10**-0.75, None),
        ("--format cs16 --full-scale 2048", "i2", 512, None),
        ("--format cs16 --full-scale 2048 --backoff 6", "i2", 1024, (-2048, 2047)),
    ],
)
def test_the_level_of_a_file(options, kind, rms, limits):
    text = succeeds(f"tx in.ts {SMALL} -o out {options}")
    values = np.fromfile("out", kind).astype(float)
    assert np.sqrt(2 * np.mean(values**2)) == pytest.approx(rms, rel=0.02)
    assert ("clipped" in text) == bool(limits)
    assert not limits or (values.min(), values.max()) == limits


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--format cs8 --full-scale 2048", "2 to 128"),
        ("--full-scale 2048", "integer formats"),
        ("--backoff nan", "0 to 100 dB"),
    ],
)
def test_impossible_levels_are_refused(options, cause):
    assert cause in fails(f"tx in.ts {SMALL} -o out {options}")
    assert not Path("out").exists()


@pytest.mark.parametrize("frequency, ppm", [(437e6, 100), (1255e6, -100)])
@pytest.mark.parametrize(
    "name, rate", [("333khz", 1.024e6), ("500khz", 1.024e6), ("1mhz", 2.048e6), ("2mhz", 2.4e6)]
)
def test_amateur_presets_stand_a_cheap_radios_error(name, rate, frequency, ppm):
    bandwidth = t2mimo.Mode(f"amateur-{name}").bandwidth
    succeeds(f"tx in.ts --mode amateur-{name} --filter --rate {rate} -o a.cf32")
    mistuned(np.fromfile("a.cf32", "c8"), rate, frequency, ppm, bandwidth=bandwidth).tofile(
        "b.cf32"
    )
    text = succeeds(f"rx b.cf32 --rate {rate} --bandwidth {bandwidth} -o out.ts")
    kilohertz = float(re.search(r"carrier (\S+) kHz", text)[1])
    assert kilohertz == pytest.approx(frequency * ppm / 1e9, abs=0.1)
    assert Path("out.ts").read_bytes() == PACKETS


def test_auto_finds_the_bandwidth_of_a_file_or_a_pipe_and_loses_nothing():
    succeeds("tx in.ts --mode amateur-333khz --bandwidth 0.25 --rate 1M -o a.cs8")
    assert Path("a.cs8").stat().st_size > 2e6
    assert "0.25 MHz" in succeeds("rx a.cs8 --rate 1M --bandwidth auto -o out.ts")
    assert Path("out.ts").read_bytes() == PACKETS
    command = "t2mimo rx - --format cs8 --rate 1M --bandwidth AUTO -o -".split()
    assert (
        subprocess.check_output(command, input=Path("a.cs8").read_bytes(), timeout=120) == PACKETS
    )
    Path("noise.cs8").write_bytes(np.random.default_rng(0).bytes(200_000))
    assert "found no DVB-T2 signal" in fails("rx noise.cs8 --rate 1M --bandwidth auto -o out.ts")


def test_a_radio_finds_a_narrow_signal_that_is_off_frequency(make_radio, monkeypatch):
    monkeypatch.setattr("gnuradio.t2mimo.cli.auto_bandwidth._VIEWS", (2,))
    monkeypatch.setattr("gnuradio.t2mimo.cli.auto_bandwidth._SETTLING", 0)
    radio = make_radio("hackrf")
    succeeds("tx in.ts --mode amateur-500khz --rate 3M --backoff 20 -o a.cf32")
    air = mistuned(np.fromfile("a.cf32", "c8"), 3e6, 1255e6, 80, 15, 0.5)
    radio.play(air)
    tuning = f"--radio {radio.soapy} --freq 1255M --gain 40 --seconds 1 -o out.ts"
    assert "found a bandwidth of 0.5 MHz" in fails(f"rx {tuning} --bandwidth auto --plp 9")
    radio.play(scipy.signal.resample_poly(air, 2, 3))
    succeeds(f"rx {tuning} --bandwidth 0.5")
    assert Path("out.ts").read_bytes() == PACKETS


@pytest.mark.parametrize("source, pace", [("udp", ""), ("udp", "--pace"), ("-", "")])
def test_ctrl_c_sends_what_was_read(source, pace):
    port = free_port()
    location = f"udp://127.0.0.1:{port}" if source == "udp" else source
    command = f"t2mimo tx {location} --mode amateur-333khz {pace} -o a.cf32".split()
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as tx, udp_socket() as link:
        try:
            wait_until(Path("a.cf32").exists)
            if source == "udp":
                link.sendto(PACKETS, ("127.0.0.1", port))
            else:
                tx.stdin.write(PACKETS)
            wait_until(lambda: Path("a.cf32").stat().st_size)
            tx.send_signal(signal.SIGINT)
            assert tx.wait(60) == (0 if source == "udp" else 130)
        finally:
            tx.kill()
    data = t2mimo.receive(np.fromfile("a.cf32", "c8"), 0.333).data
    payloads = [one[4:] for one in whole_packets(data) if one[1:3] != b"\x1f\xff"]
    assert payloads == [one[4:] for one in whole_packets(PACKETS)]
