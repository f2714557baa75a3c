# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch from baseband frames to cells and back, with the channel known to the receiver."""

import dataclasses
import functools
import threading

import numpy as np

from ..cells import CellLink
from ..channels import Channel
from .counts import Counts
from .setup import Setup

_BATCH_BITS = 4 * 64800
_RADIO_FAULTS = (
    "clock_offset clock_drift carrier_offset carrier_drift phase_noise tone impulses iq_gain "
    "iq_phase dc clipping bits inverted gain drops tones neighbours co_channel "
    "gain_steps oscillators"
)
_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1)


def refuse_radio_faults(channel: Channel) -> None:
    for name in _RADIO_FAULTS.split():
        if getattr(channel, name) != getattr(Channel, name):
            raise ValueError(
                f"the channel's {name} needs the waveform level, with its blind receiver"
            )


def check(case: Setup) -> None:
    refuse_radio_faults(case.channel)
    if case.estimator is not None:
        raise ValueError("an estimator needs the waveform level")
    if callable(case.detector):
        _link(case)


def efficiency(case: Setup) -> float:
    """The bits of baseband frames in each place of the grid."""
    link = _link(case)
    return 8 * sum(link.message_bytes) / link.cells


@functools.lru_cache(maxsize=64)
def _kept_link(case: Setup, thread: int) -> CellLink:
    """Threads that shared a link would take turns."""
    return CellLink(case.mode, case.plp, **case.receiver_options)


def _link(case: Setup) -> CellLink:
    if callable(case.detector):  # It may not hash.
        return _kept_link.__wrapped__(case, threading.get_ident())
    return _kept_link(case, threading.get_ident())


def _gains_in_time(
    case: Setup, channel: Channel, frames: int, places: int, rng: np.random.Generator
) -> np.ndarray:
    """The cells fill one symbol after another, each in a random order of carriers."""
    mode, plp = case.mode, case.mode.plps[case.plp]
    channel = dataclasses.replace(channel, seed=int(rng.integers(2**63)))
    frames *= plp.ti_frames
    starts = np.arange(frames) * plp.frame_interval * mode.frame_period
    carrier = mode if case.plp < len(mode.to_dict()["plp"]) else mode.companion
    within = np.arange(carrier.symbols) / carrier.symbols * carrier.frame_samples / mode.sample_rate
    times = np.add.outer(starts, within).ravel()
    carriers = -(-places // len(times))
    frequencies = ((np.arange(carriers) + 0.5) / carriers - 0.5) * channel.occupied_bandwidth
    taps = channel.rays.steady + channel.rays.fading
    turns = np.exp(-2j * np.pi * np.outer(frequencies, [tap.delay for tap in taps]))
    gains = np.tensordot(turns, [tap.gain(times) for tap in taps], 1).astype(np.complex64)
    for start, span in channel.outages:
        gains[:, (start <= times) & (times < start + span)] = 0
    order = rng.permuted(np.tile(np.arange(carriers), (len(times), 1)), axis=1)
    gains = gains[order, np.arange(len(times))[:, None]].reshape(-1, *gains.shape[2:])[:places]
    gains[rng.random(places) < channel.erasures] = 0
    return gains


def run(case: Setup, snr: float, rng: np.random.Generator) -> Counts:
    link, plp, channel = _link(case), case.mode.plps[case.plp], case.drawn_channel(rng)
    in_time = channel.varies_in_time
    if in_time:
        frames, blocks = max(case.frames, (plp.frame_units - 1) * plp.unit_spacing + 1), plp.blocks
    elif case.random_psi:
        frames = blocks = 1
    else:
        frames, blocks = 1, min(plp.blocks, _BATCH_BITS // plp.code_length)
    baseband = rng.integers(0, 256, (frames, blocks, sum(link.message_bytes)), np.uint8)
    sent = link.transmit(baseband)

    places = len(sent)
    gains = (
        _gains_in_time(case, channel, frames, places, rng)
        if in_time
        else channel.cell_gains(places, rng)
    )[..., : link.antennas]
    if plp.scheme == "miso":
        gains[1::2] = gains[::2]
    noise = 10 ** (-snr / 10)
    values = rng.standard_normal((places, 2 * gains.shape[1]), np.float32).view(np.complex64)
    values *= (noise / 2) ** 0.5
    for antenna in range(link.antennas):
        values += gains[..., antenna] * sent[:, antenna, None]

    decoded = link.receive(values, gains, noise, frames)
    starts = np.cumsum([0, *link.message_bytes[:-1]])
    wrong_bits = np.add.reduceat(_ONES[baseband ^ decoded.baseband], starts, axis=-1)
    good, wrong = decoded.good.astype(bool), wrong_bits > 0
    counts = Counts(
        blocks=good.size,
        block_errors=int(np.sum(wrong | ~good)),
        bits=8 * baseband.size,
        bit_errors=int(wrong_bits.sum()),
        undetected=int(np.sum(wrong & good)),
    )
    if not case.uncoded:
        return counts
    signs = 1 - 2 * link.coded_bits(baseband).astype(np.int8)
    agreement = signs * link.demap(values, gains, noise, frames)
    # A soft bit of 0 decides nothing, and a guess is wrong half the time.
    errors = np.sum(agreement < 0) + np.sum(agreement == 0) // 2
    return counts._replace(uncoded_bits=agreement.size, uncoded_errors=int(errors))
