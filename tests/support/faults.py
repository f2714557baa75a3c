# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures with one fault each, at a random strength, for the tests of the diagnosis."""

import functools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.signal
from gnuradio import t2mimo
from gnuradio.t2mimo.reports.thresholds import needed_cn

from . import commands, oracle

FRAMES, RATE = 6, 64e6 / 7
_FIELDS = "fft", "guard", "pilot_pattern", "symbols", "constellation", "rate", "scheme"
_MODES = {
    "2k": ("2k", "1/8", "pp2", 28, "64qam", "2/3", "siso"),
    "4k": ("4k", "1/16", "pp4", 16, "16qam", "3/4", "siso"),
    "8k": ("8k", "1/32", "pp4", 9, "256qam", "2/3", "siso"),
    "16k": ("16k", "1/128", "pp7", 8, "256qam", "2/3", "siso"),
    "miso": ("4k", "1/32", "pp4", 16, "64qam", "2/3", "miso"),
    "mimo": ("2k", "1/16", "pp3", 28, "16qam", "2/3", "mimo"),
}


@functools.cache
def _sent(name):
    fields = dict(zip(_FIELDS, _MODES[name], strict=True))
    mode = t2mimo.Mode(code_length=16200, extended_carriers=name == "16k", **fields)
    packets = oracle.packets(int(FRAMES * mode.frame_period * mode.bit_rate() / 1504) - 1)
    return mode, np.pad(t2mimo.transmit(mode, packets), [(0, 0), (0, 4096)])


class Trial:
    """A mode, one antenna or two, and an SNR that would do. `strength` grows from 1."""

    def __init__(self, random, modes, antennas=None):
        self.random, self.strength = random, 1
        self.name = random.choice(modes)
        self.mode, self.sent = _sent(self.name)
        self.antennas = antennas or (2 if self.name == "mimo" else int(random.integers(1, 3)))
        self.need = needed_cn(self.mode.plps[0], self.antennas)
        self.cn = self.need + random.uniform(7, 14)
        self.symbol = self.mode.fft / RATE
        self.guard = self.symbol * float(Fraction(self.mode.guard))

    def draw(self, low, high):
        return self.random.uniform(low, high)

    def level(self, low, high):
        """dB over the noise that the mode can bear, and 4 more at each further strength."""
        return -self.need + self.draw(low, high) + 4 * (self.strength - 1)

    def moment(self):
        return self.draw(1.2, FRAMES - 2) * self.mode.frame_period

    def through(self, echoes=(), **options):
        """Every signal has an echo and offsets that do no harm."""
        usual = {
            "cn": self.cn,
            "carrier_offset": self.draw(-2e4, 2e4),
            "clock_offset": self.draw(-20, 20),
        }
        echo = self.draw(0.1, 0.8) * self.guard * 1e6, self.draw(-25, -12), self.draw(0, 360)
        channel = t2mimo.Channel(
            mode=self.mode,
            receive_antennas=self.antennas,
            seed=int(self.random.integers(1 << 30)),
            echoes=[echo, *echoes],
            **usual | options,
        )
        return 0.2 * channel.apply(self.sent)


def _integers(samples, dtype, rms, limit):
    values = samples.astype("c8").view("f4") / samples.real.std() * rms
    return (values.round().clip(-limit - 1, limit) + 128 * (dtype == "u1")).astype(dtype)


def _resampled(samples, ratio):
    ratio = Fraction(ratio).limit_denominator(100)
    taps = scipy.signal.firwin(
        64 * max(ratio.as_integer_ratio()) + 1, 0.95 / max(ratio.as_integer_ratio())
    )
    return scipy.signal.resample_poly(
        samples, *ratio.as_integer_ratio(), axis=1, window=taps.astype("f4")
    )


def _wrong_format(trial):
    formats = {"cs8": ("i1", 25, 127), "cu8": ("u1", 25, 127), "cs16": ("<i2", 3000, 32767)}
    true, told = trial.random.permutation([*formats, "cf32"])[:2]
    samples = trial.through()
    return samples if true == "cf32" else _integers(samples, *formats[true]), f"--format {told}"


def _off_centre(trial):
    samples = _resampled(trial.through(), 2)
    offset = trial.draw(0.7e6, 4.5e6) * trial.random.choice([-1, 1])
    return samples * np.exp(
        1j * np.pi * offset / RATE * np.arange(samples.shape[1])
    ), "--rate 128/7M"


def _another_system(trial):
    """Half a second of OFDM without preambles, in a channel of 1.7 MHz."""
    cells = trial.random.choice([-1, 1], (trial.antennas, 420, 2048, 2)) @ [1, 1j]
    cells[..., 853:-852] = 0
    symbols = np.fft.ifft(cells, norm="ortho")[..., np.r_[-256:2048]].reshape(trial.antennas, -1)
    noise = trial.random.normal(size=(*symbols.shape, 2)) @ [1, 1j]
    return 0.1 * (symbols + noise * 10 ** -trial.draw(0.6, 1.5)), "--bandwidth 1.7"


def _dead_antenna(trial):
    samples = trial.through(
        cn=trial.cn if trial.name == "mimo" else trial.need + 3 - trial.strength
    )
    noise = trial.random.normal(size=(samples.shape[1], 2)) @ [1, 1j]
    samples[trial.random.integers(2)] = noise * trial.random.choice([0, 0.002, 0.02])
    return samples


def _misaligned(trial):
    samples = trial.through()
    late = round(trial.draw(1.2, 2.8) * trial.mode.frame_samples)
    return np.array([samples[0, :-late], samples[1, late:]])


