"""The time of a diagram on one core, as CPU time, beside the grid of 400 spectra that it replaces."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import teicp_core as tc
from benchmarks.timing import report

TARGETS = {(2, 3): 2, (3, 3): 2, (4, 3): 2, (4, 4): 5, (4, 6): 30}  # seconds, by order and n


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def grid(family: tc.Family) -> None:
    for s in np.linspace(-1, 1, 400):
        tc.spectrum(family.at(s), workers=1)


def main() -> None:
    for (order, n), target in TARGETS.items():
        start, direction = (tc.generate("symmetric", order, n, seed=seed) for seed in (0, 5))
        family = tc.Family.linear(start, direction.A, (-1, 1))
        diagram = tc.branches(family)
        seconds = statistics.median(cpu_seconds(partial(tc.branches, family, workers=1)) for _ in range(3))
        report(f"a diagram of order {order}, n = {n}", seconds, target)
        ratio, claim = cpu_seconds(partial(grid, family)) / seconds, "complete" if diagram.complete else "at least"
        print(
            f"  {len(diagram.branches)} branches, {len(diagram.events)} events, {claim}. The grid: {ratio:.1f} times."
        )
