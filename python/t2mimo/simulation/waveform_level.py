# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch through the transmitter, the channel and the receiver."""

import dataclasses

import numpy as np

from ..modes import Mode
from ..receiving import receive
from ..transmitting import transmit
from .cell_level import refuse_radio_faults
from .counts import Counts
from .ideal_estimator import ideal_estimator
from .setup import Setup

PACKET = 188
_LONGEST_SILENCE = 4096  # samples before and after the signal
_MOST_SAMPLES = 1 << 27


def _frames_per_interleaving_frame(mode: Mode, index: int) -> int:
    return mode.plps[index].ti_frames * mode.plps[index].frame_interval


def _duration(case: Setup) -> float:
    mode = case.mode
    return case.frames * _frames_per_interleaving_frame(mode, case.plp) * mode.frame_period


def check(case: Setup) -> None:
    if any(plp.payload != "ts" or plp.variable_blocks for plp in case.mode.plps):
        raise ValueError("the waveform level needs transport streams without variable_blocks")
    if _duration(case) * case.mode.sample_rate > _MOST_SAMPLES:
        raise ValueError(f"frames is {case.frames}: a waveform may have 2^27 samples at most")
    if callable(case.detector) or case.uncoded:
        raise ValueError("a detector of your own and uncoded error rates need the cell level")
    if case.estimator is not None and not callable(case.estimator):
        raise ValueError(f"estimator must be a function of a FrameGrid, not {case.estimator!r}")
    if case.level == "waveform-ideal":
        refuse_radio_faults(case.channel)
        if case.estimator is not None or case.channel.erasures:
            raise ValueError("ideal channel knowledge excludes an estimator and erased samples")


def efficiency(case: Setup) -> float:
    """The bit/s of all PLPs in each Hz of the occupied band."""
    mode = case.mode
    return sum(map(mode.bit_rate, range(len(mode.plps)))) / mode.occupied_bandwidth


def numbered_packets(count: int, rng: np.random.Generator) -> np.ndarray:
    packets = rng.integers(0, 256, (count, PACKET), np.uint8)
    numbers = np.arange(count, dtype="<u4")
    packets[:, :3] = 0x47, 0x01, 0x00
    packets[:, 3] = 0x10 | numbers % 16
    packets[:, 4:8] = numbers.view(np.uint8).reshape(-1, 4)
    return packets


def compare(sent: np.ndarray, received: bytes, blocks: int) -> Counts:
    """Count from the packets alone, so that nothing rests on what the receiver says of itself."""
    packets = np.frombuffer(received, np.uint8).reshape(-1, PACKET)
    numbers = packets[:, 4:8].copy().view("<u4")[:, 0].clip(max=len(sent) - 1)
    intact = np.all(packets == sent[numbers], axis=1)
    lost = np.ones(len(sent), bool)
    lost[numbers[intact]] = False
    # The packet in the middle of a block depends on no other block.
    middles = ((np.arange(blocks) + 0.5) * len(sent) / blocks).astype(int)
    return Counts(
        blocks=blocks,
        block_errors=max(int(lost[middles].sum()), int(lost.any())),
        packets=len(sent),
        packet_errors=int(lost.sum()),
        undetected=int(np.sum(~intact)),
    )


def run(case: Setup, snr: float, rng: np.random.Generator) -> Counts:
    mode, plp = case.mode, case.mode.plps[case.plp]
    # One packet fewer than fit leaves room for the last CRC-8 of normal mode.
    streams = [
        numbered_packets(max(1, int(mode.bit_rate(index) * _duration(case) / 8 / PACKET) - 1), rng)
        for index in range(len(mode.plps))
    ]
    samples = transmit(mode, [stream.tobytes() for stream in streams])
    start = int(rng.integers(_LONGEST_SILENCE))
    samples = np.pad(samples, [(0, 0), (start, _LONGEST_SILENCE)])
    channel = dataclasses.replace(case.drawn_channel(rng), cn=snr, seed=int(rng.integers(2**63)))
    ideal = case.level == "waveform-ideal"
    reception = receive(
        channel.apply(samples),
        bandwidth=mode.bandwidth,
        plp_id=plp.id,
        threads=1,
        estimator=ideal_estimator(mode, channel, start) if ideal else case.estimator,
        **case.receiver_options,
    )
    return compare(streams[case.plp], reception.data, case.frames * plp.blocks)
