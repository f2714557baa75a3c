# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal's spectrum against the critical mask, and its MER, by SciPy and NumPy alone."""

import numpy as np
from gnuradio import blocks, gr, t2mimo
from scipy import signal
from support import link
from support.spectra import P1_SAMPLES

# For 8 MHz: offsets in Hz, and the power in 4 kHz in dB over the mean power.
OFFSETS, LIMITS = [3.81e6, 4.2e6, 6e6, 12e6], [-32.8, -83, -95, -120]


def through(block, samples):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(np.asarray(samples, np.complex64)), block, sink)
    graph.run()
    return np.array(sink.data())


def shape(samples, sample_rate, output_rate):
    return through(t2mimo.spectrum_shaper(sample_rate, output_rate), samples)


def levels(mode, samples, rate):
    """Offsets from the centre and the power in 4 kHz, as if the channel were 8 MHz wide."""
    rate *= 64e6 / 7 / mode.sample_rate
    offsets, density = signal.welch(
        samples, rate, "hann", round(rate / 2700), detrend=False, return_onesided=False
    )
    return abs(offsets), 10 * np.log10(4e3 * density / np.mean(abs(samples) ** 2))


def mask_margin(mode, samples, rate):
    """The least distance in dB below the mask, from 20 kHz beyond the outermost carrier."""
    offsets, level = levels(mode, samples, rate)
    outside = offsets > mode.occupied_bandwidth / mode.sample_rate * 32e6 / 7 + 20e3
    return np.min((np.interp(offsets, OFFSETS, LIMITS) - level)[outside])


def mer(mode, ideal, actual, early=None):
    """In dB, over the first frame, with no equaliser. Both are at the mode's rate. The FFT window
    starts `early` samples before the end of the guard interval, by default in its middle."""
    start = P1_SAMPLES - (link.guard_samples(mode) // 2 if early is None else early)
    wanted, got = (link.spectra(mode, one[None], start, mode.symbols) for one in (ideal, actual))
    return 10 * np.log10(np.sum(abs(wanted) ** 2) / np.sum(abs(got - wanted) ** 2))
