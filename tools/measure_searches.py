# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints what each reduced search loses: ./run env python3 tools/measure_searches.py

Our demapper and a reference get the same noisy vectors. The loss is the extra SNR that our soft
bits need to carry as much information as the reference's do at the BICM limit.
"""

import numpy as np
from gnuradio import t2mimo
from gnuradio.t2mimo import _native, _testing
from gnuradio.t2mimo.angles import demapping
from gnuradio.t2mimo.simulation import Case
from scipy import optimize

BLOCKS = 2
MOST_CANDIDATES = 1 << 16
ERASING = t2mimo.Channel("rayleigh", erasures=0.15)
SWAPPED = {"preset": "mimo", "iq_swap": [0, 3, 2, 1]}
CASES = [
    *(
        ({"constellation": name, "dimensions": size, "rate": "4/5"}, ERASING)
        for size in (4, 8)
        for name in ("16qam", "64qam", "256qam")
    ),
    *((SWAPPED | {"constellation": name}, "rayleigh") for name in ("64qam", "256qam")),
]


class Vectors:
    """Some blocks of random words, with their fading and noise."""

    def __init__(self, case: Case, blocks: int) -> None:
        rng, self.mode = np.random.default_rng(0), case.mode
        points = t2mimo.constellation_points(self.mode.constellation)
        geometry, mimo = _native.signal_geometry(self.mode, 0), self.mode.scheme == "mimo"
        size, width = 4 if mimo else self.mode.dimensions, len(points).bit_length() - 1
        count = 2 * self.mode.code_length // width // size
        words = rng.integers(len(points), size=(blocks, count, size // 2))
        self.signs = 1 - 2 * (words[..., None] >> np.arange(width)[::-1] & 1).ravel()
        self.sent = points[words].view(np.float32)
        self.noise = rng.standard_normal(self.sent.shape)
        self.symbols = demapping.alphabets(points)[:1] * size
        if mimo:
            _, upper = np.linalg.qr(case.channel.cell_gains(blocks * count, rng) / np.sqrt(2))
            upper *= np.sign(np.diagonal(upper, axis1=1, axis2=2).real)[..., None]
            real = np.kron(upper.real, np.eye(2)) + np.kron(upper.imag, [[0, -1], [1, 0]])
            self.channel = real.reshape(blocks, count, 4, 4)
            mixing = np.resize(np.swapaxes(geometry["precoders"], 1, 2), (count, 4, 4))
            self.entries = [0, 2, 0, 1], [0, 2, 2, 2]
        else:
            gains = abs(case.channel.cell_gains(self.sent.size, rng)).reshape(self.sent.shape)
            self.channel = gains[..., None] * np.eye(size)
            mixing = np.reshape(geometry["rotations"], (size, size))
            self.entries = range(size), range(size)
        self.gains = self.channel @ mixing

    @property
    def exhaustive(self) -> bool:
        return len(self.symbols[0].values) ** len(self.symbols) <= MOST_CANDIDATES

    def reference(self, snr: float) -> float:
        """The information in a coded bit."""
        size, levels = len(self.symbols), self.symbols[0].values[:, 0]
        draws = (abs(self.sent[..., None] - levels).argmin(-1) + 0.5) / len(levels)
        carried = demapping.information(
            self.symbols,
            self.gains.reshape(-1, size, size) * np.sqrt(2 * 10 ** (snr / 10)),
            draws.reshape(-1, size),
            self.noise.reshape(-1, size),
            sampling=not self.exhaustive,
        )
        return carried.mean() / self.symbols[0].bits.shape[1]

    def ours(self, snr: float, detector: str) -> float:
        """The same from our soft bits, at the scale that suits them best."""
        level = 10 ** (snr / 20)
        values = level * (self.gains @ self.sent[..., None])[..., 0] + self.noise / np.sqrt(2)
        gains = level * self.channel[(..., *self.entries)]
        numbers = np.stack([values, gains], -2 if self.mode.scheme == "mimo" else -1)
        soft = np.ravel(
            [_testing.demap_block(self.mode, each.ravel(), detector) for each in numbers]
        )
        right, counts = np.unique(soft * self.signs, return_counts=True)
        least = optimize.minimize_scalar(
            lambda scale: np.average(np.logaddexp(0, -scale * right), weights=counts), bounds=(0, 1)
        )
        return 1 - least.fun / np.log(2)


def losses(case: Case, detectors: tuple[str, ...], blocks: int = BLOCKS) -> list[float]:
    """In dB; infinite where 60 dB is not enough."""
    vectors, limit = Vectors(case, blocks), case.limit
    wanted = vectors.reference(limit)
    found = (demapping.crossing(lambda snr, d=d: vectors.ours(snr, d) - wanted) for d in detectors)
    return [np.inf if snr is None else snr - limit for snr in found]


if __name__ == "__main__":
    detectors = "app", "max-log", "mmse"
    print("Loss in dB of", ", ".join(detectors))
    for settings, channel in CASES:
        case = Case(t2mimo.Mode(settings), channel)
        reference = "exhaustive" if Vectors(case, 1).exhaustive else "sampled"
        figures = " ".join(f"{loss:5.2f}" for loss in losses(case, detectors))
        print(f"{figures}  against the {reference} demapper: {settings}", flush=True)
