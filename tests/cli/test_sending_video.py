# SPDX-License-Identifier: GPL-3.0-or-later
"""tx with a film, a camera or the test card. ffprobe and NumPy judge what comes out."""

import json
import os
import shlex
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.t2mimo import Mode
from gnuradio.t2mimo.files import media
from gnuradio.t2mimo.files.encoder import encoded_source
from support import oracle
from support.commands import fails, succeeds

NARROW = "--bandwidth 1.7"
MODE = f"--set fft=2k --set symbols=30 --set constellation=qpsk --set rate=1/2 {NARROW}"
BIT_RATE = Mode(fft="2k", symbols=30, constellation="qpsk", rate="1/2", bandwidth=1.7).bit_rate()
PICTURE, TONE = "-f lavfi -i testsrc=s=65x49:r=25:d=1", "-f lavfi -i sine=d=1"


def ffmpeg(line):
    subprocess.run(["ffmpeg", "-v", "error", *shlex.split(line)], check=True)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    path = tmp_path_factory.mktemp("film") / "film.mp4"
    ffmpeg(f"{PICTURE} {TONE} {path}")
    return path


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, film):
    monkeypatch.chdir(tmp_path)
    shutil.copy(film, "film.mp4")


def probed(path):
    command = "ffprobe -v error -of json -count_frames -show_programs".split()
    (programme,) = json.loads(subprocess.check_output([*command, path]))["programs"]
    return programme["tags"]["service_name"], {s["codec_name"]: s for s in programme["streams"]}


def through_the_air(line, choice=""):
    succeeds(f"tx {MODE} -o air.cs8 {line}")
    succeeds(f"rx air.cs8 {NARROW} {choice} -o out.ts")
    return probed("out.ts")


def timing(stream):
    """The bit rate by the PCR, and how long before its decoding each PES packet ends."""
    packets = np.frombuffer(stream, np.uint8).reshape(-1, 188).astype(np.int64)
    pids = (packets[:, 1] & 31) << 8 | packets[:, 2]
    adapted = packets[:, 3] & 0x20 > 0
    (stamped,) = np.nonzero(adapted & (packets[:, 4] > 6) & (packets[:, 5] & 0x10 > 0))
    pcr = (packets[stamped, 6:11] @ 256 ** np.arange(4, -1, -1) >> 7) / 90e3
    assert np.diff(pcr).max() <= 0.1
    period, start = np.polyfit(stamped, pcr, 1)
    leads = []
    for pid in 0x100, 0x101:
        (own,) = np.nonzero((pids == pid) & (packets[:, 3] & 0x10 > 0))
        for pes in np.split(own, np.flatnonzero(packets[own, 1] & 0x40))[1:]:
            header = packets[pes[0], 4 + adapted[pes[0]] * (1 + packets[pes[0], 4]) :]
            a, b, c, d, e = header[14:19] if header[7] & 0x40 else header[9:14]
            due = ((a >> 1 & 7) << 30 | b << 22 | c >> 1 << 15 | d << 7 | e >> 1) / 90e3
            leads.append(due - start - period * pes[-1])
    return 1504 / period, np.array(leads)


def test_a_film_arrives_whole_at_its_own_speed():
    name, streams = through_the_air("film.mp4 --name 'DL0ÄÖ/p: 100% = ok'")
    assert name == "DL0ÄÖ/p: 100% = ok"
    assert int(streams["h264"]["nb_read_frames"]) in (25, 26) and "aac" in streams
    assert timing(Path("out.ts").read_bytes())[0] == pytest.approx(BIT_RATE, rel=1e-4)


@pytest.mark.parametrize("bit_rate, seconds", [(200e3, 5), (350e3, 3), (650e3, 2), (70e6, 0.2)])
def test_noise_at_60_frames_a_second_fits_the_rate(bit_rate, seconds):
    picture = f"nullsrc=s=16x9:r=60:d={seconds},scale=256:144,noise=alls=100:allf=t"
    ffmpeg(f"-f lavfi -i {picture} -f lavfi -i anoisesrc=d={seconds} -c:v rawvideo noise.nut")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    with encoded_source("noise.nut", bit_rate) as source:
        graph.connect(source, sink)
        graph.run()
    assert source.error() == source.complaint() == ""
    rate, leads = timing(bytes(sink.data()))
    assert rate == pytest.approx(bit_rate, rel=1e-4)
    assert len(leads) > 10 and leads.min() > 0 and leads.max() < 1


@pytest.mark.parametrize("name", ["-y.mp4", "concat:a|b.mp4", "pipe:0", "100%d.mp4", "testcard"])
def test_a_name_is_only_a_name(name):
    Path("film.mp4").rename(name)
    text = succeeds(f"tx {MODE} --seconds 0.1 -o /dev/null -- {shlex.quote(name)}")
    assert f"encoding {Path(name).stem!r}" in text


