# SPDX-License-Identifier: GPL-3.0-or-later
"""Short multiplexes with named services, and bands that hold several."""

import functools
import subprocess

import numpy as np
from gnuradio import t2mimo
from scipy import fft

SHORT = {"fft": "2k", "guard": "1/8", "symbols": 30, "code_length": 16200, "rate": "1/2"}


@functools.cache
def programmes(*names, first_id=1):
    """ffmpeg's stream with a picture and a tone for each name, and its tables every 20 ms."""
    command = "ffmpeg -v error -f lavfi -i testsrc=s=32x32:d=0.4 -f lavfi -i sine=d=0.4".split()
    for index, name in enumerate(names):
        title = f"title={name}:program_num={first_id + index}:st={2 * index}:st={2 * index + 1}"
        command += ["-map", "0", "-map", "1", "-program", title]
    options = "-b:a 32k -pat_period 0.02 -sdt_period 0.02 -f mpegts -"
    return subprocess.check_output(command + options.split())


def multiplex(mode, streams, seconds):
    """The first antenna's samples, with each PLP's stream repeated."""
    sizes = [188 * int(mode.bit_rate(n) * seconds / 1504 + 1) for n in range(len(streams))]
    filled = [np.resize(np.frombuffer(s, np.uint8), n) for s, n in zip(streams, sizes, strict=True)]
    return t2mimo.transmit(mode, filled)[0]


def white(count, seed=0):
    values = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return values.view(np.complex64) / np.float32(2**0.5)


class Air:
    """A wide capture, put together in the frequency domain. Levels are C/N in dB."""

    def __init__(self, rate, seconds, seed=0):
        self.rate, self.seconds = rate, seconds
        self.spectrum = white(round(rate * seconds), seed)

    def _add(self, bins, offset, width, cn):
        power = 10 ** (cn / 10) * width * self.seconds
        places = round(offset * self.seconds) - len(bins) // 2 + np.arange(len(bins))
        self.spectrum[places % len(self.spectrum)] += (
            bins * (power / np.vdot(bins, bins).real) ** 0.5
        )

    def station(self, mode, streams, offset, cn, echo=0):
        """Filtered to its channel. `echo` is the amplitude of one that is 1.3 µs late."""
        count = round(mode.sample_rate * self.seconds)
        frequencies = fft.fftshift(fft.fftfreq(count, 1 / mode.sample_rate))
        bins = fft.fftshift(fft.fft(multiplex(mode, streams, self.seconds), count))
        bins *= 1 + echo * np.exp(-2j * np.pi * frequencies * 1.3e-6)
        bins *= abs(frequencies) < 0.51 * mode.occupied_bandwidth
        self._add(bins, offset, mode.occupied_bandwidth, cn)

    def noise(self, offset, width, cn):
        self._add(white(round(width * self.seconds), seed=round(width)), offset, width, cn)

    def samples(self):
        samples = fft.ifft(self.spectrum)
        return samples * np.float32(0.2 / samples.std())
