"""A diagram beside the grid of 400 spectra that it replaces, on both cores."""

import time

import numpy as np

import teicp_core as tc
from benchmarks.timing import median_seconds, report


def main() -> None:
    for n, target in ((3, 1), (6, 30)):
        family = tc.Family.linear(tc.generate("symmetric", 4, n), tc.generate("symmetric", 4, n, seed=5).A, (-1, 1))
        seconds, diagram = median_seconds(lambda family=family: tc.branches(family), 3), tc.branches(family)
        report(f"a diagram of order 4, n = {n}", seconds, target)
        began = time.perf_counter()
        for s in np.linspace(-1, 1, 400):
            tc.spectrum(family.at(s))
        ratio = (time.perf_counter() - began) / seconds
        print(f"  {len(diagram.branches)} branches, {len(diagram.events)} events. The grid: {ratio:.1f} times.")
