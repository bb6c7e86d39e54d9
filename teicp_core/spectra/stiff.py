"""The Perron root of one connected support in high precision, for where a heavy edge leaves doubles too few digits."""

import math

import numpy as np
from flint import arb, arb_mat

from teicp_core.kernels.halt import check_halt
from teicp_core.problem.arrays import Floats
from teicp_core.problem.sparse import Terms
from teicp_core.spectra.proofs.roots import precise

MOST_STEPS = 60


def work_of(size: int, terms: int) -> float:
    """Roughly, the seconds that `perron_pair` takes."""
    return 3e-7 * size**3 + 4e-5 * terms + 1e-3


def perron_pair(links: Terms, diagonal: list[list[float]], floor: float) -> tuple[float, Floats] | None:
    """λ to the last digit of itself or of `floor`, and x. Each diagonal entry is the exact sum of its list.

    Noda's iteration keeps x positive, so the least and the greatest ratio of a row always enclose λ.
    """
    size, degree = links.n, links.factors.shape[1]
    terms = list(zip(links.rows.tolist(), links.factors.tolist(), links.coefficients.tolist(), strict=True))
    with precise():
        own = [sum(map(arb, parts), arb(0)) for parts in diagonal]
        x = [arb(1)] * size
        for _ in range(MOST_STEPS):
            check_halt()
            ratios, system = own.copy(), arb_mat(size, size)
            for row, factors, coefficient in terms:
                share = coefficient * math.prod((x[j] / x[row] for j in factors), start=arb(1))
                ratios[row] += share
                for j in factors:
                    system[row, j] -= share / degree
            low, high = min(each.mid() for each in ratios), max(each.mid() for each in ratios)
            if (width := high - low) <= 1e-17 * max(abs(float(high)), floor):
                length = sum((each * each for each in x), arb(0)).sqrt()
                is_zero = abs(high) <= 2 * width + 1e-30 * floor
                return 0.0 if is_zero else float(high), np.array([float(each / length) for each in x])
            for i in range(size):  # the shift is just past the bound, which keeps the system regular
                system[i, i] += high + width * 1e-9 - own[i]
            growth = system.mid().solve(arb_mat(size, 1, [1] * size), algorithm="approx").entries()
            if not all(each > 0 for each in growth):
                return None
            x = [(each * factor.root(degree)).mid() for each, factor in zip(x, growth, strict=True)]
    return None
