# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-phase search: one phase keeps the labels nearly Gray, the other the points apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..spelling import find_choice, suggests_keywords
from .measures import Measures, measure, normalised, square_levels
from .ranges import Ranges, edges, runs

PHASES = ("labels", "distances")
STEP = 0.002  # degrees
SLIVER = 0.05  # Ranges narrower than this fraction of the widest are left out.
# How far d_H,avg may rise from its minimum towards its maximum. The patent states no limit for
# QAM; any share from 0.461 to 0.486 gives its first phase for 16QAM, 64QAM and 256QAM.
SQUARE_GRAY_SHARE, GRAY_SHARE = 0.475, 0.2


@dataclass(frozen=True)
class Design:
    """The outcome of a search, in degrees."""

    ranges: Ranges
    angle: float
    phases: dict[str, Ranges]
    """What was left after each phase, in the order in which they ran."""
    gray_limit: float
    reference: float
    """The angle whose distance the others must reach."""
    span: int
    """Angles beyond this repeat or mirror those searched."""
    degrees: np.ndarray
    measures: Measures


def span_of(points: np.ndarray) -> int:
    """The degrees beyond which the measures of these points repeat or mirror themselves."""
    probes = np.random.default_rng(0).uniform(0, 180, 200)

    def same(others: np.ndarray) -> bool:
        return np.allclose(measure(points, probes)[:3], measure(points, others)[:3], atol=1e-5)

    return 180 // (1 + same(probes + 90)) // (1 + same(-probes))


def _peak(values: np.ndarray) -> int:
    """The first of the highest values, so that rounding does not choose between equal peaks."""
    return int(np.argmax(values >= values.max() * (1 - 1e-5)))


def _nearly_gray(
    hamming: np.ndarray, square: bool, limit: float | None
) -> tuple[np.ndarray, float]:
    if limit is not None:
        if not limit >= hamming.min():
            raise ValueError(
                f"no angle meets the limit {limit}; the least d_H,avg is {hamming.min():.4f}"
            )
        return hamming <= limit, limit
    limit = float(hamming.min() + np.ptp(hamming) * (SQUARE_GRAY_SHARE if square else GRAY_SHARE))
    return hamming <= limit, limit


def _product_peak(points: np.ndarray, candidates: np.ndarray, step: float) -> float:
    """Where d_pi is highest among the candidates, on multiples of `step` if they have any."""
    rounded = np.round(candidates / step) * step
    on_grid = np.unique(rounded[abs(rounded - candidates) < STEP])
    choices = on_grid if on_grid.size else candidates
    return float(choices[_peak(measure(points, choices).product)])


def _choose(
    points: np.ndarray, square: bool, degrees: np.ndarray, measures: Measures, wide: list[slice]
) -> float:
    heights = np.array([measures.projected[run].max() for run in wide])
    run = wide[(len(wide) - 1) // 2 if square else _peak(heights)]
    angles, peak = degrees[run], _peak(measures.projected[run])
    if np.ptp(abs(points)) < 1e-3:
        far_edge = angles[-1] if 2 * peak < len(angles) else angles[0]
        return (angles[peak] + far_edge) / 2
    if square and peak in (0, len(angles) - 1):
        peak = _peak(measures.product[run])
    return angles[peak]


@suggests_keywords
def search(
    points: ArrayLike,
    *,
    first: str = "labels",
    gray_limit: float | None = None,
    peak_step: float = 0.1,
) -> Design:
    """Find the good rotation angles of points indexed by label; see docs/guide/angles.md."""
    first = find_choice(str(first), PHASES) or first
    if first not in PHASES:
        raise ValueError(f"the first phase must be {' or '.join(PHASES)}, not {first!r}")
    if not STEP <= peak_step <= 1:
        raise ValueError(f"the peak step must be from {STEP} to 1 degree, not {peak_step}")
    points = normalised(points)
    square, span = square_levels(points) is not None, span_of(points)
    # Half a step off the round angles, at which projections coincide.
    degrees = np.arange(STEP / 2, span, STEP).round(3)
    measures = measure(points, degrees)

    gray, gray_limit = _nearly_gray(measures.mean_hamming, square, gray_limit)
    if square:
        reference = float(np.degrees(np.arctan(len(points) ** -0.5)))
        apart = measures.product >= measure(points, reference).product
    else:
        reference = _product_peak(points, degrees[gray], peak_step)
        apart = measures.projected >= measure(points, reference).projected * (1 - 1e-9)
    if not np.any(gray & apart):
        raise ValueError(f"no angle passes both phases; try a Gray limit above {gray_limit:.3f}")

    kept, phases = np.ones(len(degrees), bool), {}
    for phase in PHASES if first == PHASES[0] else reversed(PHASES):
        kept &= gray if phase == "labels" else apart
        phases[phase] = edges(degrees, runs(kept))
    widest = max(run.stop - run.start for run in runs(kept))
    wide = [run for run in runs(kept) if run.stop - run.start >= SLIVER * widest]
    # Square QAM takes its angle from the stretch with the most Gray-like labels.
    best = next(run for run in runs(gray) if measures.mean_hamming.argmin() < run.stop)
    preferred = [run for run in wide if square and best.start <= run.start < best.stop]
    angle = round(float(_choose(points, square, degrees, measures, preferred or wide)), 3)
    return Design(
        edges(degrees, wide),
        angle,
        phases,
        gray_limit,
        round(reference, 3),
        span,
        degrees,
        measures,
    )
