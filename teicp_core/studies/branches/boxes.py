"""Enclose the roots of many small polynomial systems, by cutting boxes and shrinking them with Newton's method.

On a box, a polynomial is its tangent plane at the centre, to within a bound that the sizes of its terms give. Unlike
the cells of the proofs, this allows for coefficients that are known only to rounding.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from teicp_core.problem.arrays import Floats, Ints
from teicp_core.problem.polynomial import EPSILON

SINGULAR = -1  # in place of a row: the test is that the equations' Jacobian is singular
MOST_BOXES = 250  # of one search, times 4 for each unknown. More are the sign of a whole curve of roots
MOST_ROUNDS = 300
BATCH = 2**21  # numbers that are held in one array
FINE, THIN = 1e-4, 1e-13  # a box this small in y, and this thin in t, is left as it is


class Systems(NamedTuple):
    """Polynomials in (y, t). The rows are an equation for each y, slacks that must not be negative, and one more."""

    exponents: Ints  # (monomial, variable), sorted. Every divisor of a monomial is there too
    coefficients: Floats  # (system, monomial, row)
    errors: Floats  # of the coefficients


class Boxes(NamedTuple):
    """Each is searched for the points at which its system's equations and its test are 0."""

    system: Ints
    test: Ints  # a row, or SINGULAR
    low: Floats  # (box, variable)
    high: Floats

    def only(self, chosen: np.ndarray | slice) -> "Boxes":
        return Boxes._make(each[chosen] for each in self)


class Planes(NamedTuple):
    """For d in [−1, 1] in each variable, a row is value + slopes · d, to within its noise and the sum of its bends."""

    value: Floats  # (box, row)
    slopes: Floats  # (box, row, variable)
    bends: Floats
    noise: Floats

    def rows(self, chosen: np.ndarray | tuple) -> "Planes":
        return Planes._make(each[chosen] for each in self)

    @property
    def doubt(self) -> Floats:
        return self.bends.sum(axis=-1) + self.noise

    @property
    def reach(self) -> Floats:
        return np.abs(self.slopes).sum(axis=-1) + self.doubt


def enclose(systems: Systems, boxes: Boxes, may_spend: Callable[[float], bool]) -> Boxes:
    """Boxes that hold every root in the given ones. They stay large if a search is crowded, or the work runs out."""
    table, ended = _Table(systems), [boxes.only(slice(0))]
    for _ in range(MOST_ROUNDS):
        search = boxes.system * (table.rows + 1) + boxes.test + 1
        is_crowded = np.bincount(search)[search] > MOST_BOXES * 4**table.unknowns
        ended.append(boxes.only(is_crowded))
        boxes = boxes.only(np.flatnonzero(~is_crowded)[search[~is_crowded].argsort(kind="stable")])
        if not len(boxes.test) or not may_spend(len(boxes.test) * table.cost):
            break
        batches = (boxes.only(slice(at, at + table.batch)) for at in range(0, len(boxes.test), table.batch))
        left, finished = zip(*(_refine(table, batch) for batch in batches), strict=True)
        boxes, ended = _joined(*left), [*ended, *finished]
    return _joined(*ended, boxes)


def _joined(*parts: Boxes) -> Boxes:
    return Boxes._make(map(np.concatenate, zip(*parts, strict=True)))


