"""Time the spectrum against its two targets, warm."""

import time

from teicp_core.problem import gallery
from teicp_core.spectra.spectrum import spectrum


def main() -> None:
    cases = [
        ("Table 2 tensor", gallery.example("chen_qi_table2"), 0.2, 7),
        ("Random symmetric, order 4, n = 8", gallery.generate("symmetric", 4, 8), 20.0, 3),
    ]
    spectrum(cases[0][1])  # compile, or load from the cache
    for title, problem, target, repeats in cases:
        seconds, complete = [], True
        for seed in range(repeats):
            began = time.perf_counter()
            found = spectrum(problem, seed=seed)
            seconds.append(time.perf_counter() - began)
            complete &= found.complete
        print(
            f"{title}: {sorted(seconds)[repeats // 2]:.3f} s (median of {repeats} seeds; target {target:g} s), "
            f"{found.paths:,} paths, {len(found.solutions)} solutions, {'complete' if complete else 'NOT complete'}"
        )
