# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure error rates against SNR."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from ..channels.checks import Range
from ..spelling import suggests_keywords
from . import plans
from .case import Case
from .curve import Curve
from .engine import Engine, Stop
from .journal import Journal
from .results import Results
from .workers import open_workers

_COUNT = Range(1, 1e15, whole=True)
# dB above the limit, where a search starts
_USUAL_GAP = {"cell": 0.8, "waveform": 1.5, "waveform-ideal": 1.3}


@suggests_keywords
def simulate(
    cases: Case | Sequence[Case],
    snrs: ArrayLike | None = None,
    *,
    threshold_only: bool = False,
    target: float = 0.01,
    step: float = 0.1,
    errors: int = 50,
    blocks: int = 500,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: str | Path | None = None,
    progress: bool | None = None,
) -> Results:
    """Measure each case at `snrs` in dB, or around its threshold; see docs/guide/simulation.md."""
    cases = [cases] if isinstance(cases, Case) else list(cases)
    if not cases or not all(isinstance(case, Case) for case in cases):
        raise ValueError("a simulation needs one Case or a list of them")
    target = Range(0, 0.9).check("target", target)
    step = Range(0.001, 10, "dB").check("step", step)
    seed = Range(0, 2**63, whole=True).check("seed", seed)
    stop = Stop(_COUNT.check("errors", errors), _COUNT.check("blocks", blocks))
    if workers is not None:
        Range(1, 4096, whole=True).check("workers", workers)
    if threshold_only:
        # One error more than the target allows in all the blocks settles a point.
        stop = stop._replace(errors=math.floor(target * blocks) + 1)
    grid = None if snrs is None else _grid(snrs)

    def plan(case: Case) -> plans.Plan:
        if grid:
            return plans.given(grid)
        start = 20 if case.limit is None else case.limit + _USUAL_GAP[case.level]
        return plans.search(start, step, target, whole_curve=not threshold_only)

    journal = Journal(resume)
    with open_workers(workers, scheduler) as (executor, slots), _bar(grid, cases, progress) as bar:

        def show(points: float, status: str) -> None:
            bar.set_postfix_str(status, refresh=False)
            bar.update(points - bar.n)

        engine = Engine(executor, slots, journal, stop, seed)
        measured = engine.run([(case, plan(case)) for case in cases], show)
    curves = [Curve(case, points, target) for case, points in zip(cases, measured, strict=True)]
    return Results(curves, {"seed": seed, "target": target, **stop._asdict()})


def _grid(snrs: ArrayLike) -> list[float]:
    legal = Range(-100, 100, "dB")
    grid = {round(legal.check("an SNR", snr), 6) for snr in np.ravel(snrs).tolist()}
    if not grid:
        raise ValueError("there is no SNR to measure at")
    return sorted(grid)


def _bar(grid: list[float] | None, cases: list[Case], progress: bool | None) -> tqdm:
    known = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left{postfix}"
    return tqdm(
        total=len(grid) * len(cases) if grid else None,
        bar_format=known if grid else "{n:.1f} points in {elapsed}{postfix}",
        disable=None if progress is None else not progress,
        miniters=0,
        leave=False,
    )
