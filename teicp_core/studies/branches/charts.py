"""A family's equations as polynomials in y and t, on the part of a support where one entry of x is the largest.

That entry, the pivot, is ±1 in even units, and y has the others. t runs from −1 to 1 over a piece of the series.
"""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from teicp_core.problem.arrays import Floats, evaluate_monomials, monomials_on
from teicp_core.problem.polynomial import EPSILON
from teicp_core.spectra.proofs.exact import Poly, exponents_of, rational, variables
from teicp_core.spectra.supports import Support
from teicp_core.studies.branches.boxes import Systems
from teicp_core.studies.branches.series import Piece, Series

Terms = dict[tuple[int, ...], float]


class Row(NamedTuple):
    terms: Terms
    errors: Terms

    @property
    def sign(self) -> int:
        """Its sign for all y > 0 and all t, if each power of y shows the same one. Otherwise 0."""
        leads, rests = {}, dict.fromkeys((powers[:-1] for powers in self.terms), 0.0)
        for powers, value in self.terms.items():
            if powers[-1]:
                rests[powers[:-1]] += abs(value)
            else:
                leads[powers[:-1]] = value
        signs = {np.sign(leads.get(k, 0.0)) * (abs(leads.get(k, 0.0)) > 1.001 * rest) for k, rest in rests.items()}
        return int(signs.pop()) if len(signs) == 1 else 0


class Chart(NamedTuple):
    piece: Piece
    pivot: int
    height: int  # of x at the pivot
    others: list[int]  # the indices of y
    rows: list[Row]  # w on the support but for the pivot, w off it, and λ, each times something positive
    ending: list[int]  # the rows of those wᵢ off the support that may pass through 0


def charts_of(series: Series, support: Support, piece: Piece, sign: int) -> Iterator[Chart]:
    """Those that may hold solutions, where w is `sign` times (λB − A)xᵐ⁻¹."""
    problem = series.problem
    outside = [i for i in range(problem.n) if i not in support]
    for pivot, height in product(support, (1, -1)):
        if height < 0 and pivot not in problem.free:
            continue
        others = [i for i in support if i != pivot]
        w, eigenvalue = _polynomials(series, support, piece, pivot, height, sign)
        is_signed = np.array([*(i not in problem.free for i in others), False])
        # An equation keeps one factor of its own xᵢ, so that a curve which leaves by xᵢ = 0 is singular there.
        equations = [_row(*w[i], is_signed & (np.array([*others, -1]) == i), 1) for i in others]
        slacks = [_row(*w[i], is_signed, 0) for i in outside]
        signs = [each.sign if is_signed[:-1].all() else 0 for each in equations + slacks]
        if not any(signs[: len(others)]) and min(signs, default=0) >= 0:
            rows = [*equations, *slacks, _row(*eigenvalue, np.zeros_like(is_signed), 0)]
            ending = [k for k in range(len(others), len(signs)) if rows[k].terms and not signs[k]]
            yield Chart(piece, pivot, height, others, rows, ending)


