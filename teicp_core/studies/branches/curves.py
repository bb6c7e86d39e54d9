"""The equations wᵢ = 0 on one support, whose roots form curves, and Newton's method for a point on one.

A point is u = (y, ν, σ): y is x in even units and of length 1, λ is sinh ν in its unit, and σ is s as a share of its
range. So lengths along a curve mean the same in any units.
"""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.problem.arrays import Floats, evaluate_monomials, monomials, monomials_on
from teicp_core.spectra.supports import Support
from teicp_core.studies.branches.series import Series

SETTLED = 1e-9  # a Newton step this short leaves only rounding error
NOISE = 1e-13  # a wᵢ that is a smaller share of its terms has no sign


class Point(NamedTuple):
    u: Floats
    tangent: Floats
    w: Floats
    has_sign: np.ndarray  # of each wᵢ
    jacobian: Floats  # of the equations and of |y| = 1, with rows of one size


class Curves:
    def __init__(self, series: Series, support: Support) -> None:
        problem = series.problem
        self.series, self.support, self.n, self.degree = series, support, problem.n, problem.order - 1
        self.rows, self.size, self.units = np.array(support), len(support), series.units[list(support)]
        self.outside = np.setdiff1d(np.arange(self.n), self.rows)
        self.signed = np.flatnonzero(~problem.free_mask[self.rows])
        self.spherical = problem.b_kind == "z" and self.degree > 1  # B x^(m-1) is x, on the unit sphere
        columns = monomials_on(self.n, self.degree, support)
        stretch = evaluate_monomials(self.units, self.degree)
        self.pieces = [(each.terms[:, :, columns] * stretch).reshape(len(each.terms), -1) for each in series.pieces]

    def place(self, x: Floats, eigenvalue: float, share: float) -> Floats:
        y = x[self.rows] / self.units
        return np.append(y / np.linalg.norm(y), [math.asinh(eigenvalue / self.series.eigenvalue_unit), share])

    def pair(self, u: Floats) -> tuple[Floats, float]:
        x = np.zeros(self.n)
        x[self.rows] = u[:-2] * self.units
        return x / np.linalg.norm(x), self.series.eigenvalue_unit * math.sinh(u[-2])

    def linearise(self, u: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
        """The equations and their Jacobian, with rows of one size, all of w, and where that has a sign."""
        y, n, size, table = u[:-2], self.n, self.size, monomials(self.size, self.degree)
        slopes = np.zeros((len(table.last), size))
        slopes[table.product, np.arange(size)] = table.power * evaluate_monomials(y, self.degree - 1)[:, None]
        powers = slopes @ y / self.degree
        piece, weights = self.series.weights(u[-1])
        both = (weights @ self.pieces[piece]).reshape(2, 2 * n, -1)
        (values, rates), by_y, terms = both @ powers, both[0] @ slopes, np.abs(both[0]) @ np.abs(powers)
        if self.spherical:
            values[n + self.rows], by_y[n + self.rows] = y, np.eye(size)
        unit = self.series.eigenvalue_unit
        eigenvalue = unit * math.sinh(u[-2])
        w, terms = eigenvalue * values[n:] - values[:n], abs(eigenvalue) * terms[n:] + terms[:n]
        system, own = np.zeros((size + 1, size + 3)), self.rows
        system[:size, :size] = eigenvalue * by_y[n + own] - by_y[own]
        system[:size, size] = unit * math.cosh(u[-2]) * values[n + own]
        system[:size, size + 1], system[:size, -1] = eigenvalue * rates[n + own] - rates[own], w[own]
        system[size, :size], system[size, -1] = y, (y @ y - 1) / 2
        sizes = np.abs(system[:, :-1]).max(axis=1)
        # A row whose terms cancel must stay small, or a singular point would not show.
        sizes[:size] += (abs(eigenvalue) + unit) * np.abs(by_y[n + own]).max(axis=1)
        system /= sizes[:, None] + 1e-300
        return system[:, -1], system[:, :-1], self.series.problem.sign * w, np.abs(w) > NOISE * terms

    def correct(self, guess: Floats, normal: Floats, reach: float) -> Point | None:
        """The curve's point in the plane through `guess`, if it is within `reach`. Its tangent leans to `normal`."""
        u, sides, last = guess, np.zeros((len(guess), 2)), math.inf
        sides[-1, 1] = 1.0
        for _ in range(9):
            sides[:-1, 0], jacobian, w, has_sign = self.linearise(u)
            try:
                step, tangent = np.linalg.solve(np.vstack([jacobian, normal]), sides).T
            except np.linalg.LinAlgError:
                return None
            length = float(np.abs(step).max())
            if not (length < 0.8 * last or last <= SETTLED) or not np.abs(u - step - guess).max() <= reach + SETTLED:
                return None
            if last <= SETTLED or length <= 1e-15:  # one round more than x needs, so that w and the tangent are exact
                is_regular = np.abs(tangent).max() < 1e12
                return Point(u, tangent / np.linalg.norm(tangent), w, has_sign, jacobian) if is_regular else None
            u, last = u - step, length
        return None

    def null_space(self, u: Floats, count: int) -> Floats:
        """The directions in which the equations change least, the very least last."""
        return np.linalg.svd(self.linearise(u)[1]).Vh[-count:]

    def between(self, a: Point, b: Point, t: float) -> Point | None:
        """The point about a share t of the way. None if the curve is not seen to run smoothly through it."""
        chord = b.u - a.u
        length = float(np.linalg.norm(chord))
        if length < 1e-14:
            return a
        bulge = t * (1 - t) * ((1 - t) * (length * a.tangent - chord) - t * (length * b.tangent - chord))  # Hermite's
        point = self.correct(a.u + t * chord + bulge, chord / length, 0.05 * length)
        return point if point and (point.tangent @ chord > 0.9 * length or length < 1e-7) else None

    def margins(self, point: Point, *, with_noise: bool = False) -> Floats:
        """What must not be negative at a solution: the signed entries of x, w off the support, σ and 1 − σ."""
        w = point.w if with_noise else np.where(point.has_sign, point.w, 0.0)
        return np.concatenate([point.u[self.signed], w[self.outside], [point.u[-1], 1 - point.u[-1]]])

    @property
    def margin_indices(self) -> list[int]:
        return [*self.rows[self.signed].tolist(), *self.outside.tolist()]
