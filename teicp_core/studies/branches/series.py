"""A family's coefficients as Chebyshev series in s, piece by piece. They are quick, and they have derivatives.

Curves are followed on the series, and then verified on the family itself.
"""

from bisect import bisect_right
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.limits import MAX_FAMILY_ENTRIES, MAX_FAMILY_PIECES
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.family import Family

NODES = chebyshev.chebpts2(17)
SCANNED = 33  # values of s at which the family is tried first
NARROWEST = 1e-9  # share of the range: of a piece, and of the doubt about where a gap begins


class Gap(NamedTuple):
    """Between these values of s the family gives no problem, for this reason."""

    low: float
    high: float
    reason: str


def split_at_gaps(family: Family) -> tuple[list[tuple[float, float]], list[Gap]]:
    """The intervals on which the family gives a problem, and the rest. A gap between two scanned values is not seen."""

    def objection(s: float) -> str:
        try:
            family.at(s)
        except InputError as error:
            return str(error)
        return ""

    def last_valid(valid: float, invalid: float) -> float:
        for _ in range(int(-np.log2(NARROWEST * SCANNED)) + 1):
            middle = (valid + invalid) / 2
            valid, invalid = (valid, middle) if objection(middle) else (middle, invalid)
        return valid

    grid = np.linspace(*family.interval, SCANNED).tolist()
    reasons, low = [objection(s) for s in grid], grid[0]
    if all(reasons):
        raise InputError(reasons[SCANNED // 2])
    intervals, gaps = [], []
    for is_gap, run in groupby(range(SCANNED), lambda k: bool(reasons[k])):
        places = list(run)
        ends = grid[places[-1] : places[-1] + 2]
        high = ends[0] if len(ends) == 1 else last_valid(*ends[:: -1 if is_gap else 1])
        if is_gap:
            gaps.append(Gap(low, high, reasons[places[len(places) // 2]]))
        elif low < high:
            intervals.append((low, high))
        low = high
    return intervals, gaps


class Series:
    """Over a share σ of the interval, from 0 to 1. Each piece has A's rows and then B's, over the monomials."""

    def __init__(self, family: Family, interval: tuple[float, float]) -> None:
        self.family, self.interval = family, interval
        self.problem = self.problem_at(0.47)  # the middle is often a special place, such as s = 0
        if self.problem.n**self.problem.order > MAX_FAMILY_ENTRIES:
            raise InputError(f"This family is too large for a diagram: the limit is {MAX_FAMILY_ENTRIES:,} entries.")
        self.is_symmetric = True
        self.pieces: list[Floats] = []
        self.edges, waiting = [0.0], [(0.0, 1.0)]
        while waiting:
            low, high = waiting.pop()
            values = np.array([self._coefficients(low + (high - low) * (node + 1) / 2) for node in NODES.tolist()])
            terms = np.tensordot(np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)), values, 1)
            sizes = np.abs(values).max(axis=0)
            terms[np.abs(terms) <= 2e-15 * sizes] = 0.0
            noise = 1e-14 * sizes.max(axis=1, keepdims=True) * (1 + max(map(abs, interval)) / np.ptp(interval))
            if (np.abs(terms[-3:]) > noise).any() and high - low > NARROWEST:
                waiting += [((low + high) / 2, high), (low, (low + high) / 2)]
            elif len(self.pieces) < MAX_FAMILY_PIECES:
                self.edges.append(high)
                self.pieces.append(terms[: np.flatnonzero(terms.any(axis=(1, 2))).max(initial=0) + 1])
            else:
                raise InputError("The tensors change too roughly with s for their solutions to be followed.")
        balanced = self.problem.balanced
        self.eigenvalue_unit = balanced.a_size / balanced.b_size
        self.units = np.ones(self.problem.n) if self.problem.balance.units is None else self.problem.balance.units

    def parameter(self, share: float) -> float:
        low, high = self.interval
        return min(max(low + share * (high - low), low), high) if share < 1 else high

    def share(self, s: float) -> float:
        return (s - self.interval[0]) / (self.interval[1] - self.interval[0])

    def problem_at(self, share: float) -> Problem:
        return self.family.at(self.parameter(share))

    def weights(self, share: float) -> tuple[int, Floats]:
        """A piece, and the weights of its terms in the value and in the slope. Past an end, it goes on straight."""
        inside = min(max(share, 0.0), 1.0)
        piece = min(bisect_right(self.edges, inside), len(self.pieces)) - 1
        stretch = 2 / (self.edges[piece + 1] - self.edges[piece])
        t = (inside - self.edges[piece]) * stretch - 1
        values, slopes = [1.0, t], [0.0, stretch]
        for _ in range(len(self.pieces[piece]) - 2):
            slopes.append(2 * stretch * values[-1] + 2 * t * slopes[-1] - slopes[-2])
            values.append(2 * t * values[-1] - values[-2])
        weights = np.array([values, slopes])[:, : len(self.pieces[piece])]
        weights[0] += (share - inside) * weights[1]
        return piece, weights

    def _coefficients(self, share: float) -> Floats:
        problem = self.problem_at(share)
        for name in ("order", "n", "b_kind", "free", "convention"):
            if getattr(problem, name) != getattr(self.problem, name):
                raise InputError(
                    f"Only the entries of A and B may change with s, but {name.replace('b_kind', 'the kind of B')} "
                    f"changes between s = {text.number(self.parameter(0.47))} and {text.number(self.parameter(share))}."
                )
        self.is_symmetric &= problem.symmetric
        return np.vstack([each.restrict(range(problem.n)) for each in (problem.a, problem.b)])