def _polynomials(
    series: Series, support: Support, piece: Piece, pivot: int, height: int, sign: int
) -> tuple[list[tuple[Poly, Poly]], tuple[Poly, Poly]]:
    """Each row of w, and λ, with a polynomial that bounds its error. The products are exact, so a 0 is seen as one."""
    problem, n, degree = series.problem, series.problem.n, series.problem.order - 1
    *y, t = variables(len(support))
    x = dict(zip((i for i in support if i != pivot), y, strict=True)) | {pivot: height + 0 * t}
    x_size = x | {pivot: 1 + 0 * t}
    factors = list(combinations_with_replacement(support, degree))
    powers = [tuple(each.count(i) for i in support if i != pivot) for each in factors]
    flips = np.array([height ** each.count(pivot) for each in factors])
    columns, units = monomials_on(n, degree, support), series.units
    row_units = units if problem.b_kind == "tensor" else units**-degree
    stretch = np.outer(np.tile(row_units, 2), evaluate_monomials(units[list(support)], degree))

    def rows(table: Floats) -> list[Poly]:
        tables = (np.argwhere(own).tolist() for own in table.swapaxes(0, 1))
        terms = ({(*powers[j], k): rational(table[k, i, j]) for k, j in own} for i, own in enumerate(tables))
        return [t.context().from_dict(each) for each in terms]

    terms = piece.terms[:, :, columns] * stretch
    in_powers = np.tensordot(_to_powers(len(terms)), terms, 1)
    sizes = np.tensordot(np.abs(_to_powers(len(terms))).sum(axis=0), np.abs(terms), 1)
    errors = piece.errors[:, columns] * stretch + 4 * EPSILON * sizes
    value, size, error = rows(in_powers * flips), rows(sizes[None]), rows(errors[None])
    if problem.b_kind == "tensor":  # λ is A xᵐ / B xᵐ
        weights, weight_sizes = x, x_size
    else:  # λ comes from the pivot's row, where B xᵐ⁻¹ is ±1
        power = 1 if problem.b_kind == "z" else degree
        value[n:], size[n:] = ([own[i] ** power if i in own else 0 * t for i in range(n)] for own in (x, x_size))
        error[n:], weights, weight_sizes = [0 * t] * n, {pivot: height**power}, {pivot: 1}

    def forms(own: list[Poly], by: dict[int, Poly]) -> list[Poly]:
        return [sum(weight * own[first + i] for i, weight in by.items()) for first in (0, n)]

    (a, b), (a_size, b_size) = forms(value, weights), forms(size, weight_sizes)
    a_error, b_error = forms(error, weight_sizes)
    w = [sign * (a * value[n + i] - b * value[i]) for i in range(n)]
    w_errors = [a_error * size[n + i] + a_size * error[n + i] + b_error * size[i] + b_size * error[i] for i in range(n)]
    return list(zip(w, w_errors, strict=True)), (a, a_error)


def _to_powers(count: int) -> Floats:
    """From the terms of a Chebyshev series to the coefficients of 1, t, t², …"""
    table = np.zeros((count, count))
    for k in range(count):
        table[: k + 1, k] = chebyshev.cheb2poly(np.eye(k + 1)[k])
    return table


def _row(poly: Poly, error: Poly, is_divided: np.ndarray, kept: int) -> Row:
    """In doubles, and divided by the powers of these variables that it holds throughout, but for `kept` of each."""
    if poly.is_zero():
        return Row({}, {})
    shared = np.where(is_divided, np.min(exponents_of(poly) + exponents_of(error), axis=0) - kept, 0).clip(0)
    largest = max(map(abs, poly.coeffs()))
    terms, errors = (
        {tuple((powers - shared).tolist()): float(value / largest) for powers, value in _terms(each)}
        for each in (poly, error)
    )
    return Row(terms, errors)


def _terms(poly: Poly) -> Iterator[tuple[np.ndarray, Poly]]:
    return zip(np.array(exponents_of(poly)), poly.coeffs(), strict=True)


def systems_of(charts: list[Chart]) -> Systems:
    """The charts have supports of one size."""
    present = {powers for chart in charts for row in chart.rows for part in row for powers in part}
    closed = {(0,) * (len(charts[0].others) + 1)}
    for powers in sorted(present, key=math.fsum, reverse=True):
        if powers not in closed:
            closed.update(product(*(range(each + 1) for each in powers)))
    places = {powers: place for place, powers in enumerate(sorted(closed))}
    tables = np.zeros((2, len(charts), len(places), len(charts[0].rows)))
    for number, chart in enumerate(charts):
        for k, row in enumerate(chart.rows):
            for table, part in zip(tables, row, strict=True):
                table[number, [places[powers] for powers in part], k] = list(part.values())
    return Systems(np.array(list(places)), *tables)
