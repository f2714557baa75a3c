# SPDX-License-Identifier: GPL-3.0-or-later
"""ffmpeg at both ends of tx and rx, over the loopback interface."""

import contextlib
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from support.streams import wait_until

NARROW = "--bandwidth 1.7 --format cs8"
MODE = "--set fft=2k --set symbols=30 --set constellation=qpsk"
CHECKSUMS = "-frames:v 10 -f framecrc -"


def free_ports():
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as two:
        for link in one, two:
            link.bind(("127.0.0.1", 0))
        return one.getsockname()[1], two.getsockname()[1]


def listening(port):
    return f":{port:04X} 00000000:0000" in Path("/proc/net/udp").read_text()


@contextlib.contextmanager
def started(line, stdin=subprocess.DEVNULL):
    with subprocess.Popen(line.split(), stdin=stdin, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def pictures(checksums):
    return [line.split()[-1] for line in checksums.splitlines() if not line.startswith(b"#")]


@pytest.mark.parametrize("scheme, muxer", [("udp", "mpegts"), ("rtp", "rtp_mpegts")])
def test_the_pictures_that_ffmpeg_sends_reach_another(tmp_path, monkeypatch, scheme, muxer):
    monkeypatch.chdir(tmp_path)
    subprocess.run("ffmpeg -v error -f lavfi -i testsrc=s=64x48:d=1.2 v.ts".split(), check=True)
    expected = pictures(subprocess.check_output(f"ffmpeg -v error -i v.ts {CHECKSUMS}".split()))
    ports = free_ports()
    source, target = f"{scheme}://127.0.0.1:{ports[0]}", f"udp://127.0.0.1:{ports[1]}"
    play = f"ffmpeg -v error -analyzeduration 100k -i {target}?localaddr=127.0.0.1 {CHECKSUMS}"
    with (
        started(play) as player,
        started(f"t2mimo tx {source} --pace {MODE} {NARROW} -o -") as tx,
        started(f"t2mimo rx - {NARROW} -o {target}", tx.stdout) as rx,
    ):
        wait_until(lambda: all(map(listening, ports)))
        subprocess.run(f"ffmpeg -v error -i v.ts -c copy -f {muxer} {source}".split(), check=True)
        assert pictures(player.communicate(timeout=120)[0]) == expected
        tx.send_signal(signal.SIGINT)
        assert (tx.wait(60), rx.wait(60)) == (0, 0)
    assert len(set(expected)) == 10
