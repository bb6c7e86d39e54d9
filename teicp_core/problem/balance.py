"""A change of units, x = D y, that evens out a problem's entries. D holds powers of two, so the change is exact.

It multiplies entry (i, j₂, …, jₘ) by dᵢ^row_power d_j₂ ⋯ d_jₘ. A row power of 1 − m keeps the identity B = "h" as it
is, and a row power of 1, applied to A and to a tensor B, keeps B xᵐ positive. Neither changes any λ.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the app's start

from teicp_core.problem.arrays import Floats, Ints, monomials
from teicp_core.problem.polynomial import Polynomial

EVEN = 32.0  # sizes within this factor of each other need no balancing
WIDEST = 600  # powers of two between two entries' factors. More would risk overflow
LARGEST_FITTED = 500  # past this n, even rows are taken as a sign of even units, as the fit costs n³
SWEEPS = 8


class Balance(NamedTuple):
    """The change x = units · y, between points of length 1. None stands for no change."""

    units: Floats | None

    def to_balanced(self, x: Floats) -> Floats:
        return x if self.units is None else _unit_rows(x / self.units)

    def to_given(self, y: Floats) -> Floats:
        return y if self.units is None else _unit_rows(y * self.units)


def _unit_rows(points: Floats) -> Floats:
    """Summed a column at a time, so that a row's bits do not depend on how many rows there are."""
    with np.errstate(all="ignore"):
        points = points / np.abs(points).max(axis=-1, keepdims=True)
        return points / np.sqrt(sum(np.moveaxis(points * points, -1, 0)))[..., None]


def balancing_units(polynomials: Sequence[Polynomial], row_power: int) -> Floats | None:
    """The diagonal of D, or None if the problem is best left as it is."""
    n, degree = polynomials[0].n, polynomials[0].degree
    has_even_rows = all(each.row_sizes.max() <= EVEN * each.row_sizes.min() for each in polynomials)
    if has_even_rows and (n > LARGEST_FITTED or all(each.is_full for each in polynomials)):
        return None
    logs = _fitted_logs([each for each in polynomials if each.size], row_power, n)
    exponents = np.rint(logs - logs.max())
    width = -exponents.min() * (degree + abs(row_power))
    return 2.0**exponents if 2 * np.log2(EVEN) < width <= WIDEST else None


def in_units(tensor: Floats, units: Floats, row_power: int) -> Floats:
    """The tensor that acts on y = x / units."""
    exponents = np.log2(units).round().astype(np.int32)
    grid = row_power * exponents
    for _ in range(tensor.ndim - 1):
        grid = np.add.outer(grid, exponents)
    return np.ldexp(tensor, grid)


def _fitted_logs(polynomials: list[Polynomial], row_power: int, n: int) -> Floats:
    """The log₂ dᵢ that bring the logarithms of each tensor's nonzero coefficients closest to one level.

    The first sweep is least squares, whose answer follows any change of units. The others lower the weight of
    outliers, such as a stiff spring or rounding noise in place of a zero, which no change of units should chase.
    """
    logs = np.zeros(n)
    for sweep in range(SWEEPS):
        normal, slope = 1e-9 * np.eye(n), np.zeros(n)  # the ridge fixes the directions that change nothing
        for each in polynomials:
            present, powers = each.values != 0, _exponent_table(n, each.degree)
            sizes = np.log2(np.abs(each.values), out=np.zeros(present.shape), where=present)
            sizes += powers @ logs + row_power * logs[:, None]
            weights = present / (np.hypot(1.0, (sizes - np.median(sizes[present])) / 2) if sweep else 1.0)
            misfits = weights * (sizes - np.vdot(weights, sizes) / weights.sum())
            by_row, by_monomial, mixed = weights.sum(axis=1), weights.sum(axis=0), row_power * (weights @ powers)
            level = by_monomial @ powers + row_power * by_row
            normal += (powers.T @ (powers * by_monomial[:, None])).toarray() + mixed + mixed.T
            normal += np.diag(row_power**2 * by_row) - np.outer(level, level) / weights.sum()
            slope += misfits.sum(axis=0) @ powers + row_power * misfits.sum(axis=1)
        logs -= np.linalg.solve(normal + 1e-12 * normal.max() * np.eye(n), slope)
    return logs


def _exponent_table(n: int, degree: int) -> "scipy.sparse.csr_array":
    """The power of each x_j in each monomial."""
    factors: Ints = np.empty((1, 0), np.int64)
    for d in range(1, degree + 1):
        table = monomials(n, d)
        factors = np.column_stack([factors[table.parent], table.last])
    rows = np.arange(len(factors)).repeat(degree)
    return scipy.sparse.csr_array((np.ones(factors.size), (rows, factors.ravel())))
