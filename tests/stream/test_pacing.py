# SPDX-License-Identifier: GPL-3.0-or-later
"""Pacing of several programmes, of bursts, and into PLPs that keep their own time."""

import os
import re
import subprocess
import threading

import numpy as np
import pytest
from gnuradio import t2mimo
from support import baseband as bb
from support.commands import succeeds
from support.streams import read_bytes

RATE, TICKS = 2_000_000, 27e6


def packet(pid=0x100, pcr=None):
    if pcr is None:
        return b"\x47" + (pid << 8 | 0x10).to_bytes(3, "big") + bytes(184)
    base, extension = divmod(round(pcr * TICKS), 300)
    field = b"\x07\x10" + (base << 15 | 0x7E00 | extension).to_bytes(6, "big")
    return b"\x47" + (pid << 8 | 0x20).to_bytes(3, "big") + field + bytes(176)


def stream(*rates, interval=0.02):
    """One programme, which has each of these bit rates for one interval between PCRs."""
    counts = np.diff(np.round(np.cumsum([0, *rates]) * interval / 1504)).astype(int)
    parts = [packet() * (n - 1) + packet(pcr=(k + 1) * interval) for k, n in enumerate(counts)]
    return packet(pcr=0) + b"".join(parts)


def clocks(data, rate=RATE):
    """For each PID: the times at which its PCRs are sent, their values, and their flags."""
    found = {}
    for slot, one in enumerate(bb.cut(data, 188)):
        if one[3] & 0x20 and one[4] and one[5] & 0x10:
            field = int.from_bytes(one[6:12], "big")
            reading = (
                slot * 1504 / rate,
                ((field >> 15) * 300 + (field & 0x1FF)) / TICKS,
                one[5] >> 7,
            )
            found.setdefault(int.from_bytes(one[1:3], "big") & 0x1FFF, []).append(reading)
    return {pid: np.array(readings).T for pid, readings in found.items()}


@pytest.fixture
def pace(tmp_path):
    def pace(data, **options):
        (tmp_path / "in.ts").write_bytes(data)
        with t2mimo.ts_source(tmp_path / "in.ts", **{"bit_rate": RATE} | options) as source:
            forecast = source.warnings()
            output = read_bytes(source)
        assert (source.error(), source.warnings()) == ("", forecast)
        return output, source

    return pace


def test_both_programmes_of_a_stream_from_ffmpeg_keep_their_clocks(pace):
    command = (
        "ffmpeg -v error -f lavfi -i testsrc=s=160x120:d=3 -f lavfi -i testsrc2=s=96x72:d=3:r=30"
    )
    command += " -map 0 -map 1 -program st=0 -program st=1 -f mpegts -"
    sent = subprocess.check_output(command.split())
    found = clocks(pace(sent)[0])
    assert len(found) == 2
    for pid, (times, values, flags) in found.items():
        assert np.ptp(values - times) < 500e-9 and not flags.any()
        assert np.abs(values - clocks(sent)[pid][1]).max() < 0.1


def programmes(count, *times):
    """A stream of 1 Mbit/s. Each programme's clock is a function of the true time."""
    return b"".join(
        packet(0x100 + n % 20, times[n % 20](n * 1504e-6)) if n % 20 < len(times) else packet()
        for n in range(count)
    )


def test_a_programme_with_a_clock_of_its_own_keeps_its_frequency(pace):
    found = clocks(pace(programmes(6000, lambda t: t, lambda t: 99 + t * (1 + 50e-6)))[0])
    for (times, values, _), speed in zip(found.values(), (1, 1 + 50e-6), strict=True):
        assert np.ptp(values - speed * times) < 500e-9


@pytest.mark.parametrize("jump", [-3, 0.3, 1.5, 1000])
@pytest.mark.parametrize("jumper", [0, 1])
def test_a_jump_in_one_programme_leaves_the_others_alone(pace, jumper, jump):
    times = [lambda t: 10 + t] * 3
    times[jumper] = lambda t: 10 + t + jump * (t > 1)
    output, source = pace(programmes(2000, *times))
    assert len(output) / 188 == pytest.approx(4000, abs=3)
    for number, (sent, values, flags) in enumerate(clocks(output).values()):
        assert flags.sum() == (number == jumper)
        assert np.abs(np.diff(values - sent) - jump * flags[1:])[flags[1:] == 0].max() < 500e-9
        assert np.ptp(values - sent) == pytest.approx(abs(jump) * (number == jumper), abs=1e-3)
    assert source.counts()["discontinuities"] == 1


def test_a_pause_in_all_programmes_is_waited_for(pace):
    output, _ = pace(programmes(2000, *[lambda t: t + 0.5 * (t > 1)] * 2))
    assert len(output) * 8 / RATE == pytest.approx(3.508, abs=0.01)


