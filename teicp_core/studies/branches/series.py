"""A family's coefficients as Chebyshev series in s, piece by piece. They are quick, and they have derivatives.

Curves are followed on the series, and then verified on the family itself.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from teicp_core import text
from teicp_core.errors import InputError
from teicp_core.limits import MAX_FAMILY_ENTRIES, MAX_FAMILY_PIECES
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.family import Family, Linear
from teicp_core.studies.branches.probes import probes_of

NODES = chebyshev.chebpts2(17)
SCANNED = 33  # values of s at which the family is tried first
STEEP = 1e-3  # entries that change by their own size within this share of the range are given more room there
NARROWEST = 1e-9  # share of the range: of a piece, and of the doubt about where a gap begins


class Gap(NamedTuple):
    """Between these values of s the family gives no problem, for this reason."""

    low: float
    high: float
    reason: str


class UnseenGap(InputError):
    """The family gives no problem at this s, which lies between two of the values that were scanned."""

    s: float


def split_at_gaps(family: Family, more: Iterable[float]) -> tuple[list[tuple[float, float]], list[Gap]]:
    """The intervals on which the family gives a problem, and the rest. It scans even steps of s, and these values."""

    def objection(s: float) -> str:
        try:
            family.at(s)
        except InputError as error:
            return str(error)
        return ""

    def last_valid(valid: float, invalid: float) -> float:
        while abs(valid - invalid) > NARROWEST * min(np.ptp(family.interval), 1 + abs(valid)) + 4e-16 * abs(valid):
            middle = (valid + invalid) / 2
            valid, invalid = (valid, middle) if objection(middle) else (middle, invalid)
        return valid

    grid = sorted([*np.linspace(*family.interval, SCANNED).tolist(), *more])
    reasons, low = [objection(s) for s in grid], grid[0]
    if all(reasons):
        raise InputError(reasons[SCANNED // 2])
    intervals, gaps = [], []
    for is_gap, run in groupby(range(len(grid)), lambda k: bool(reasons[k])):
        places = list(run)
        ends = grid[places[-1] : places[-1] + 2]
        high = ends[0] if len(ends) == 1 else last_valid(*ends[:: -1 if is_gap else 1])
        if is_gap:
            gaps.append(Gap(low, high, reasons[places[len(places) // 2]]))
        elif low < high:
            intervals.append((low, high))
        low = high
    return intervals, gaps


class Piece(NamedTuple):
    """The series between two shares of the range. Each term has A's rows and then B's, over the monomials."""

    low: float
    high: float
    terms: Floats
    errors: Floats  # of each entry's sum


class Series:
    """Over a share σ of the interval, from 0 to 1.

    σ is even in s. If the range dwarfs the `scale` on which the entries change near 0, it is even in asinh(s/scale).
    """

    def __init__(self, family: Family, interval: tuple[float, float]) -> None:
        self.family, self.interval, self.is_symmetric = family, interval, True
        self.origin, self.scale = min(max(0.0, interval[0]), interval[1]), math.inf
        self.typical = self.parameter(0.47)  # the middle is often a special place, such as s = 0
        self.problem = self._problem(self.typical)
        if self.problem.n**self.problem.order > MAX_FAMILY_ENTRIES:
            raise InputError(f"This family is too large for a diagram: the limit is {MAX_FAMILY_ENTRIES:,} entries.")
        if step := self._steep_step():
            self.scale, self.typical = abs(step), self.origin + 0.47 * step
            self.problem = self._problem(self.typical)
        self.probes = [(self.share(s), s) for s in probes_of(family, self.parameter)]
        self.pieces: list[Piece] = []
        waiting = [(0.0, 1.0)]
        while waiting:
            low, high = waiting.pop()
            piece, is_close = self.fit(low, high)
            if not is_close and high - low > NARROWEST:
                waiting += [((low + high) / 2, high), (low, (low + high) / 2)]
            elif len(self.pieces) < MAX_FAMILY_PIECES:
                self.pieces.append(piece)
            else:
                raise InputError("The tensors change too roughly with s for their solutions to be followed.")
        self.edges = [0.0, *(each.high for each in self.pieces)]
        balanced = self.problem.balanced
        self.eigenvalue_unit = balanced.a_size / balanced.b_size
        self.units = np.ones(self.problem.n) if self.problem.balance.units is None else self.problem.balance.units

    def _steep_step(self) -> float:
        """The step from the origin over which the entries change by their own size, if it is tiny beside the range."""
        step = STEEP * max((end - self.origin for end in self.interval), key=abs)
        for decades in range(30):
            if self._change(self.origin + STEEP * step, self.origin + step) <= 1:  # 0 itself may be a pole
                return step if decades and abs(step) > NARROWEST * abs(self.origin) else 0.0
            step /= 10
        return 0.0

    def _change(self, s: float, other: float) -> float:
        """By what share of its size at s either A or B differs at the other value."""
        here, there = (self._coefficients(each).reshape(2, -1) for each in (s, other))
        return float((np.abs(there - here).max(axis=1) / (np.abs(here).max(axis=1) + 1e-150)).max())

    def hardly_changes(self, low: float, high: float) -> bool:
        """Whether the entries at these two shares are alike."""
        return self._change(self.parameter(low), self.parameter(high)) <= STEEP

    @property
    def is_straight(self) -> bool:
        """Whether A is linear in s."""
        is_short = len(self.pieces) == 1 and not self.pieces[0].terms[2:, : self.problem.n].any()
        return isinstance(self.family.function, Linear) or (is_short and self.scale == math.inf)

    def fit(self, low: float, high: float) -> tuple[Piece, bool]:
        """The series between these shares, and whether its errors are no more than rounding."""
        parameters = [self.parameter(low + (high - low) * (node + 1) / 2) for node in NODES.tolist()]
        values, at_nodes = np.array([*map(self._coefficients, parameters)]), chebyshev.chebvander(NODES, len(NODES) - 1)
        terms, sizes = np.tensordot(np.linalg.inv(at_nodes), values, 1), np.abs(values).max(axis=0)
        terms[np.abs(terms) <= 2e-15 * sizes] = 0.0
        noise = 1e-14 * sizes.max(axis=1, keepdims=True) * (1 + max(map(abs, self.interval)) / np.ptp(self.interval))
        noise = noise + 2e-16 * np.ptp(values, axis=0) / (high - low)  # where it is steep, the rounding of σ shows
        tail = np.abs(terms[-3:]).max(axis=0)
        errors = np.maximum(tail, np.abs(np.tensordot(at_nodes, terms, 1) - values).max(axis=0))
        terms = terms[: np.flatnonzero(terms.any(axis=(1, 2))).max(initial=0) + 1]
        is_close = bool((tail <= noise).all())
        for share, s in self.probes if is_close else []:
            if low < share < high:
                weights = np.cos(np.arange(len(terms)) * math.acos(2 * (share - low) / (high - low) - 1))
                errors = np.maximum(errors, np.abs(np.tensordot(weights, terms, 1) - self._coefficients(s)))
        return Piece(low, high, terms, 2 * errors), is_close and bool((errors <= 10 * noise).all())

    def _even(self, s: float) -> float:
        return s if self.scale == math.inf else math.asinh((s - self.origin) / self.scale)

    def parameter(self, share: float) -> float:
        if not 0 < share < 1:
            return self.interval[int(share > 0)]
        low, high = map(self._even, self.interval)
        even = low + share * (high - low)
        s = even if self.scale == math.inf else self.origin + self.scale * math.sinh(even)
        return float(min(max(s, self.interval[0]), self.interval[1]))

    def share(self, s: float) -> float:
        low, high = map(self._even, self.interval)
        return (self._even(s) - low) / (high - low)

    def rounded(self, s: float) -> float:
        """So that 0 reads as 0."""
        is_zero = self.interval[0] <= 0 <= self.interval[1] and abs(self.share(s) - self.share(0.0)) < 1e-12
        return 0.0 if is_zero else float(s)

    def problem_at(self, share: float) -> Problem:
        return self._problem(self.parameter(share))

    def _problem(self, s: float) -> Problem:
        try:
            return self.family.at(s)
        except InputError as error:
            gap = UnseenGap(str(error))
            gap.s = s
            raise gap from error

    def weights(self, share: float) -> tuple[int, Floats]:
        """A piece, and the weights of its terms in the value and in the slope. Past an end, it goes on straight."""
        inside = min(max(share, 0.0), 1.0)
        piece = min(bisect_right(self.edges, inside), len(self.pieces)) - 1
        stretch = 2 / (self.edges[piece + 1] - self.edges[piece])
        t = (inside - self.edges[piece]) * stretch - 1
        values, slopes = [1.0, t], [0.0, stretch]
        for _ in range(len(self.pieces[piece].terms) - 2):
            slopes.append(2 * stretch * values[-1] + 2 * t * slopes[-1] - slopes[-2])
            values.append(2 * t * values[-1] - values[-2])
        weights = np.array([values, slopes])[:, : len(self.pieces[piece].terms)]
        weights[0] += (share - inside) * weights[1]
        return piece, weights

    def _coefficients(self, s: float) -> Floats:
        problem = self._problem(s)
        for name in ("order", "n", "b_kind", "free", "convention"):
            if getattr(problem, name) != getattr(self.problem, name):
                raise InputError(
                    f"Only the entries of A and B may change with s, but {name.replace('b_kind', 'the kind of B')} "
                    f"changes between s = {text.number(self.typical)} and {text.number(s)}."
                )
        self.is_symmetric &= problem.symmetric
        return np.vstack([each.restrict(range(problem.n)) for each in (problem.a, problem.b)])
