# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the figures of docs/results/scanning.md: ./run env python3 tools/measure_scanning.py"""

import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from gnuradio.t2mimo import Mode, scanning
from support.on_air import SHORT, Air, programmes

MODE = Mode(SHORT, constellation="qpsk")
RATE, SECONDS, WEAK = 20e6, 0.06, 6
STEP = 1e6 / 6


def scan(air: Air, centre: float | None) -> list[scanning.Multiplex]:
    with tempfile.NamedTemporaryFile(suffix=".cf32") as file:
        air.samples().tofile(file.name)
        found = scanning.scan_capture(file.name, rate=RATE, centre=centre)
    return [one for one in found if isinstance(one, scanning.Multiplex)]


def outcome(air: Air, centre: float | None, offset: float) -> str:
    for one in scan(air, centre):
        if abs(one.offset - offset) < 1e6:
            named = "named" if one.plps[0].services else "no names"
            return f"{named}, SNR {one.snr_db:.1f} dB, {one.offset - offset:+.0f} Hz"
    return "missed"


def off_the_raster() -> None:
    for steps in range(-3, 4):
        air, offset = Air(RATE, SECONDS), round((4e6 + steps * STEP) * SECONDS) / SECONDS
        air.station(MODE, [programmes("Weak")], offset, WEAK)
        print(f"{steps * STEP / 1e3:+.0f} kHz off:", outcome(air, 598e6, offset), flush=True)


def beside_a_strong_one() -> None:
    for steps in 0, 2:
        for excess in 20, 30, 40, 50, 60:
            air, offset = Air(RATE, SECONDS), round((4e6 - steps * STEP) * SECONDS) / SECONDS
            air.station(MODE, [programmes("Weak")], offset, WEAK)
            air.station(MODE, [programmes("Strong")], -4e6, WEAK + excess)
            known, unknown = (outcome(air, centre, offset) for centre in (598e6, None))
            place = f"{steps * STEP / 1e3:.0f} kHz towards one {excess} dB stronger"
            print(f"{place}: {known}; without a centre: {unknown}", flush=True)


off_the_raster()
beside_a_strong_one()
