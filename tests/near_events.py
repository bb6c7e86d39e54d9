"""Random families with two events close together, and a check of their diagrams against exact counts.

python tests/near_events.py 600    # checks so many, and prints the tally
"""

import math
import sys
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np

import teicp_core as tc
from teicp_core.problem.arrays import symmetrize

CONVENTIONS = ["A-lambdaB", "lambdaB-A"]
SHAPES = [(2, 2), (2, 3), (3, 2), (4, 2), (2, 3), (3, 3), (2, 4), (4, 3)]  # (order, n)


def proved_count(problem):
    """In ball arithmetic. None if the proof stays open."""
    proof = tc.prove(problem, workers=1)
    return None if proof.open else len(proof.solutions) + len(proof.missing)


def count_by_formula(problem):
    """Of [a b; c d] with b > 0 and d > a, in rational arithmetic."""
    a, b, c, d = map(Fraction, problem.A.ravel())
    return 3 if -((d - a) ** 2) / (4 * b) < c < 0 else 1


def fold_beside_corner(rng, gap):
    a, b, centre = rng.normal(), rng.uniform(0.5, 2), rng.uniform(-0.8, 0.8)
    d = a + np.sqrt(8 * b * gap)
    return tc.Family(lambda s: tc.Problem([[a, b], [s - centre - gap, d]]), (-1, 1)), centre, count_by_formula


def two_folds(rng, gap):
    """Beside the cusp of a quartic, which its folds at about ±gap come from."""
    centre, tilt = rng.uniform(-0.2, 0.2), rng.uniform(0.5, 1)

    def at(s):
        A, t = np.zeros((2, 2, 2, 2)), tilt * (s - centre)
        A[0, 0, 0, 0], A[0, 0, 0, 1], A[0, 1, 1, 1], A[1, 1, 1, 1] = 1, 1 + t, 1 - t, 1
        A[0, 0, 1, 1] = 1 - (gap * tilt / 0.544) ** (2 / 3)
        return tc.Problem(symmetrize(A))

    return tc.Family(at, (-1, 1)), centre, proved_count


def there_and_back(rng, gap):
    """A + uD changes its count at some u. A parabola in s passes that u at ±gap, which makes a small loop or a hole."""
    order, n = SHAPES[rng.integers(len(SHAPES))]
    B, convention = rng.choice(["z", "h", "tensor"]), rng.choice(CONVENTIONS)
    B = np.abs(rng.normal(size=(n,) * order)) + 0.1 if B == "tensor" else str(B)
    while True:
        A, D = rng.normal(size=(2, *(n,) * order))

        def along(u, A=A, D=D):
            return tc.Problem(A + u * D, B, convention=str(convention))

        def count(u, along=along):
            return len(tc.spectrum(along(u), workers=1).solutions)

        low, high = -1.0, 1.0
        if (first := count(low)) != count(high):
            break
    for _ in range(42):
        low, high = ((low + high) / 2, high) if count((low + high) / 2) == first else (low, (low + high) / 2)
    centre, side = rng.uniform(-0.8, 0.8), rng.choice([-1, 1])
    return tc.Family(lambda s: along(low + side * (gap**2 - (s - centre) ** 2)), (-1, 1)), centre, proved_count


def whole_numbers(rng, gap):
    """Small entries, many of them 0, make events coincide exactly. Half are symmetric, and some have a free index."""
    order, n = SHAPES[rng.integers(len(SHAPES))]
    A, D = rng.integers(-2, 3, (2, *(n,) * order)) * (rng.random((2, *(n,) * order)) < 0.7)
    if rng.random() < 0.5:
        A, D = (symmetrize(math.factorial(order) * each) for each in (A, D))
    problem = tc.Problem(A, free=[0] if rng.random() < 0.2 else [], convention=str(rng.choice(CONVENTIONS)))
    return tc.Family.linear(problem, 2 * D, (-1, 1)), rng.choice([-0.5, 0, 0.5]), proved_count


KINDS = [fold_beside_corner, two_folds, there_and_back, there_and_back, there_and_back, whole_numbers]


def check(seed, closest=1e-6):
    """Whether the diagram is complete, its number of exact counts, and what it has wrong."""
    rng = np.random.default_rng(seed)
    gap = 10 ** rng.uniform(np.log10(closest), -1.5)
    family, centre, count = KINDS[seed % len(KINDS)](rng, gap)
    diagram = tc.branches(family, workers=1)
    ends = [low + share * (high - low) for low, high, _ in diagram.stretches for share in (0.02, 0.98)]
    cuts = np.unique([each.parameter for each in diagram.events])
    middles = [(a + b) / 2 for a, b in pairwise(cuts) if b - a > 1e-9]
    values = [*(centre + gap * np.array([-3, -0.5, 0.1, 3])), *ends, *middles, *rng.uniform(-1, 1, 3)]
    exact = {s: number for s in values if (number := count(family.at(s))) is not None}
    wrong = []
    for s, number in exact.items():
        (claimed,) = (each.solutions for each in diagram.stretches if each.low <= s < each.high)
        for said in (claimed, len(diagram.at(s))):
            if said > number or (said < number and diagram.complete):
                wrong.append(f"seed {seed}: {said} for {number} at s = {s!r}")
    return diagram.complete, len(exact), wrong


if __name__ == "__main__":
    tally = Counter()
    for seed in range(int(sys.argv[1])):
        is_complete, counts, wrong = check(seed)
        tally.update(families=1, complete=is_complete, counts=counts, wrong=bool(wrong))
        if wrong or not is_complete:
            print(wrong[0] if wrong else f"seed {seed}: at least", flush=True)
    print(dict(tally))
