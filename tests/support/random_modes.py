# SPDX-License-Identifier: GPL-3.0-or-later
"""Legal DVB-T2 modes, drawn at random from those that gr-dtv can send."""

import random

from gnuradio.t2mimo import Mode

from . import oracle

_SWITCH = False, True
_CHOICES = {
    "bandwidth": (1.7, 5, 6, 7, 8, 10),
    "version": ("1.1.1", "1.3.1"),  # gr-dtv ignores what 1.2.1 added.
    "extended_carriers": _SWITCH,
    "guard": ("1/128", "1/32", "1/16", "19/256", "1/8", "19/128", "1/4"),
    "pilot_pattern": [f"pp{number}" for number in range(1, 9)],
    "frames": (2, 3, 255),
    "l1_constellation": ("bpsk", "qpsk", "16qam", "64qam"),
    "l1_scrambled": _SWITCH,
    "bias_bits": ("zeros", "ones"),
    "tone_reservation": (False, False, True),
    "scheme": ("siso", "miso"),
    "high_efficiency": _SWITCH,
    "in_band_b": _SWITCH,
    "constellation": ("qpsk", "16qam", "64qam", "256qam"),
    "rate": ("1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6"),
    "code_length": (16200, 64800),
    "rotation": _SWITCH,
}


# Guards and patterns that have a frame closing symbol in MISO and none in SISO.
_CLOSED_IN_MISO_ALONE = ("1/32", "pp4"), ("1/16", "pp2"), ("19/256", "pp2")


def random_mode(seed):
    """Its frames are short, and every FFT size is as likely as the next."""
    rng = random.Random(seed)
    fft = 1024 << seed % 6
    profile = "lite" if 2048 <= fft <= 16384 and rng.random() < 0.25 else "base"
    while True:
        settings = {key: rng.choice(values) for key, values in _CHOICES.items()}
        settings |= {"profile": profile, "fft": fft, "symbols": rng.randint(3, 8 + 2**17 // fft)}
        settings["ts_rate"] = settings["in_band_b"] * rng.randrange(10**6, 4 * 10**6)
        if (fft, settings["extended_carriers"], settings["pilot_pattern"]) == (16384, True, "pp1"):
            continue  # gr-dtv puts table G.2's continual pilot 13636 at carrier 3636.
        closed = (settings["guard"], settings["pilot_pattern"]) in _CLOSED_IN_MISO_ALONE
        if closed and settings["scheme"] == "miso" and settings["tone_reservation"]:
            settings["clip_level"] = 100  # gr-dtv would cancel that symbol's peaks on data cells.
        try:
            full = Mode(settings | oracle.FIXED_L1)
            blocks = rng.choice([full.blocks, rng.randint(1, full.blocks)])
            return full.replace(blocks=blocks, ti_blocks=rng.randint(0, min(blocks, 4)))
        except ValueError:
            continue
