# SPDX-License-Identifier: GPL-3.0-or-later
"""A single-profile DVB-T2 signal taken apart with NumPy alone."""

from fractions import Fraction

P1_SAMPLES = 2048


def symbols(mode, samples):
    """The useful parts, as [antenna, frame, symbol, sample], of a signal's whole frames."""
    frames = samples.shape[1] // mode.frame_samples
    framed = samples[:, : frames * mode.frame_samples].reshape(len(samples), frames, -1)
    length = int(mode.fft * (1 + Fraction(mode.guard)))
    return framed[..., P1_SAMPLES:].reshape(len(samples), frames, -1, length)[..., -mode.fft :]


def reserved_tones(mode):
    """N_TR, from tables H.1 and H.2."""
    return max(10, 9 * mode.fft // 1024)
