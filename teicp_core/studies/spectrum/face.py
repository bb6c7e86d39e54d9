"""A problem on one support, and which of its eigenvectors there are solutions."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from teicp_core.methods.polish import ROUNDING
from teicp_core.problem import Problem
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

    def embed(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """For rows x of length 1 on the support: x in full, its Rayleigh quotient, and w."""
        x = np.zeros((len(points), self.problem.n))
        x[:, self.rows] = points
        powers = evaluate_monomials(points, self.degree)
        ax, bx = powers @ self.a.T, x if self.spherical else powers @ self.b.T
        with np.errstate(divide="ignore", invalid="ignore"):
            eigenvalues = (x * ax).sum(axis=1) / (x * bx).sum(axis=1)
            return x, eigenvalues, eigenvalues[:, None] * bx - ax

    def solutions(self, vectors: Floats, errors: Floats) -> list[Pair]:
        """The solutions among real eigenvectors of either sign, each known to within its relative error."""
        points = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        points, errors = np.vstack([points, -points]), np.tile(errors, 2)[:, None]
        in_cone = ((points >= -errors) | self.free).all(axis=1)
        if not in_cone.any():
            return []
        points, errors = points[in_cone], errors[in_cone]
        points[np.abs(points) <= errors] = 0.0
        with np.errstate(invalid="ignore"):
            x, eigenvalues, w = self.embed(points / np.linalg.norm(points, axis=1, keepdims=True))

        sizes = np.abs(eigenvalues)[:, None]
        row_sizes = np.abs(self.a).sum(axis=1) + sizes * np.abs(self.b).sum(axis=1)
        slack = self.degree * errors * row_sizes + ROUNDING * (self.problem.a_size + sizes * self.problem.b_size)
        feasible = ((w >= -slack) | self.inside).all(axis=1) & np.isfinite(eigenvalues)

        # Where x and −x both solve with one λ, the one that leads with a positive entry stands for both.
        pairs = [Pair(x[i], float(eigenvalues[i])) for i in np.flatnonzero(feasible)]
        if not self.free.any():
            return pairs
        values = {(pair.x + 0.0).tobytes(): pair.eigenvalue for pair in pairs}
        tolerance = 100 * ROUNDING * self.problem.a_size / self.problem.b_size
        return [
            Pair(x + 0.0, value)
            for x, value in pairs
            if x[np.argmax(np.abs(x) > 1e-4)] > 0
            or not np.isclose(values.get((0.0 - x).tobytes(), np.nan), value, 1e-9, tolerance)
        ]