class _Table:
    """The systems' rows, followed by the entries of their equations' Jacobian in y."""

    def __init__(self, systems: Systems) -> None:
        self.exponents, self.rows = systems.exponents, systems.coefficients.shape[2]
        monomials, variables = self.exponents.shape
        self.unknowns = variables - 1
        places = {tuple(each): place for place, each in enumerate(self.exponents.tolist())}
        lowered = self.exponents - np.eye(variables, dtype=int)[:, None]
        self.lower = np.array([[places.get(tuple(each), 0) for each in own] for own in lowered.tolist()])
        self.coefficients, self.errors = self._with_jacobian(systems.coefficients), self._with_jacobian(systems.errors)
        self.batch = max(1, BATCH // ((monomials + self.coefficients.shape[2]) * (variables + 1)))
        self.cost = variables * (monomials + 20 * variables**2)  # of one box

    def _with_jacobian(self, rows: Floats) -> Floats:
        jacobian = np.zeros((*rows.shape[:2], self.unknowns, self.unknowns))
        for j in range(self.unknowns):
            has = np.flatnonzero(self.exponents[:, j])
            jacobian[..., j][:, self.lower[j, has]] = self.exponents[has, j, None] * rows[:, has, : self.unknowns]
        return np.concatenate([rows, jacobian.reshape(*rows.shape[:2], -1)], axis=2)

    def planes(self, system: Ints, centre: Floats, radius: Floats) -> Planes:
        near, far = self._monomials(centre), self._monomials(np.abs(centre) + radius)
        factors = radius[:, :, None] * self.exponents.T
        slopes = factors * near[:, self.lower]
        # A monomial's slope is convex on the way from |centre| to the far corner, so the trapezium rule is a bound.
        bends = (factors * far[:, self.lower] - np.abs(slopes)) / 2
        parts, starts = [], np.flatnonzero(np.diff(system, prepend=-1)).tolist()
        for own in map(slice, starts, [*starts[1:], None]):
            rows, errors = self.coefficients[system[own.start]], self.errors[system[own.start]]
            parts.append((near[own] @ rows, slopes[own] @ rows, bends[own] @ np.abs(rows), far[own] @ errors))
        value, slopes, bends, noise = map(np.concatenate, zip(*parts, strict=True))
        return Planes(value, slopes.swapaxes(1, 2), bends.swapaxes(1, 2), noise)

    def _monomials(self, points: Floats) -> Floats:
        values = np.ones((len(points), len(self.exponents)))
        for column, exponents in zip(points.T, self.exponents.T, strict=True):
            values *= np.vander(column, exponents.max() + 1, increasing=True)[:, exponents]
        return values


def _refine(table: _Table, boxes: Boxes) -> tuple[Boxes, Boxes]:
    """One round. It gives the boxes that go on, and those that are as small as rounding lets them be."""
    centre, unknowns = (boxes.low + boxes.high) / 2, table.unknowns
    radius = (boxes.high - boxes.low) / 2 + EPSILON * np.abs(centre)
    planes = table.planes(boxes.system, centre, radius)
    reach = planes.reach
    is_left: Any = (np.abs(planes.value) <= reach)[:, :unknowns].all(axis=1)
    is_left &= (planes.value >= -reach)[:, unknowns : table.rows - 1].all(axis=1)
    boxes, planes, centre, radius = boxes.only(is_left), planes.rows(is_left), centre[is_left], radius[is_left]

    chosen = np.column_stack([np.tile(np.arange(unknowns), (len(centre), 1)), boxes.test])
    square = planes.rows((np.arange(len(centre))[:, None], chosen))
    if (singular := np.flatnonzero(boxes.test == SINGULAR)).size:
        for whole, part in zip(square, _last_pivot(planes.rows(np.s_[singular, table.rows :])), strict=True):
            whole[singular, -1] = part
    low, high = _newton(square)
    shrunk = boxes._replace(
        low=np.maximum(boxes.low, centre + low * radius - EPSILON * np.abs(centre)),
        high=np.minimum(boxes.high, centre + high * radius + EPSILON * np.abs(centre)),
    )
    is_left = (low <= high).all(axis=1) & (shrunk.low <= shrunk.high).all(axis=1)

    shares = (np.abs(square.slopes) + square.bends) / (square.reach[..., None] + 1e-300)
    axis = shares.sum(axis=1).argmax(axis=1)
    has_shrunk = (high - low)[np.arange(len(axis)), axis] < 1
    is_flat = (square.bends.sum(axis=2) <= square.noise).all(axis=1) & ~has_shrunk
    is_done = is_flat | ((radius[:, :-1] <= FINE).all(axis=1) & (radius[:, -1] <= THIN))
    goes_on, is_cut = is_left & ~is_done & has_shrunk, is_left & ~is_done & ~has_shrunk
    return _joined(shrunk.only(goes_on), *_halves(shrunk.only(is_cut), axis[is_cut])), shrunk.only(is_left & is_done)


def _halves(boxes: Boxes, axis: Ints) -> tuple[Boxes, Boxes]:
    cut = boxes.low + 0.47 * (boxes.high - boxes.low)  # off centre, since a root often lies there
    is_cut = axis[:, None] == np.arange(cut.shape[1])
    return boxes._replace(high=np.where(is_cut, cut, boxes.high)), boxes._replace(low=np.where(is_cut, cut, boxes.low))


def _newton(square: Planes) -> tuple[Floats, Floats]:
    """Bounds on d at a root, which cross if there is none. They come from sums of the rows, and any sums are sound."""
    sizes, size = square.reach + 1e-300, square.value.shape[1]
    is_empty = (np.abs(square.value) > sizes).any(axis=1)
    value, slopes = square.value.clip(-sizes, sizes) / sizes, square.slopes / sizes[..., None]
    doubt = square.doubt / sizes + 4 * EPSILON
    normal = slopes @ slopes.swapaxes(1, 2) + np.eye(size) * (doubt**2 + 1e-14)[:, None]
    # A sum for each variable that leaves it nearly alone, and a last one that is as far from 0 as can be.
    weights = np.linalg.solve(normal, np.concatenate([slopes, value[..., None]], axis=2)).swapaxes(1, 2)
    value, slopes, doubt = (weights @ value[..., None])[..., 0], weights @ slopes, np.abs(weights) @ doubt[..., None]
    reach = np.abs(slopes).sum(axis=2) + doubt[..., 0]
    is_empty |= (np.abs(value) > reach).any(axis=1)
    own = slopes.diagonal(axis1=1, axis2=2)
    is_known, rest = own > 1e-9, reach[:, :size] - np.abs(own)
    low = np.divide(-value[:, :size] - rest, own, out=np.full(own.shape, -1.0), where=is_known)
    high = np.divide(-value[:, :size] + rest, own, out=np.full(own.shape, 1.0), where=is_known)
    return np.where(is_empty[:, None], 2.0, low.clip(-1.0)), high.clip(None, 1.0)


def _last_pivot(entries: Planes) -> Planes:
    """A row that is 0 wherever the matrix is singular: its last pivot, in the singular vectors of the centre's."""
    count, unknowns = len(entries.value), entries.slopes.shape[2] - 1
    sizes = (np.abs(entries.value) + entries.reach).reshape(count, unknowns, unknowns).max(axis=2) + 1e-300
    value, slopes, bends, noise = (
        np.moveaxis(each.reshape(count, unknowns, unknowns, -1) / sizes[..., None, None], 3, 1) for each in entries
    )
    left, pivots, right = np.linalg.svd(value)
    left, right, pivots = left.swapaxes(2, 3), right.swapaxes(2, 3), pivots[:, 0]
    slopes = left @ slopes @ right
    bends, noise = (np.abs(left) @ each @ np.abs(right) for each in (bends, noise + 4 * EPSILON))
    moves = np.abs(slopes) + bends
    changes = moves.sum(axis=1) + noise[:, 0]
    # The other pivots stay regular if their changes are small beside them, and then they add little to the last.
    shares = changes[:, :-1] / (pivots[:, :-1, None] + 1e-30)
    room = 1 - shares[:, :, :-1].sum(axis=2).max(axis=1, initial=0.0)
    added = changes[:, -1, :-1].sum(axis=1) * shares[:, :, -1].max(axis=1, initial=0.0) / room.clip(1e-30)
    added = np.where(room > 0, added, 1e3)  # which is more than any pivot, and so rules nothing out
    blame = moves.sum(axis=(2, 3)) + 1e-300
    bends = bends[..., -1, -1] + added[:, None] * blame / blame.sum(axis=1, keepdims=True)
    return Planes(pivots[:, -1], slopes[..., -1, -1], bends, noise[:, 0, -1, -1])
