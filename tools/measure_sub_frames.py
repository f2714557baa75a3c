# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints what starting symbols, the AGC preamble and the power patterns gain, at waveform level."""

import bisect
import dataclasses

import numpy as np
from gnuradio import t2mimo
from gnuradio.t2mimo.simulation.waveform_level import compare, numbered_packets
from scipy import signal

BLOCKS = 60
AGC_SAMPLES = 128
SNRS = np.arange(10, 35.6, 0.2)
# Both receive antennas hear the second transmit antenna 9.5 dB above the first.
UNEVEN = np.array([[1, 3j], [1, -3j]]) / np.sqrt(5)


def mode_with(
    ti_blocks: int, start: bool, preamble: bool = False, pattern: str = "stepped"
) -> t2mimo.Mode:
    """A SISO sub-frame, and then 12 symbols of MIMO."""
    second = {
        "pilot_pattern": "pp3",
        "starting_symbol": start,
        "closing_symbol": False,
        "agc_preamble": preamble,
    }
    return t2mimo.Mode(
        fft="2k",
        guard="1/16",
        symbols=24,
        constellation="64qam",
        rate="3/4",
        code_length=16200,
        rotation=False,
        l1_scrambled=True,
        power_pattern=pattern,
        plp=[{}, {"scheme": "mimo", "phase_schedule": "full", "ti_blocks": ti_blocks}],
        subframe=[{"antennas": 1, "symbols": 12}, {"antennas": 2, "symbols": 12, **second}],
    )


def through_agc(samples: np.ndarray) -> np.ndarray:
    """Divides by a running RMS, which settles in about three of its time constants."""
    share = 1 / AGC_SAMPLES
    return samples / np.sqrt(signal.lfilter([share], [1, share - 1], abs(samples) ** 2))


def threshold(mode: t2mimo.Mode, channel: t2mimo.Channel, agc: bool = False) -> str:
    """The C/N from which the MIMO PLP loses no packet."""
    frames = -(-BLOCKS // mode.plps[1].blocks)
    rng = np.random.default_rng(0)
    counts = (int(mode.bit_rate(plp) * frames * mode.frame_period / 1504) - 1 for plp in (0, 1))
    streams = [numbered_packets(count, rng) for count in counts]
    sent = np.pad(t2mimo.transmit(mode, streams), [(0, 0), (2000, 2000)])

    def holds(snr: float) -> bool:
        heard = dataclasses.replace(channel, mode=mode, cn=snr).apply(sent)
        result = t2mimo.receive(through_agc(heard) if agc else heard, plp_id=1, threads=1)
        return not compare(streams[1], result.data, 1).packet_errors

    index = bisect.bisect_left(SNRS, True, key=holds)
    return f"{SNRS[index]:.1f}" if index < len(SNRS) else "never"


def main() -> None:
    print("Each row has two thresholds with time interleaving, and two without")
    print("A static echo, and a moving one")
    echoes = [t2mimo.Channel(receive_antennas=2, echoes=[(3, -6, 0, hertz)]) for hertz in (0, 250)]
    for start in False, True:
        found = (threshold(mode_with(ti, start), each) for ti in (1, 0) for each in echoes)
        print(f"starting_symbol={start}", *found, flush=True)
    print("Uneven antennas at a fixed gain, and through an AGC")
    uneven = t2mimo.Channel(matrix=UNEVEN)
    for pattern, preamble in ("stepped", False), ("stepped", True), ("constant", False):
        modes = [mode_with(ti, True, preamble, pattern) for ti in (1, 0)]
        found = (threshold(mode, uneven, agc) for mode in modes for agc in (False, True))
        print(pattern, f"agc_preamble={preamble}", *found, flush=True)


if __name__ == "__main__":
    main()
