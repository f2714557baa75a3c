# SPDX-License-Identifier: GPL-3.0-or-later
"""rx --service and --play."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.cli import watching
from gnuradio.t2mimo.files import find_services, player
from support import oracle
from support.commands import fails, succeeds
from support.on_air import SHORT, Air, programmes

MODE = t2mimo.Mode(SHORT, constellation="16qam", plp=[{}, {"id": 7}])


def streams():
    return [programmes("One"), programmes("Two", "Three", first_id=8)]


@pytest.fixture(autouse=True)
def capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    t2mimo.transmit(MODE, streams()).tofile("a.cf32")


def pictures(stream, programme):
    command = f"ffmpeg -v error -i - -map p:{programme}:v -f framecrc -".split()
    return subprocess.check_output(command, input=stream)


def install(monkeypatch, name, script):
    """A player of this name, and no other."""
    Path(name).write_text(f"#!/bin/sh\nPATH={os.defpath}\n{script}\n")
    Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))


@pytest.mark.parametrize("choice", ["three", "9", "Three --plp 7"])
def test_a_service_is_found_in_any_plp(choice):
    text = succeeds(f"rx a.cf32 --service {choice} -o out.ts")
    assert "Three (ID 9)" in text and "7; the others are 0" in text and "Outages" not in text
    command = "ffprobe -v error -of json -show_programs out.ts".split()
    assert len(json.loads(subprocess.check_output(command))["programs"]) == 1
    assert pictures(Path("out.ts").read_bytes(), 9) == pictures(streams()[1], 9)


def test_a_missing_service_lists_the_others_and_keeps_the_output():
    Path("old.ts").write_text("precious")
    text = fails("rx a.cf32 --service Four -o old.ts")
    assert "no service 'Four'" in text and "One (ID 1), Two (ID 8), Three (ID 9)" in text
    assert Path("old.ts").read_text() == "precious"


def test_a_radio_does_not_wait_for_ever_for_a_service(make_radio, monkeypatch):
    monkeypatch.setattr(watching, "_PATIENCE", 0.1)
    air, radio = Air(10e6, 0.06), make_radio("hackrf", repeat=1)
    air.station(MODE, streams(), 0, 25)
    radio.play(air.samples())
    assert "no service 'Four'" in fails(f"rx --radio {radio.soapy} --freq E37 --service Four -o b")


@pytest.mark.parametrize("name", ["mpv", "ffplay", "vlc"])
def test_the_player_gets_all_that_is_recorded(monkeypatch, name):
    monkeypatch.setattr(player, "_MOST_WAITING", 1)
    install(monkeypatch, name, "sleep 0.2; cat > shown.ts")
    succeeds("rx a.cf32 --service Two --play -o out.ts")
    shown = Path("shown.ts").read_bytes()
    assert shown == Path("out.ts").read_bytes()
    assert [service.name for service in find_services(shown)] == ["Two"]


def test_a_paused_player_does_not_hold_up_a_live_recording(monkeypatch):
    monkeypatch.setattr(player, "_MOST_WAITING", 1)
    stream = oracle.packets(3000).tobytes()
    t2mimo.transmit(t2mimo.Mode(SHORT, constellation="16qam"), stream).tofile("b.cf32")
    pause = f"until [ $(wc -c < out.ts) -ge {len(stream)} ]; do sleep 0.1; done"
    install(monkeypatch, "mpv", f"{pause}; cat > shown.ts")
    missed = re.search(r"missed (\d+) packets", succeeds("rx b.cf32 --live --play -o out.ts"))
    recorded = Path("out.ts").read_bytes()
    assert recorded.startswith(stream)
    assert Path("shown.ts").stat().st_size + 188 * int(missed[1]) == len(recorded)


@pytest.mark.skipif(not shutil.which("ffplay"), reason="needs ffplay")
def test_ffplay_plays_to_the_end(monkeypatch):
    for kind in "VIDEO", "AUDIO":
        monkeypatch.setenv(f"SDL_{kind}DRIVER", "dummy")
    succeeds("rx a.cf32 --service One --player ffplay")


@pytest.mark.parametrize("script", ["exit 0", "echo no display >&2; exit 3"])
def test_the_players_end_ends_an_endless_reception(make_radio, monkeypatch, script):
    air, radio = Air(10e6, 0.06), make_radio("hackrf", repeat=1)
    air.station(MODE, streams(), 0, 25)
    radio.play(air.samples())
    install(monkeypatch, "mpv", f"head -c 1000 > /dev/null; {script}")
    line = f"rx --radio {radio.soapy} --freq E37 --play"
    if script == "exit 0":
        succeeds(line)
    else:
        assert "mpv failed: no display" in fails(line)


@pytest.mark.parametrize(
    "line, reason",
    [
        ("", "name an output with -o, or give --play"),
        ("--play", "no player is installed"),
        ("--player vlc", "vlc is not installed"),
        ("--service A -o a -o b", "once at most"),
        ("--service A --baseband-frames -o b", "have no services"),
        ("--channel-list list -o b", "needs a --service"),
        ("--channel-list list --service B -o b", "list: no service 'B' is listed"),
        ("--channel-list list --service A --centre 602M -o list", "would overwrite list"),
    ],
)
def test_refusals(monkeypatch, line, reason):
    monkeypatch.setenv("PATH", "")
    Path("list").write_text("[A]\nDELIVERY_SYSTEM = DVBT2\nFREQUENCY = 602000000\n")
    assert reason in fails(f"rx a.cf32 {line}")
