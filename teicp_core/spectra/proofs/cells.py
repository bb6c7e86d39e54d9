"""Bisect a simplex until each cell is shown to hold no point with `equations` = 0 and `slacks` ≥ 0.

On a cell, a polynomial is a weighted mean of its Bernstein coefficients, so it lies between the least and the largest.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import scipy

from teicp_core.kernels.halt import check_halt
from teicp_core.problem.arrays import Floats, Ints
from teicp_core.spectra.proofs.exact import Poly, exponents_of, rational, variables

NEGATIVE, NO_ROOT, NEAR_ROOT, OPEN = range(4)  # what became of a cell

FINEST = 2.0**50  # vertices are multiples of its reciprocal, so that their midpoints are exact
FADED = 2.0**-16  # a row this small has lost digits, and its cell is formed again from the exact polynomials
FORMING_COST = 3  # in cells, for each monomial
BATCH = 2**21  # coefficients that are held in one array


class Cells(NamedTuple):
    vertices: Floats  # (cell, vertex, coordinate)
    coefficients: Floats  # (cell, monomial, row). Each row's exact values are at most 1 in size
    ages: Ints  # halvings since the coefficients were rounded from exact ones

    def only(self, chosen: np.ndarray | slice) -> "Cells":
        return Cells._make(each[chosen] for each in self)


class Cover(NamedTuple):
    vertices: Floats  # of the cells that stayed open, or of all if those were asked for
    fates: Ints
    examined: int


def cover(
    equations: list[Poly],
    slacks: list[Poly],
    size: int,
    budget: int,
    near_root: Callable[[Floats], np.ndarray] | None = None,
    keep_all: bool = False,
) -> Cover:
    """The polynomials are homogeneous and not 0. `near_root` marks the cells that it accounts for by other means."""
    degree = max(1, *(int(each.total_degree()) for each in equations + slacks))
    total = sum(variables(size))
    rows = [each * total ** (degree - int(each.total_degree())) for each in equations + slacks]
    waiting = [Cells(np.eye(size)[None], bernstein(rows, np.eye(size), degree)[None], np.zeros(1, np.int64))]
    ended: list[tuple[Floats, Ints]] = []
    count = spent = 0
    while waiting and spent < budget:
        check_halt()
        cells = waiting.pop()
        fates = _fates(cells, len(equations), degree)
        if near_root is not None and (undecided := np.flatnonzero(fates == OPEN)).size:
            fates[undecided[near_root(cells.vertices[undecided])]] = NEAR_ROOT
        goes_on = (fates == OPEN) & (cells.vertices * FINEST % 1 == 0).all(axis=(1, 2)) & (size > 1)
        kept = ~goes_on & ((fates == OPEN) | keep_all)
        ended.append((cells.vertices[kept], fates[kept]))
        count, spent = count + len(fates), spent + len(fates)
        if not goes_on.any():
            continue
        cells = cells.only(goes_on)
        for k in np.flatnonzero(np.abs(cells.coefficients).max(axis=1).min(axis=1) < FADED):
            if (spent := spent + FORMING_COST * cells.coefficients.shape[1]) < budget:
                cells.coefficients[k], cells.ages[k] = bernstein(rows, cells.vertices[k], degree), 0
        halves = _halved(cells, degree)
        most = max(1, BATCH // halves.coefficients[0].size)
        waiting += [halves.only(slice(at, at + most)) for at in range(0, len(halves.ages), most)]
    ended += [(cells.vertices, np.full(len(cells.ages), OPEN)) for cells in waiting]
    vertices, fates = (np.concatenate(each) for each in zip(*ended, strict=True))
    return Cover(vertices, fates, count)


def bernstein(rows: list[Poly], vertices: Floats, degree: int) -> Floats:
    """On the cell with these vertices. Each row is divided by its largest, exactly, and then rounded once."""
    t, places = variables(len(vertices)), _places(len(vertices), degree)
    x = [sum(rational(value) * weight for value, weight in zip(column, t, strict=True)) for column in vertices.T]
    table = np.zeros((len(places), len(rows)))
    for column, row in zip(table.T, rows, strict=True):
        local = row.compose(*x)
        powers = exponents_of(local)
        exact = [each * math.prod(map(math.factorial, at)) for at, each in zip(powers, local.coeffs(), strict=True)]
        largest = max(map(abs, exact))
        column[[places[at] for at in powers]] = [int(q.p) / int(q.q) for q in (each / largest for each in exact)]
    return table


def _fates(cells: Cells, equations: int, degree: int) -> Ints:
    # Twice what rounding can have done to a coefficient, and to a sum of them whose weights add up to 1 in size.
    margins = ((cells.ages + 1) * (degree + 3) + equations + 3)[:, None] * 2.0**-52
    is_negative = cells.coefficients.max(axis=1) < -margins
    own = cells.coefficients[:, :, :equations]
    has_no_root = is_negative[:, :equations].any(axis=1) | (own.min(axis=1) > margins).any(axis=1)
    fates = np.select([is_negative[:, equations:].any(axis=1), has_no_root], [NEGATIVE, NO_ROOT], OPEN)
    if equations > 1 and (left := np.flatnonzero(fates == OPEN)).size:
        own = own[left]
        fates[left[(own @ _weights(own)).min(axis=1)[:, 0] > margins[left, 0]]] = NO_ROOT
    return fates


def _weights(own: Floats) -> Floats:
    """The combination of the equations that is nearest to the constant 1. Any other would be as sound."""
    cells, monomials, equations = own.shape
    system = np.zeros((cells, monomials + equations, equations + 1))
    system[:, :monomials, :-1], system[:, :monomials, -1], system[:, monomials:, :-1] = own, 1.0, np.eye(equations)
    system[:, monomials:] *= 1e-13
    triangle = np.asarray(np.linalg.qr(system, mode="r"))
    weights = np.linalg.solve(triangle[:, :-1, :-1], triangle[:, :-1, -1:])
    return weights / (np.abs(weights).sum(axis=1, keepdims=True) + 1e-300)


def _halved(cells: Cells, degree: int) -> Cells:
    """Each cell's two halves, cut through the middle of its longest edge."""
    _, monomials, rows = cells.coefficients.shape
    size, halves = cells.vertices.shape[1], []
    lengths = np.square(cells.vertices[:, :, None] - cells.vertices[:, None]).sum(axis=3)
    longest = lengths.reshape(len(lengths), -1).argmax(axis=1)
    for edge in np.unique(longest).tolist():
        part = cells.only(longest == edge)
        by_monomial = part.coefficients.transpose(1, 0, 2).reshape(monomials, -1)
        for moved, other in (divmod(edge, size), divmod(edge, size)[::-1]):
            vertices = part.vertices.copy()
            vertices[:, moved] = (vertices[:, moved] + vertices[:, other]) / 2
            means = (_halving(size, degree, moved, other) @ by_monomial).reshape(monomials, -1, rows)
            halves.append(Cells(vertices, means.transpose(1, 0, 2), part.ages + 1))
    return Cells(*map(np.concatenate, zip(*halves, strict=True)))


@cache
def _places(size: int, degree: int) -> dict[tuple[int, ...], int]:
    factors = combinations_with_replacement(range(size), degree)
    return {tuple(map(each.count, range(size))): place for place, each in enumerate(factors)}


@cache
def _halving(size: int, degree: int, moved: int, other: int) -> "scipy.sparse.csr_array":
    """De Casteljau's rule: each new coefficient is a mean of at most degree + 1 old ones, with exact weights."""
    places, entries = _places(size, degree), []
    for powers, place in places.items():
        for given in range(powers[moved] + 1):
            source = list(powers)
            source[moved], source[other] = powers[moved] - given, powers[other] + given
            entries.append((math.comb(powers[moved], given) / 2 ** powers[moved], place, places[tuple(source)]))
    weights, new, old = zip(*entries, strict=True)
    return scipy.sparse.csr_array((weights, (new, old)), shape=(len(places),) * 2)
