# SPDX-License-Identifier: GPL-3.0-or-later
"""--set in every command, and the warnings about a mode."""

from gnuradio.t2mimo import Mode
from support.commands import succeeds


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
