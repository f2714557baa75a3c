# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of a channel, with their defaults and units."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, InitVar, dataclass
from typing import Any

from numpy.typing import ArrayLike

Records = Sequence[tuple[float, ...]]


@dataclass(frozen=True)
class ChannelOptions:
    """Plain values, which Channel checks and puts to work."""

    profile: Any = "gaussian"  # a name, or the path of a measured channel
    _: KW_ONLY
    cn: float | None = None  # dB, in the occupied band
    seed: int = 0
    transmit_antennas: int = 1
    receive_antennas: int = 1
    sample_rate: float = 64e6 / 7
    occupied_bandwidth: float = 7.61e6
    signal_power: float = 1.0  # of all transmit antennas together
    mode: InitVar[Any] = None

    echoes: Records = ()  # microseconds, dB, degrees[, Hz]
    doppler: float = 0  # Hz
    matrix: ArrayLike | None = None
    k_factor: float = 10  # dB
    correlation: float = 0
    cross_polar: float | None = None  # dB
    psi: float | None = None  # degrees
    erasures: float = 0

    clock_offset: float = 0  # ppm
    clock_drift: float = 0  # ppm/s
    outages: Records = ()  # seconds, seconds
    neighbours: Records = ()  # Hz, dB
    co_channel: tuple[float, float] | None = None  # dB, degrees
    co_channel_samples: ArrayLike | None = None
    carrier_offset: float = 0  # Hz
    carrier_drift: float = 0  # Hz/s
    phase_noise: float = 0  # Hz of linewidth
    oscillators: Records = ()  # Hz, ppm
    tone: tuple[float, float] | None = None  # Hz, dB
    tones: Records = ()  # Hz, dB[, Hz of deviation, Hz of modulation]
    impulses: tuple[float, float, float] | None = None  # per second, seconds, dB
    gain_steps: Records = ()  # seconds, dB
    iq_gain: float = 0  # dB
    iq_phase: float = 0  # degrees
    dc: complex = 0  # times the signal's RMS amplitude
    clipping: float | None = None  # dB above the RMS of I and of Q
    bits: int | None = None
    inverted: bool = False
    gain: float = 0  # dB
    drops: Records = ()  # seconds, samples[, antenna]

    @property
    def noise_power(self) -> float:
        """Of one sample at one receive antenna, before `gain`."""
        if self.cn is None:
            return 0
        return self.signal_power / 10 ** (self.cn / 10) * self.sample_rate / self.occupied_bandwidth

    @property
    def varies_in_time(self) -> bool:
        """Whether the air does; the radio's faults do not count."""
        return bool(self.doppler or self.outages or any(any(echo[3:]) for echo in self.echoes))
