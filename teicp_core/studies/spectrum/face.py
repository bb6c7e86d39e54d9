"""A problem on one support, and which of its eigenvectors there are solutions."""

from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from teicp_core.problem import ROUNDING, Problem
from teicp_core.studies.spectrum.size import Support
from teicp_core.tensors import Floats, diagonal_positions, evaluate_monomials, monomials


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
    leads: list[Pair] = field(default_factory=list)  # rough points, near which a solution may lie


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

        self.columns = np.zeros(1, np.int64)
        for degree in range(1, problem.order):
            own = monomials(self.size, degree)
            self.columns = monomials(problem.n, degree).product[self.columns[own.parent], self.rows[own.last]]
        self.a = problem.a_polynomial.values[:, self.columns]
        if problem.b_polynomial is not None:
            self.b = problem.b_polynomial.values[:, self.columns]
        else:
            self.b = np.zeros_like(self.a)
            self.b[self.rows, diagonal_positions(self.size, self.degree)] = not self.spherical

    @cached_property
    def orbit_sizes(self) -> Floats:
        """The coefficients of (Σx)^(m-1)."""
        return self.problem.a_polynomial.orbit_sizes[self.columns].astype(float)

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

        sizes = np.abs(eigenvalues)[:, None] + self.units[0] / self.units[1]
        row_sizes = np.abs(self.a).sum(axis=1) + sizes * np.abs(self.b).sum(axis=1)
        feasible = ((w >= -(self.degree * errors + ROUNDING) * row_sizes) | self.inside).all(axis=1)
        if self.stretch is not None:
            x[:, self.rows] *= self.stretch
            x /= np.linalg.norm(x, axis=1, keepdims=True)
        return [Pair(x[i] + 0.0, float(eigenvalues[i])) for i in np.flatnonzero(feasible & np.isfinite(eigenvalues))]
