"""Which eigenpairs lie close together. Sorting finds them, so the work does not grow with the square."""

import numpy as np

from teicp_core.problem import Problem
from teicp_core.tensors import Floats, Ints

SAME = 1e-7  # regular solutions this close are one
SAME_IF_DEGENERATE = 1e-4  # a multiple root is known to fewer digits


def relative_places(x: Floats) -> Floats:
    """Signed logarithms, so that a distance is a relative difference in any units, and 0 is far from all else."""
    return np.copysign(np.log(np.abs(x), out=np.full(x.shape, -1e3), where=x != 0) + 1e3, x)


def first_copies(problem: Problem, x: Floats, eigenvalues: Floats) -> Ints:
    """For each well-conditioned solution, the first row that is a copy of it."""
    leaders = _firsts(leaders_within(relative_places(x), SAME))
    heads = np.unique(leaders)
    # An entry that is tiny through cancellation differs between copies. One that is tiny in a stiff row makes a
    # solution of its own. The point halfway between them solves only in the first case.
    crowds = _firsts(leaders_within(problem.balance.to_balanced(x[heads]), SAME))
    merged = np.arange(len(x))
    for crowd in np.flatnonzero(np.bincount(crowds) > 1):
        rows = heads[crowds == crowd]
        is_slack = np.array([problem.rows_at(x[i], eigenvalues[i]).shares > SAME for i in rows])
        for k, i in enumerate(rows):
            alike = rows[:k][(is_slack[:k] == is_slack[k]).all(axis=1) & (merged[rows[:k]] == rows[:k])]
            merged[i] = next((j for j in alike if solves_between(problem, x[[i, j]], eigenvalues[[i, j]])), i)
    return merged[leaders]


def solves_between(problem: Problem, x: Floats, eigenvalues: Floats) -> bool:
    """Whether the point halfway between two solutions nearly solves too, as it does between copies of one."""
    return problem.backward_error(x.mean(axis=0), float(eigenvalues.mean())) <= SAME / 1000


def _firsts(labels: Ints) -> Ints:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return first[inverse]


def shadows(points: Floats) -> Floats:
    """Each row's place along a skew line. Rows that differ by at most d in every entry fall within d there."""
    direction = 1 + np.sin(np.arange(1, points.shape[1] + 1) ** 2) / 2
    places = np.zeros(len(points))
    for column, weight in zip(points.T, direction / direction.sum(), strict=True):
        places += weight * column
    return places


class Line:
    """Numbers in order, to look up those near one."""

    def __init__(self, places: Floats) -> None:
        self.places, self.order = places, np.argsort(places)
        self.sorted = places[self.order]

    def near(self, index: int, distance: float) -> Ints:
        """The indices of the numbers within this distance of that one, and perhaps of a few more."""
        place, reach = self.places[index], 1.001 * distance
        return self.order[self.sorted.searchsorted(place - reach) : self.sorted.searchsorted(place + reach, "right")]


def leaders_within(points: Floats, distance: float) -> Ints:
    """For each row, one row within this distance in every entry, which stands for it."""
    places = shadows(points)
    leaders, waiting = np.empty(len(points), np.int64), places.argsort()
    while len(waiting):
        opens_run = np.diff(places[waiting], prepend=-np.inf) > distance
        leaders[waiting] = first = waiting[opens_run][opens_run.cumsum() - 1]
        is_far = np.zeros(len(waiting), bool)
        for gaps in np.abs(points.take(waiting, 0) - points.take(first, 0)).T:
            is_far |= gaps > distance
        waiting = waiting[is_far]
    return leaders


def pairs_within(points: Floats, distance: float) -> Ints:
    """All pairs i < j of rows that are at most this far apart, in the 2-norm."""
    order = points[:, 0].argsort()
    rows, pairs = points[order], [np.empty((0, 2), np.int64)]
    places, first, gap = rows[:, 0].copy(), np.arange(len(rows)), 0
    while len(first):
        gap += 1
        first = first[first + gap < len(rows)]
        first = first[places[first + gap] - places[first] <= distance]
        close = first[np.abs(rows[first + gap, -1] - rows[first, -1]) <= distance]
        close = close[np.linalg.norm(rows[close + gap] - rows[close], axis=1) <= distance]
        pairs.append(np.column_stack([order[close], order[close + gap]]))
    return np.sort(np.vstack(pairs), axis=1)
