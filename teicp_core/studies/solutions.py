"""Distinct solutions: telling verified pairs apart by λ and x, and noticing a continuum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.balance import Balance
from teicp_core.methods.run import Run, Status
from teicp_core.methods.solve import Outcomes
from teicp_core.problem import ROUNDING, Problem
from teicp_core.studies.neighbours import SAME, Line, first_copies, leaders_within, relative_places, shadows
from teicp_core.studies.surroundings import Surroundings, surroundings
from teicp_core.tensors import Floats, Ints

BLOCK = 2**13
MOST_LEVELS = 50  # probes of continua, after which points that were hit again and again get none of their own


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A verified eigenpair. If `continuum` is set, it stands for infinitely many."""

    eigenvalue: float
    x: Floats
    w: Floats
    residual: float
    hits: int = 0
    continuum: bool = False
    blur: float = SAME  # how far apart two copies of x may lie, in balanced units
    backward_error: float = 0.0
    units: Floats | None = None  # those balanced units, unless they are the user's

    @classmethod
    def of(cls, problem: Problem, x: Floats, eigenvalue: float, hits: int = 0, continuum: bool = False) -> "Solution":
        """With w and the errors from the user's own A and B, and rounding error cleared from λ and w."""
        value, rows = float(eigenvalue), problem.rows_at(x, eigenvalue)
        if value and abs(value) <= ROUNDING * rows.eigenvalue_scale:
            at_zero = problem.rows_at(x, 0.0)
            if at_zero.backward_error <= min(rows.backward_error + ROUNDING / 10, problem.tolerance):
                value, rows = 0.0, at_zero
        w = np.where(np.abs(rows.w) <= 100 * ROUNDING * rows.terms, 0.0, rows.w)
        residual = problem.residual_with(x, value, rows.w)
        units = problem.balance.units
        return cls(value, x.copy(), w, residual, int(hits), bool(continuum), SAME, rows.backward_error, units)

    @property
    def support(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.x).tolist())

    def same_as(self, other: "Solution") -> bool:
        """For solutions of one problem, where x decides λ."""
        if self.continuum or other.continuum:
            return self.continuum == other.continuum and bool(np.isclose(self.eigenvalue, other.eigenvalue, 1e-6, 0))
        if (blur := max(self.blur, other.blur)) <= SAME:
            return bool((np.abs(self.x - other.x) <= 2 * SAME * np.abs(self.x)).all())
        return bool(np.abs(self.balanced_x - other.balanced_x).max() <= 2 * blur)

    @property
    def balanced_x(self) -> Floats:
        return Balance(self.units).to_balanced(self.x)

    def __repr__(self) -> str:
        extra = ", continuum=True" * self.continuum
        return f"Solution(eigenvalue={self.eigenvalue:.10g}, x={text.vector(self.x)}, hits={self.hits}{extra})"


def solution_of(run: Run) -> Solution:
    """The solution that a successful run reached, as a study would list it."""
    return distinct(run.problem, run.x[None], np.array([run.eigenvalue]), np.array([run.regular]))[0][0]


def solution_table(solutions: Sequence[Solution]) -> pd.DataFrame:
    columns = ("eigenvalue", "x", "w", "support", "residual", "continuum")
    return pd.DataFrame([[getattr(solution, name) for name in columns] for solution in solutions], columns=columns)


def label_starts(problem: Problem, outcomes: Outcomes) -> tuple[list[Solution], Ints]:
    """The distinct solutions, and for each start the index of its own, or minus its failure's code."""
    is_solved, labels = outcomes.codes == Status.CONVERGED.code, -outcomes.codes
    # Most pairs are copies to rounding. Dropping those block by block keeps the sorting in the processor's cache.
    original = np.arange(len(labels))
    for first in range(0, len(labels), BLOCK):
        rows = first + np.flatnonzero(is_solved[first : first + BLOCK] & outcomes.regular[first : first + BLOCK])
        original[rows] = rows[leaders_within(relative_places(outcomes.x.take(rows, 0)), SAME / 1000)]
    kept = np.flatnonzero(is_solved & (original == np.arange(len(labels))))
    solutions, labels[kept] = distinct(problem, outcomes.x[kept], outcomes.eigenvalue[kept], outcomes.regular[kept])
    labels = labels[original]
    hits = np.bincount(labels[is_solved]).tolist()
    return [replace(solution, hits=count) for solution, count in zip(solutions, hits, strict=True)], labels


