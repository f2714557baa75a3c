# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals and their payloads, for tests of the whole receiver."""

import functools
from typing import NamedTuple

import numpy as np
from gnuradio import t2mimo
from support import oracle


class Signal(NamedTuple):
    mode: t2mimo.Mode
    streams: list
    samples: np.ndarray

    def through(self, *profile, **channel):
        return t2mimo.Channel(*profile, mode=self.mode, **channel).apply(self.samples)

    def arrives(self, received, plp=0):
        """Whether it is all there. Only gr-dtv's last packet may lack its CRC."""
        sent = self.streams[plp].tobytes()
        whole = received.data == sent or (
            not self.mode.high_efficiency and received.data == sent[:-188]
        )
        return whole and received.summary["packets_lost"] == 0

    def missing(self, received):
        """The numbers of the packets that did not come. All that did must be right and in order."""
        numbers = {bytes(packet): n for n, packet in enumerate(self.streams[0])}
        came = [numbers[received.data[at : at + 188]] for at in range(0, len(received.data), 188)]
        assert came == sorted(set(came))
        return sorted(set(numbers.values()) - set(came))


def ours(mode, frames=2, **changes):
    mode = t2mimo.Mode(mode, **changes)
    counts = [
        mode.bit_rate(plp) * mode.frame_period * frames // 1504 - 2 for plp in range(len(mode.plps))
    ]
    streams = [oracle.packets(int(count), seed) for seed, count in enumerate(counts)]
    return Signal(mode, streams, t2mimo.transmit(mode, streams))


def theirs(name, frames=2, **changes):
    """gr-dtv's signal."""
    return _theirs(t2mimo.Mode(name, **changes), frames)


@functools.lru_cache(maxsize=3)
def _theirs(mode, frames):
    count = oracle.packets_in(mode, frames)
    sent = oracle.packets(count + 1)
    samples = oracle.run(mode, sent, frames)
    power = np.sum(np.mean(abs(samples) ** 2, axis=1))
    return Signal(mode, [sent[:count]], samples * np.float32(np.sqrt(mode.signal_power / power)))


def spectra(mode, samples, first_sample, count):
    """The carriers of so many symbols, as [antenna, symbol, carrier], where a data cell has 1."""
    guard = guard_samples(mode)
    carriers = round(mode.occupied_bandwidth / mode.sample_rate * mode.fft)
    symbols = samples[:, first_sample : first_sample + count * (mode.fft + guard)]
    useful = symbols.reshape(len(samples), count, -1)[..., guard:]
    bins = np.fft.fft(useful) * np.sqrt(27 * carriers) / (5 * mode.fft)
    return bins[..., np.arange(carriers) - carriers // 2]


def guard_samples(mode):
    numerator, denominator = map(int, mode.guard.split("/"))
    return mode.fft * numerator // denominator