def _tones(trial):
    count = min(16, int(trial.random.integers(2, 5)) * trial.strength**2)
    level, deviation = trial.draw(5, 15) + 8 * trial.strength, trial.draw(25e3, 75e3)
    return trial.through(
        tones=[(trial.draw(-3.5e6, 3.5e6), level, deviation, 1e3) for _ in range(count)]
    )


def _neighbours(trial):
    """It takes up the range of an 8-bit converter."""
    rows = _resampled(trial.through(), 2)
    spectrum = trial.random.normal(size=(1 << 16, 2)) @ [1, 1j]
    centre = trial.random.choice([-8e6, 8e6])
    spectrum[abs(np.fft.fftfreq(1 << 16, 0.5 / RATE) - centre) > 3.8e6] = 0
    other = np.resize(np.fft.ifft(spectrum), rows.shape)
    other *= rows.std() / other.std() * 10 ** ((trial.level(0, 8) + 46) / 20)
    return _integers(rows + other, "i1", 25, 127), "--rate 128/7M --format cs8"


def _gain_steps(trial):
    """An AGC that hunts."""
    start, size = trial.moment(), trial.random.choice([-1, 1]) * trial.draw(8, 30)
    times = start + np.cumsum(trial.random.uniform(1, 3, 4 * trial.strength - 3)) * trial.symbol
    return trial.through(gain_steps=[(time, size * (-1) ** n) for n, time in enumerate(times)])


def _alike(trial):
    angle = trial.draw(0, 0.3) / trial.strength
    return trial.through(
        matrix=[[1, 1], [np.exp(1j * angle), np.exp(-1j * angle)]], cn=trial.need + trial.draw(3, 5)
    )


def _offset_transmitter(trial):
    offset = trial.draw(0.1, 0.2) * trial.strength / trial.symbol
    return trial.through(
        [(trial.draw(0.3, 0.7) * trial.guard * 1e6, trial.draw(-4, -1), 0, offset)]
    )


# Each gives a row of samples for each antenna, and perhaps options.
FAULTS = {
    "weak_signal": lambda t: t.through(cn=t.need - t.draw(0.5, 9) * t.strength),
    "signal_absent": lambda t: t.through(
        outages=[(t.moment(), t.draw(0.4, 6) * t.mode.frame_period)]
    ),
    "not_dvb_t2": _another_system,
    "wrong_format": _wrong_format,
    "wrong_rate": lambda t: _resampled(
        t.through(), t.random.choice([8e6, 10e6, 12.5e6, 20e6, t.draw(9.2e6, 15e6)]) / RATE
    ),
    "wrong_bandwidth": lambda t: (
        _resampled(t.through(), 8 / t.random.choice([7, 6, 5])),
        "--rate 64/7M",
    ),
    "off_centre": _off_centre,
    "clipping": lambda t: (
        _integers(t.through(), "<i2", 2047 / t.draw(0.7, 1.5) * t.strength, 2047),
        "--format cs16",
    ),
    "dropped_samples": lambda t: t.through(
        drops=[
            (t.moment(), int(t.draw(0.1, 0.45) * t.mode.frame_samples)) for _ in range(t.strength)
        ]
    ),
    "gain_step": _gain_steps,
    "phase_noise": lambda t: t.through(phase_noise=10 ** (t.level(0, 6) / 10) / t.symbol),
    "doppler": lambda t: t.through(
        profile="tu6", cn=t.cn + 8, doppler=t.draw(0.08, 0.15) * t.strength / t.symbol
    ),
    "long_echo": lambda t: t.through(
        [
            (
                (t.guard + t.draw(0.05, 0.12) * t.strength * t.symbol) * 1e6,
                t.draw(-3, 0),
                t.draw(0, 360),
            )
        ]
    ),
    "adjacent_channel": _neighbours,
    "co_channel": lambda t: t.through(co_channel=(t.level(0.5, 5), 0)),
    "narrowband_interference": _tones,
    "impulses": lambda t: t.through(
        impulses=(t.draw(500, 2000) * t.strength, t.draw(10e-6, 40e-6), t.draw(8, 25))
    ),
    "antenna_dead": _dead_antenna,
    "antennas_alike": _alike,
    "antennas_misaligned": _misaligned,
    "transmitter_offset": _offset_transmitter,
}
_TWO_ANTENNAS = ("antenna_dead", "antennas_alike", "antennas_misaligned")
_STRONGEST = 6


def summary_of(made):
    """What rx reports of it, in the current folder."""
    rows, options = made if isinstance(made, tuple) else (made, "")
    for name, row in zip("ab", rows, strict=False):
        (row.astype("c8") if np.iscomplexobj(row) else row).tofile(name)
    inputs = " ".join("ab"[: len(rows)])
    commands.t2mimo(f"rx {inputs} -o /dev/null --report r.json --threads 1 {options}")
    return json.loads(Path("r.json").read_text())["summary"]


def new_trial(kind, seed):
    random = np.random.default_rng([seed, *kind.encode()])
    modes = ["mimo"] if kind in _TWO_ANTENNAS[1:] else list(_MODES)
    return Trial(random, modes, 2 if kind in _TWO_ANTENNAS else None)


def lossy_summary(kind, seed):
    """Raises the fault's strength until packets are lost. None if the receiver bears them all."""
    trial = new_trial(kind, seed)
    whole = int(FRAMES * trial.mode.frame_period * trial.mode.bit_rate() / 1504) - 1
    for trial.strength in range(1, _STRONGEST + 1):
        summary = summary_of(FAULTS[kind](trial))
        if summary["packets_lost"] or summary["packets_good"] < whole:
            return summary | {
                "trial": f"{trial.name} on {trial.antennas}, strength {trial.strength}"
            }
    return None
