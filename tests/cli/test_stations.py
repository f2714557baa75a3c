# SPDX-License-Identifier: GPL-3.0-or-later
"""tx --station."""

from pathlib import Path

import numpy as np
from gnuradio import t2mimo
from support import commands, oracle


def test_two_stations_each_send_one_antennas_signal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.ts").write_bytes(stream := oracle.packets(300).tobytes())
    send = "tx in.ts --mode mimo-robust --set symbols=30"
    commands.succeeds(f"{send} -o 1.cf32 -o 2.cf32")
    for station in 1, 2:
        commands.succeeds(f"{send} --station {station} -o alone{station}.cf32")
        assert Path(f"alone{station}.cf32").read_bytes() == Path(f"{station}.cf32").read_bytes()
    near, far = (np.fromfile(f"alone{station}.cf32", np.complex64) for station in (1, 2))
    heard = np.r_[near, np.zeros(100)] + 0.8j * np.r_[np.zeros(100), far]
    assert t2mimo.receive(t2mimo.Channel(cn=20).apply(heard)).data == stream

    assert "two antennas" in commands.fails(f"tx in.ts {commands.SMALL} --station 2 -o x.cf32")


def test_a_radio_with_one_channel_can_be_a_station(make_rig, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.ts").write_bytes(oracle.packets(300).tobytes())
    rig = make_rig("hackrf")
    send = f"tx in.ts {commands.SMALL} --set scheme=miso --radio {rig.names[0]} --freq 602M"
    commands.fails(send)
    commands.succeeds(f"{send} --station 2")
    assert abs(rig.over_the_air()).max() > 0.1