def burst(rate, seconds):
    return stream(*[1e6] * 50, *[rate] * round(seconds / 0.02), *[1e6] * 250)


def test_a_burst_is_foretold_with_its_delay_and_the_rate_that_cures_it(pace):
    """0.4 s at 4 Mbit/s take 0.8 s at 2, and 0.5 s at 3.2."""
    _, source = pace(burst(4e6, 0.4))
    counts, (warning,) = source.counts(), source.warnings()
    assert counts["longest_wait"] == pytest.approx(0.4, abs=0.002)
    assert counts["peak_rate"] == pytest.approx(3.2e6, rel=0.002)
    # Late are the burst but for its first 0.1 s, and the 0.6 s after it.
    assert counts["late_packets"] == pytest.approx((0.3 * 4e6 + 0.6 * 1e6) / 1504, abs=4)
    assert re.search(r"in.ts: \d+ packets .*late.* 400 ms.* 3.2\d Mbit/s", warning)
    assert pace(burst(4e6, 0.4), bit_rate=3.22e6)[1].warnings() == []


def test_a_file_is_refused_at_once_for_a_peak_anywhere_in_it(tmp_path):
    (tmp_path / "in.ts").write_bytes(stream(*[1.5e6] * 3600, *[6e6] * 40, *[1e6] * 50))
    with pytest.raises(ValueError, match=r"too fast at its peaks: it needs (5\.9|6\.0)\d+ Mbit/s"):
        t2mimo.ts_source(tmp_path / "in.ts", bit_rate=RATE)


def test_a_live_input_that_bursts_stays_on_air(tmp_path):
    sent = burst(8e6, 0.6)
    os.mkfifo(path := tmp_path / "fifo")
    with t2mimo.ts_source(path, bit_rate=RATE) as source:
        threading.Thread(target=path.write_bytes, args=[sent]).start()
        output = read_bytes(source)
    assert source.error() == ""
    assert sum(one != bb.NULL for one in bb.cut(output, 188)) == len(sent) // 188
    assert source.counts()["late_packets"] > 1000 and "late" in source.warnings()[0]


def test_a_stream_without_a_pcr_gets_a_note(pace):
    (note,) = pace(packet() * 100)[1].warnings()
    assert "no PCR" in note
    assert pace(packet() * 100, bit_rate=0)[1].warnings() == []


def test_packets_come_no_faster_than_the_plp_carries_them(pace):
    output, source = pace(burst(4e6, 0.1), bit_rate=8e6, capacity=RATE)
    useful = np.array([one != bb.NULL for one in bb.cut(output, 188)])
    assert np.convolve(useful, np.ones(400)).max() == 100
    assert source.counts()["longest_wait"] == pytest.approx(0.1, abs=0.002)


@pytest.mark.parametrize(
    "plp",
    [
        {},
        {"null_deletion": True},
        {"null_deletion": True, "ts_rate": 8_000_000},
        {"variable_blocks": True, "ts_rate": 1_000_000},
        {"variable_blocks": True, "null_deletion": True, "ts_rate": 5_000_000},
    ],
    ids=str,
)
def test_a_film_lasts_as_long_on_air_in_every_kind_of_plp(tmp_path, plp):
    mode = bb.small_mode(plp)
    (tmp_path / "mode.toml").write_text(mode.to_toml())
    (tmp_path / "in.ts").write_bytes(stream(*[600e3] * 15))
    succeeds(f"tx {tmp_path}/in.ts --pace --mode {tmp_path}/mode.toml -o {tmp_path}/a.cf32")
    samples = np.fromfile(tmp_path / "a.cf32", np.complex64)
    assert 0.3 <= len(samples) / mode.sample_rate < 0.31 + mode.frame_period
    rate = plp.get("ts_rate", mode.bit_rate())
    ((times, values, _),) = clocks(t2mimo.receive(samples).data, rate).values()
    assert len(times) == 16 and np.ptp(values - times) < 500e-9


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(
    ("sent", "words"),
    [(stream(1e6, *[9e6] * 5, *[1e5] * 12), "packets are late"), (packet() * 100, "no PCR")],
    ids=["burst", "no PCR"],
)
def test_tx_tells_once_what_pacing_cannot_do(tmp_path, sent, words, live):
    """For a file that comes before anything is sent."""
    (tmp_path / "mode.toml").write_text(bb.small_mode().to_toml())
    path = tmp_path / "in.ts"
    if live:
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[sent]).start()
    else:
        path.write_bytes(sent)
    text = succeeds(f"tx {path} --pace --mode {tmp_path}/mode.toml -o /dev/null")
    assert text.count(words) == 1
    assert live or text.index(words) < text.index("Mode")
    assert ("late packets: " in text) == ("late" in words)
