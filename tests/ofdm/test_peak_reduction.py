# SPDX-License-Identifier: GPL-3.0-or-later
"""Tone reservation and ACE against the formulas of clause 9.6, and what they gain."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import t2mimo
from gnuradio.t2mimo.cli.mode_options import parse_changes
from support import oracle, spectra

BASE = t2mimo.Mode(fft="2k", guard="1/8", symbols=100, version="1.1.1", rotation=False)


def useful_parts(mode, frames=1):
    """As [antenna, symbol, sample], each antenna scaled as in clause 9.5."""
    sent = oracle.packets(oracle.packets_in(mode, frames))
    parts = spectra.symbols(mode, t2mimo.transmit(mode, sent.ravel()))[:, :frames]
    return parts.reshape(mode.antennas, -1, mode.fft) * np.sqrt(mode.antennas / mode.signal_power)


def carriers(mode):
    return round(mode.occupied_bandwidth / mode.sample_rate * mode.fft)


def cells(mode, parts):
    return np.fft.fft(parts) / mode.fft * np.sqrt(27 * carriers(mode)) / 5


def oversampled(spectrum):
    half = spectrum.shape[-1] // 2
    padded = np.insert(spectrum, [half] * 6 * half, 0, axis=-1)
    return np.fft.ifft(padded)


def papr_db(samples):
    """The level above the mean power that one sample in 100,000 passes."""
    power = np.abs(samples) ** 2
    return 10 * np.log10(np.quantile(power, 1 - 1e-5) / power.mean())


def reserve_tones(symbol, bins, mode):
    n, tones = np.arange(mode.fft), np.zeros(len(bins), complex)
    limit = 5 * np.sqrt(10) * len(bins) / np.sqrt(27 * carriers(mode))
    kernel = np.exp(2j * np.pi * np.outer(bins, n) / mode.fft).mean(axis=0)
    for _ in range(mode.tr_iterations):
        peak = np.argmax(np.abs(symbol))
        phasor = symbol[peak] / abs(symbol[peak])
        v = phasor * np.exp(-2j * np.pi * bins * peak / mode.fft)
        along = v.conj() * tones
        room = np.sqrt(np.maximum(limit**2 - along.imag**2, 0)) + along.real
        step = min(abs(symbol[peak]) - mode.clip_level, room.min())
        if step <= 0:
            break
        symbol, tones = symbol - step * phasor * np.roll(kernel, peak), tones - step * v
    return symbol


@pytest.mark.parametrize("scheme", ["siso", "miso"])
def test_tone_reservation_follows_the_clause(scheme):
    mode = BASE.replace(tone_reservation=True, clip_level=2.5, symbols=20, scheme=scheme)
    plain = useful_parts(mode.replace(tr_iterations=0)).reshape(-1, mode.fft)
    reduced = useful_parts(mode).reshape(-1, mode.fft)
    changed = np.abs(cells(mode, reduced - plain)) > 1e-4
    assert set(changed.sum(axis=1)) - {0} == {spectra.reserved_tones(mode)}
    assert np.abs(cells(mode, plain)[changed]).max() < 1e-4
    assert np.abs(cells(mode, reduced)[changed]).max() < np.sqrt(10) + 1e-3
    # A symbol of dummy cells is symmetric, and so has no one highest peak.
    telling = changed.any(axis=1) & (np.abs(cells(mode, plain).imag).max(axis=1) > 0.1)
    assert telling.sum() > 10
    for before, after, tones in zip(
        plain[telling], reduced[telling], changed[telling], strict=True
    ):
        assert np.abs(after - reserve_tones(before, np.flatnonzero(tones), mode)).max() < 1e-3


@pytest.mark.parametrize("version, symbols", [("1.1.1", 0), ("1.2.1", 8)])
def test_later_versions_make_one_pass_over_p2_alone(version, symbols):
    mode = BASE.replace(version=version, clip_level=2)
    change = useful_parts(mode)[0] - useful_parts(mode.replace(clip_level=100))[0]
    assert np.flatnonzero(np.abs(change).max(axis=1) > 1e-4).tolist() == list(range(symbols))


@pytest.mark.parametrize("constellation, outer", [("qpsk", 0.5**0.5), ("256qam", 15 / 170**0.5)])
def test_ace_follows_the_clause(constellation, outer):
    mode = BASE.replace(ace=True, clip_level=2, ace_limit=1.3, constellation=constellation)
    plain = cells(mode, useful_parts(mode.replace(clip_level=100))[0])
    samples = oversampled(plain)
    ceiling = mode.clip_level * np.sqrt(np.mean(np.abs(samples) ** 2, axis=1, keepdims=True))
    clipped = np.fft.fft(samples * np.minimum(1, ceiling / np.abs(samples)))
    clipped = np.hstack([clipped[:, : mode.fft // 2], clipped[:, -mode.fft // 2 :]])
    before, wanted, after = (
        np.stack([part.real, part.imag])
        for part in (
            plain,
            plain + mode.ace_gain * (clipped - plain),
            cells(mode, useful_parts(mode)[0]),
        )
    )
    wanted = wanted.clip(-mode.ace_limit, mode.ace_limit)
    # BPSK cells are extendable as well, and the pilots of this mode have neither level.
    extendable = (np.abs(np.abs(before) - outer) < 1e-3) | (np.abs(np.abs(before) - 1) < 1e-3)
    moves = extendable & (wanted * before > before**2)
    assert moves.mean() > 0.02
    assert np.abs(after - np.where(moves, wanted, before)).max() < 1e-3


def test_the_manual_has_the_measured_reductions():
    manual = (Path(__file__).parents[2] / "docs/results/papr.md").read_text()
    rows = re.findall(r"^\| `(constellation=.*)` \| (.*) \| (.*) \|$", manual, re.MULTILINE)
    assert len(rows) == 6
    for settings, *stated in rows:
        changes = parse_changes(settings.split())
        parts = useful_parts(BASE.replace(fft="8k", guard="1/16", symbols="auto", **changes))[0]
        measured = papr_db(parts), papr_db(oversampled(np.fft.fft(parts)))
        assert measured == pytest.approx(tuple(map(float, stated)), abs=0.1), settings
