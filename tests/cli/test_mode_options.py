# SPDX-License-Identifier: GPL-3.0-or-later
"""--set in every command, and the warnings about a mode."""

import pytest
from gnuradio.t2mimo import Mode, cli
from support.commands import succeeds


@pytest.mark.parametrize("command", ["tx a.ts -o a.cf32", "modes", "demo", "doctor", "sim"])
@pytest.mark.parametrize(
    "words",
    [
        "--set fft=2k rate=1/2 plp0.id=3",
        "--set fft=2k --set rate=1/2 plp0.id=3",
        "--set=fft=2k rate=1/2 --set plp0.id=3",
    ],
)
def test_set_takes_the_same_forms_everywhere(command, words):
    assert cli.parse(f"{command} {words}".split()).set == ["fft=2k", "rate=1/2", "plp0.id=3"]


def test_set_leaves_the_inputs_that_follow_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "take=2.ts").touch()
    for name in "a.ts", "take=2.ts", "udp://127.0.0.1:1234?pkt_size=188":
        parsed = cli.parse(["tx", "-o", "a.cf32", "--set", "fft=2k", "rate=1/2", name])
        assert (parsed.set, parsed.inputs) == (["fft=2k", "rate=1/2"], [name])


def test_mimo_without_phase_change_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.ts").write_bytes((b"\x47\x01\x00\x10" + bytes(184)) * 10)
    bare = "--set scheme=mimo --set fft=2k --set symbols=40"
    for command in "modes", "tx a.ts -o 0.cf32 -o 1.cf32":
        assert "no precoder and no phase change" in succeeds(f"{command} {bare}")
        assert "line of sight" not in succeeds(f"{command} {bare} --set phase_schedule=full")
    text = succeeds("modes mimo-robust-fixed")
    assert "has no phase change, so in line of sight" in text
    (tmp_path / "mode.toml").write_text(text)
    assert Mode("mode.toml") == Mode("mimo-robust-fixed")