def test_a_playlist_cannot_reach_the_network():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        Path("a.m3u8").write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n")
        assert "it is a playlist" in fails(f"tx a.m3u8 {MODE} -o /dev/null")
        Path("a.mpd").write_text(
            '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static"><Period>'
            '<AdaptationSet contentType="video"><Representation id="0">'
            f"<BaseURL>{url}</BaseURL></Representation></AdaptationSet></Period></MPD>"
        )
        assert "not on whitelist" in fails(f"tx a.mpd {MODE} -o /dev/null")
        with pytest.raises(BlockingIOError):
            server.accept()


def test_the_test_card_shows_its_name():
    def picture(name):
        shown, streams = through_the_air(f"testcard --seconds 0.2 --name {shlex.quote(name)}")
        assert shown == name and set(streams) == {"h264", "aac"}
        command = "ffmpeg -v error -i out.ts -frames 1 -s 64x36 -pix_fmt gray -f rawvideo -"
        return np.frombuffer(subprocess.check_output(command.split()), np.uint8).astype(int)

    assert np.count_nonzero(abs(picture("G4':%{n}\\") - picture(".")) > 40) > 50


def test_a_camera_is_read_through_video4linux(monkeypatch):
    monkeypatch.setattr(media, "_V4L_MAJOR", os.major(Path("/dev/zero").stat().st_rdev))
    assert "/dev/zero: ffmpeg failed: ioctl(VIDIOC_QUERYCAP)" in fails(f"tx /dev/zero {MODE} -o a")
    # This ffmpeg has a synthetic picture in the camera's place.
    stand_in = Path("ffmpeg").resolve()
    stand_in.write_text(
        '#!/bin/sh\n[ "$5" = v4l2 ] || exit 9\nshift 9\n'
        f'exec {shutil.which("ffmpeg")} -nostdin -v error -f lavfi -i testsrc=s=64x48 "$@"\n'
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{stand_in.parent}:{os.environ['PATH']}")
    name, streams = through_the_air("/dev/zero --seconds 0.5")
    assert (name, list(streams)) == ("Camera", ["h264"])


def test_sound_alone_and_a_looped_still_picture_in_two_plps():
    ffmpeg(f"{TONE} sound.flac")
    ffmpeg(f"{PICTURE} -frames 1 still.png")
    Path("two.toml").write_text("[[plp]]\n[[plp]]\n")
    line = "sound.flac still.png --mode two.toml --set code_length=16200 --loop --seconds 1.5"
    name, streams = through_the_air(f"{line} --name Radio --name Slide")
    assert (name, list(streams)) == ("Radio", ["aac"])
    succeeds(f"rx air.cs8 {NARROW} --plp 1 -o out.ts")
    name, streams = probed("out.ts")
    assert name == "Slide" and int(streams["h264"]["nb_read_frames"]) > 25


def test_transport_streams_are_told_by_content():
    sent = oracle.packets(300).tobytes()
    for junk in b"", bytes(5000):
        Path("stream.mp4").write_bytes(junk + sent)
        assert not media.needs_encoding("stream.mp4")
    Path("film.mp4").rename("film.ts")
    Path("grey.ts").write_bytes(b"YUV4MPEG2 W64 H64 F25:1 Cmono\nFRAME\n" + b"\x47" * 4096)
    assert media.needs_encoding("film.ts") and media.needs_encoding("grey.ts")


@pytest.mark.parametrize(
    "line, reason",
    [
        ("cut.mp4", "cut.mp4: not a transport stream, and ffmpeg cannot read it: moov atom not"),
        ("text.srt", "neither video nor sound"),
        ("in.ts --name A", "a stream keeps its own"),
        ("film.mp4 --name A --name B", "2 times for 1 input"),
        (f"film.mp4 --name {'x' * 61}", "1 to 60 printable"),
        ("film.mp4 --set code_length=16200 --set blocks=1", "needs 200 kbit/s"),
        ("film.mp4 --set null_deletion=on", "needs a ts_rate"),
        ("film.mp4 --set scheme=miso -o film.mp4", "would overwrite film.mp4"),
        ("testcard", "for ever"),
    ],
)
def test_refusals_leave_the_output_alone(line, reason):
    Path("cut.mp4").write_bytes(Path("film.mp4").read_bytes()[:5000])
    Path("text.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nHello\n")
    oracle.packets(100).tofile("in.ts")
    Path("old").write_text("precious")
    assert reason in fails(f"tx {MODE} -o old {line}")
    assert Path("old").read_text() == "precious"
