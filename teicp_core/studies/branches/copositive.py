"""The intervals of s on which a symmetric family is copositive.

The least value of A xᵐ / B xᵐ is an eigenvalue of (A − λB)xᵐ⁻¹ ≥ 0, so the verdict changes only where one is 0.
"""

from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from teicp_core.parallel.chunks import Runner
from teicp_core.spectra.copositivity import copositivity
from teicp_core.studies.branches.critical import NARROW, between, somewhere_in, zeros
from teicp_core.studies.branches.series import Series

SAMPLES = 16  # in a window that stayed wide
HALVINGS = 36


class Intervals(NamedTuple):
    """Where no x ≥ 0 with A xᵐ < 0 was found. If they are `settled`, there is none."""

    spans: list[tuple[float, float]]
    settled: bool


def copositive_on(series: Series, hints: list[float], seed: int, runner: Runner) -> Intervals:
    """`hints` are values of s at which an eigenvalue is known to be 0."""
    running: dict[str, Any] = {"workers": runner.workers, "executor": runner.executor, "cancel": runner.cancel}

    @cache
    def verdict(share: float) -> str:
        return copositivity(series.problem_at(share).A, seed=seed, **running).verdict

    windows = zeros(series, -1, runner.check_cancel)
    narrow = [each for each in windows if each.is_within(NARROW, series)]
    samples = [somewhere_in(span) for span in between(windows) if span[1] - span[0] > 1e-13]
    for window in (each for each in windows if not each.is_within(NARROW, series)):
        inside = [share for share in map(series.share, hints) if window.low < share < window.high]
        cuts = sorted({*np.linspace(window.low, window.high, SAMPLES).tolist(), *inside})
        samples += [cuts[0], *map(somewhere_in, pairwise(cuts)), cuts[-1]]
    samples.sort()

    def turn(low: float, high: float) -> float:
        """The s between two samples at which the verdict changes."""
        for window in narrow:
            if low <= window.middle <= high:
                return window.parameter(series)
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if (verdict(middle) == "no") == (verdict(low) == "no") else (low, middle)
        return 0.0 if series.parameter(low) <= 0 <= series.parameter(high) else series.rounded(series.parameter(low))

    holds = [verdict(share) != "no" for share in samples]
    turns = [turn(*samples[k : k + 2]) for k in np.flatnonzero(np.diff(holds))]
    ends = [series.interval[0], *turns, series.interval[1]]
    spans = [span for span in list(pairwise(ends))[0 if holds[0] else 1 :: 2] if span[0] < span[1]]
    # The copositive tensors are a convex set, so a straight line meets them in one interval.
    is_enclosed = len(narrow) == len(windows) or (series.is_straight and len(spans) == 1)
    return Intervals(spans, is_enclosed and all(verdict(share) != "undecided" for share in samples))
