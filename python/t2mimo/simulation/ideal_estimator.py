# SPDX-License-Identifier: GPL-3.0-or-later
"""The true channel on a frame's grid: the yardstick for any estimate."""

import numpy as np

from ..channels import Channel
from ..grid import Estimator, FrameGrid
from ..modes import Mode


def _frame_start(mode: Mode, profile: str, l1_scheme: str, near: float) -> int:
    """The sample at which the nearest frame of that kind was sent, counted from the first frame."""
    is_ours = (profile, l1_scheme) == (mode.profile, mode.l1_scheme) or not mode.companion
    kind = mode if is_ours else mode.companion
    run = max(kind.fef_interval, 1)
    first = 0 if is_ours else kind.fef_length
    period = run * kind.frame_samples + kind.fef_length
    cycles = (near - first) // period + np.array([[0], [1]])
    starts = (first + cycles * period + np.arange(run) * kind.frame_samples).ravel()
    return int(starts[np.argmin(abs(starts - near))])


def ideal_estimator(mode: Mode, channel: Channel, start: int = 0) -> Estimator:
    """For a signal that begins at sample `start` of the channel's input, with no radio faults.

    It gives the gains in the middle of each symbol, and the power of the channel's own noise.
    """
    taps = channel.rays.steady + channel.rays.fading
    delays = np.array([tap.delay for tap in taps]) * mode.sample_rate

    def estimate(grid: FrameGrid) -> tuple[np.ndarray, float]:
        layout, fft = grid.layout, grid.mode.fft
        # The receiver centres its windows on the paths, which come this late.
        near = grid.positions[0, 0] - layout.centres[0] - start - (delays.min() + delays.max()) / 2
        first = start + _frame_start(mode, grid.mode.profile, grid.mode.l1_scheme, near)
        times = (first + layout.centres) / mode.sample_rate
        carriers = layout.data.shape[1]
        turns = 2j * np.pi * (np.arange(carriers) - carriers // 2) / fft

        paths = np.array([tap.gain(times) for tap in taps], np.complex64)
        lags = np.exp(-np.outer(delays, turns)).astype(np.complex64)
        gains = np.einsum("psrt,pk->rtsk", paths, lags, optimize=True)
        gains = gains * np.sqrt(layout.power[: mode.antennas, :, None], dtype=np.float32)
        if mode.antennas == 2:
            # In a one-antenna symbol, whatever the second antenna sends is a copy of the first.
            single = layout.antennas == 1
            gains[:, 0, single] += gains[:, 1, single] * np.exp(-turns * mode.cyclic_delay)
        for begin, span in channel.outages:
            gains[:, :, (begin <= times) & (times < begin + span)] = 0

        late = grid.positions - first - layout.centres
        reading = np.exp(late[..., None] * turns - 1j * grid.phases[..., None])
        scale = 5 * np.sqrt(fft / (27 * carriers))  # Clause 9.5.
        return gains[:, : len(layout.pilots)] * (scale * reading[:, None]), channel.noise_power

    return estimate
