"""Where runs are slowest: maps on which most starts fail, and Newton's step on a large matrix."""

import time

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

import teicp_core as tc
from benchmarks.timing import median_seconds, race, report


def maps() -> None:
    for n, resolution in ((10, 256), (20, 64)):
        problem = tc.generate("symmetric", 4, n)
        tc.basin_map(problem, resolution=4)
        began = time.perf_counter()
        basins = tc.basin_map(problem, resolution=resolution)
        report(f"a {resolution}-pixel map, order 4, n = {n}", time.perf_counter() - began, 12)
        print(f"  {np.mean(basins.labels < 0):.0%} of its starts fail, and {len(basins.solutions)} solutions are found")


def step_over_solve(n: int, steps: int = 12) -> float:
    """A whole step: H, G, its factors, its condition and the line search. The set-up is taken out by difference."""
    rng = np.random.default_rng(0)
    problem, start = tc.Problem(rng.normal(size=(n, n))), np.append(rng.random(n) / n**0.5, 1.0)
    matrix, side = rng.normal(size=(n + 1, n + 1)), rng.normal(size=n + 1)

    def run(limit: int) -> None:
        assert tc.Newton(max_iter=limit, early_stop=False).advance(problem, start[None]).nit[0] == limit

    def solve() -> int:
        scipy.linalg.solve(matrix, side)
        return 1

    step = (median_seconds(lambda: run(steps + 1)) - median_seconds(lambda: run(1))) / steps
    return step * race(solve)[0]


def main() -> None:
    maps()
    for n in (300, 900, 2000):
        with threadpool_limits(1):
            alone = step_over_solve(n)
        print(
            f"A Newton step at n = {n} takes {alone:.2f} times scipy.linalg.solve on one thread "
            f"({'met' if alone <= 1.5 else 'MISSED'}: 1.5), and {step_over_solve(n):.2f} times on all threads."
        )
