"""The supports of a problem: how much work they are, the problem on one of them, and what is found there."""

import math
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from teicp_core.errors import InputError
from teicp_core.limits import MAX_PATHS, MAX_SPECTRUM_N, MAX_SUPPORTS, check_dense
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats, evaluate_monomials, orbit_sizes
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.problem.problem import check_is_problem

Support = tuple[int, ...]


def count_roots(problem: Problem, size: int) -> int:
    """The complex eigenvectors of a generic problem of this kind on a support of this size."""
    degree = problem.order - 1
    if problem.b_kind == "z" and degree > 1:
        return (degree**size - 1) // (degree - 1)
    return size * degree ** (size - 1)


def count_paths(problem: Problem) -> int:
    """The roots on all supports together: the paths to track, or for a matrix the eigenpairs to examine.

    >>> count_paths(Problem([[2, 1], [1, 2]]))
    4
    """
    check_is_problem(problem)
    degree, free = problem.order - 1, len(problem.free)
    signed = problem.n - free
    # The binomial theorem sums degree^size over the supports, and its derivative sums size * degree^(size - 1).
    powers = degree**free * (degree + 1) ** signed
    if problem.b_kind == "z" and degree > 1:
        return (powers - 2**signed) // (degree - 1)
    return free * powers // degree + signed * powers // (degree + 1)


def check_size(problem: Problem) -> None:
    """Refuse a problem that has too many supports or paths to go through them all."""
    if excess := size_excess(problem):
        raise too_large(excess)
    check_dense(problem.shape)


def size_excess(problem: Problem) -> str:
    """The limit that the problem is past, if there is one."""
    check_is_problem(problem)
    signed = problem.n - len(problem.free)
    if signed > math.log2(MAX_SUPPORTS):
        return f"it has about 2^{signed} supports, and the limit is {MAX_SUPPORTS:,}"
    if problem.n > MAX_SPECTRUM_N:
        return f"n is {problem.n:,}, and the limit is {MAX_SPECTRUM_N}"
    if count_paths(problem) > MAX_PATHS:
        return f"it has {count_paths(problem):,} paths, and the limit is {MAX_PATHS:,}"
    return ""


def too_large(excess: str) -> InputError:
    return InputError(f"This problem is too large to find every solution: {excess}. Run from many starts instead.")


def support_of(problem: Problem, x: np.ndarray) -> Support:
    return tuple(np.flatnonzero((x != 0) | problem.free_mask).tolist())


def list_supports(problem: Problem) -> list[Support]:
    """The smallest first. Each holds all the free indices, where x may still be 0."""
    signed = sorted(set(range(problem.n)) - set(problem.free))
    choices = (chosen for size in range(len(signed) + 1) for chosen in combinations(signed, size))
    return [tuple(sorted(chosen + problem.free)) for chosen in choices if chosen or problem.free]


class Pair(NamedTuple):
    x: Floats
    eigenvalue: float


@dataclass
class Finding:
    """What is known of one support. It is `settled` once nothing can be missing."""

    support: Support
    settled: bool
    roots: list[Pair] = field(default_factory=list)  # solutions known to rounding, each isolated on this support
    continua: list[Pair] = field(default_factory=list)  # a point inside each that is known for certain
    guesses: list[Pair] = field(default_factory=list)  # rough points, near which a solution may lie


class Face:
    """A x^(m-1) and B x^(m-1) for x that is 0 off the support: all n rows, over the support's monomials."""

    def __init__(self, problem: Problem, support: Support) -> None:
        self.problem, self.support = problem, support
        self.rows, self.size, self.degree = np.array(support), len(support), problem.order - 1
        self.inside = np.zeros(problem.n, bool)
        self.inside[self.rows] = True
        self.free = problem.free_mask[self.rows]
        self.spherical = problem.b_kind == "z" and self.degree > 1  # B x^(m-1) is x, on the unit sphere

        self.stretch: Floats | None = None  # x over the vectors that `a` and `b` act on, if the face is rescaled

        self.a, self.b = problem.a.restrict(support), problem.b.restrict(support)

    @cached_property
    def orbit_sizes(self) -> Floats:
        """The coefficients of (Σx)^(m-1)."""
        return orbit_sizes(self.size, self.degree)

    @cached_property
    def units(self) -> tuple[float, float]:
        """The size of a typical row of A, and of B, on this support."""
        a, b = (np.linalg.norm(each[self.rows] / np.sqrt(self.orbit_sizes)) for each in (self.a, self.b))
        mean = self.size**-0.5
        return float(a * mean) or self.problem.a_size, float(b * mean) or 1.0

    def at_level(self, level: float) -> "Face":
        """A matrix's face, with rows and columns scaled to suit the eigenvalues of about this size."""
        sizes = np.abs(self.a[self.rows]) / level + np.abs(self.b[self.rows])
        by_row, by_column = np.ones(self.size), np.ones(self.size)
        for _ in range(12):  # Ruiz's iteration brings the largest entry of every row and column to 1
            scaled = by_row[:, None] * sizes * by_column
            by_row, by_column = by_row / np.sqrt(scaled.max(axis=1)), by_column / np.sqrt(scaled.max(axis=0))
        other, factors = copy(self), np.ones((self.problem.n, 1))
        factors[self.rows, 0], other.stretch = (2.0 ** np.rint(np.log2(each)) for each in (by_row, by_column))
        other.a, other.b = (factors * each * other.stretch for each in (self.a, self.b))
        other.units = level, 1.0
        return other

    def row_sizes(self, eigenvalue: float | Floats) -> Floats:
        """The scale of each wᵢ at this λ, or a row of them for each λ in a column."""
        size = np.abs(eigenvalue) + self.units[0] / self.units[1]
        return np.abs(self.a).sum(axis=1) + size * np.abs(self.b).sum(axis=1)

    def embed(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """For rows x of length 1 on the support: x in full, the λ that fits the support's rows best, and w."""
        x = np.zeros((len(points), self.problem.n))
        x[:, self.rows] = points
        powers = evaluate_monomials(points, self.degree)
        ax, bx = powers @ self.a.T, x if self.spherical else powers @ self.b.T
        with np.errstate(divide="ignore", invalid="ignore"):
            eigenvalues = (bx * ax)[:, self.rows].sum(axis=1) / (bx * bx)[:, self.rows].sum(axis=1)
            return x, eigenvalues, eigenvalues[:, None] * bx - ax

    def solutions(self, vectors: Floats, errors: Floats) -> list[Pair]:
        """Of real eigenvectors of either sign, each known to within its relative error, those that may be solutions."""
        points = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        points, errors = np.vstack([points, -points]), np.tile(errors, 2)[:, None]
        in_cone = ((points >= -errors) | self.free).all(axis=1)
        if not in_cone.any():
            return []
        points, errors = points[in_cone], errors[in_cone]
        points[np.abs(points) <= errors] = 0.0
        with np.errstate(invalid="ignore"):
            x, eigenvalues, w = self.embed(points / np.linalg.norm(points, axis=1, keepdims=True))

        row_sizes = self.row_sizes(eigenvalues[:, None])
        feasible = ((w >= -(self.degree * errors + ROUNDING) * row_sizes) | self.inside).all(axis=1)
        if self.stretch is not None:
            x[:, self.rows] *= self.stretch
            x /= np.linalg.norm(x, axis=1, keepdims=True)
        return [Pair(x[i] + 0.0, float(eigenvalues[i])) for i in np.flatnonzero(feasible & np.isfinite(eigenvalues))]