def distinct(problem: Problem, x: Floats, eigenvalues: Floats, regular: np.ndarray) -> tuple[list[Solution], Ints]:
    """The distinct solutions among verified pairs, by rising λ, and for each pair the index of its own."""
    points = problem.balance.to_balanced(x)
    leaders, sound, degenerate = np.empty(len(x), np.int64), np.flatnonzero(regular), np.flatnonzero(~regular)
    leaders[sound] = sound[first_copies(problem, x[sound], eigenvalues[sound])]
    found, around = _degenerate_leaders(problem.balanced, points[degenerate], eigenvalues[degenerate])
    leaders[degenerate] = degenerate[found]
    traits: dict[Any, dict[str, Any]] = {
        degenerate[i]: {"continuum": each.continuum, "blur": each.blur} for i, each in around.items()
    }

    hits = np.bincount(leaders, minlength=len(x))
    heads = np.flatnonzero(hits)
    solutions = [replace(Solution.of(problem, x[i], eigenvalues[i], hits[i]), **traits.get(i, {})) for i in heads]
    order, ranks = rising_order(solutions), np.empty(len(x), np.int64)
    ranks[heads[order]] = np.arange(len(heads))
    return [solutions[i] for i in order], ranks[leaders]


def rising_order(solutions: Sequence[Solution]) -> list[int]:
    """By λ. Rounding lets x, and not noise in λ, order the solutions that share one."""
    keys = [(float(f"{each.eigenvalue:.12g}"), *-each.balanced_x.round(6), each.eigenvalue) for each in solutions]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _degenerate_leaders(problem: Problem, points: Floats, eigenvalues: Floats) -> tuple[Ints, dict[int, Surroundings]]:
    """Probe around the most hit points first, as those are the isolated ones. Also return what the probes found."""
    _, inverse, counts = np.unique(shadows(points.round(5)), return_inverse=True, return_counts=True)
    twins, by_place, by_eigenvalue = counts[inverse], Line(shadows(points)), Line(eigenvalues)
    leaders, is_level, levels = np.full(len(points), -1), np.zeros(len(points), bool), 0
    probed: dict[int, Surroundings] = {}
    for point in _unled(np.argsort(-twins, kind="stable"), leaders):
        leader, around = point, surroundings(problem, points[point], eigenvalues[point])
        probed[point] = around
        if not around.continuum:
            near = by_place.near(point, around.blur)
            near = near[np.abs(eigenvalues[near] - eigenvalues[point]) <= around.eigenvalue_blur]
            taken = near[np.abs(points[near] - points[point]).max(axis=1) <= around.blur]
        elif around.eigenvalue_varies:
            waiting = np.flatnonzero(leaders < 0)
            taken = waiting[~points[np.ix_(waiting, np.flatnonzero(~around.support))].any(axis=1)]
        else:
            taken = near = by_eigenvalue.near(point, around.eigenvalue_blur)
            if levels <= MOST_LEVELS:  # points hit again and again at this λ may be isolated
                taken = near[(twins[near] == 1) | (np.abs(points[near] - points[point]).max(axis=1) <= SAME)]
            leader = next(iter(near[is_level[near]]), point)
            is_level[leader], levels = True, levels + 1
        leaders[taken[leaders[taken] < 0]] = leaders[point] = leader
    return leaders, probed


def _unled(order: Ints, leaders: Ints) -> Iterator[int]:
    """Those in `order` that still have no leader when their turn comes."""
    for first in range(0, len(order), 1024):
        block = order[first : first + 1024]
        yield from (i for i in block[leaders[block] < 0].tolist() if leaders[i] < 0)
