"""Distinct solutions: telling verified pairs apart by λ and x, and noticing a continuum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from teicp_core import text
from teicp_core.methods.polish import ROUNDING, polish
from teicp_core.methods.run import Run
from teicp_core.problem import Problem
from teicp_core.tensors import Floats, Ints, contract

SAME = 1e-7  # regular solutions this close are one
SAME_IF_DEGENERATE = 1e-4  # a multiple root is known to fewer digits


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A verified eigenpair. If `continuum` is set, it stands for infinitely many."""

    eigenvalue: float
    x: Floats
    w: Floats
    residual: float
    hits: int = 0
    continuum: bool = False
    blur: float = SAME  # how far apart two copies of x may lie

    @classmethod
    def of(cls, problem: Problem, x: Floats, eigenvalue: float, hits: int = 0, continuum: bool = False) -> "Solution":
        """With w and the residual from the user's own A and B, and rounding error cleared from λ and w."""
        is_tiny = abs(eigenvalue) <= ROUNDING * problem.a_size / problem.b_size
        value = _tiny_eigenvalue(problem, x) if is_tiny else float(eigenvalue)
        w = problem.F(x, value)
        w[np.abs(w) <= 100 * ROUNDING * problem.w_scale(value)] = 0.0
        return cls(value, x.copy(), w, problem.residual(x, value), int(hits), bool(continuum))

    @property
    def support(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.x).tolist())

    def same_as(self, other: "Solution") -> bool:
        """For solutions of one problem, where x decides λ."""
        if self.continuum or other.continuum:
            return self.continuum == other.continuum and bool(np.isclose(self.eigenvalue, other.eigenvalue, 1e-6, 0))
        return bool(np.abs(self.x - other.x).max() <= 2 * max(self.blur, other.blur))

    def __repr__(self) -> str:
        extra = ", continuum=True" * self.continuum
        return f"Solution(eigenvalue={self.eigenvalue:.10g}, x={text.vector(self.x)}, hits={self.hits}{extra})"


def _tiny_eigenvalue(problem: Problem, x: Floats) -> float:
    """It is 0, unless the entries of A that x meets are just as tiny."""
    bulk = np.where(np.abs(x) > SAME_IF_DEGENERATE, x, 0.0)
    terms = np.abs(bulk) @ contract(np.abs(problem.A), np.abs(bulk))
    value = problem.rayleigh(bulk) if abs(bulk @ contract(problem.A, bulk)) > 1e-3 * terms else 0.0
    return value if abs(value) <= 2 * ROUNDING * problem.a_size / problem.b_size else 0.0


def solution_of(run: Run) -> Solution:
    """The solution that a successful run reached, as a study would list it."""
    polished = polish(run.problem, run.x[None], np.array([run.eigenvalue]))
    return distinct(run.problem, run.x[None], np.array([run.eigenvalue]), polished.regular)[0][0]


def solution_table(solutions: Sequence[Solution]) -> pd.DataFrame:
    columns = ("eigenvalue", "x", "w", "support", "residual", "continuum")
    return pd.DataFrame([[getattr(solution, name) for name in columns] for solution in solutions], columns=columns)


def distinct(problem: Problem, x: Floats, eigenvalues: Floats, regular: np.ndarray) -> tuple[list[Solution], Ints]:
    """The distinct solutions among verified pairs, by rising λ, and for each pair the index of its own."""
    points = np.column_stack([x, bounded_eigenvalues(problem, eigenvalues)])
    leaders = np.empty(len(x), np.int64)
    sound, degenerate = np.flatnonzero(regular), np.flatnonzero(~regular)
    leaders[sound] = sound[_nearby_leaders(points[sound])]
    found, around = _degenerate_leaders(problem, points[degenerate], eigenvalues[degenerate])
    leaders[degenerate] = degenerate[found]
    traits: dict[Any, dict[str, Any]] = {
        degenerate[i]: {"continuum": each.continuum, "blur": each.blur} for i, each in around.items()
    }

    hits = np.bincount(leaders, minlength=len(x))
    heads = np.flatnonzero(hits)
    # Rounding lets x, and not noise in λ, order the solutions that share a λ.
    heads = heads[np.lexsort([*(-x[heads].round(6).T[::-1]), points[heads, -1].round(13)])]
    ranks = np.empty(len(x), np.int64)
    ranks[heads] = np.arange(len(heads))
    solutions = [replace(Solution.of(problem, x[i], eigenvalues[i], hits[i]), **traits.get(i, {})) for i in heads]
    return solutions, ranks[leaders]


def bounded_eigenvalues(problem: Problem, eigenvalues: Floats) -> Floats:
    """λ on a scale where one tolerance is absolute near 0 and relative far from it."""
    return np.arcsinh(eigenvalues * (problem.b_size / problem.a_size))


def _nearby_leaders(points: Floats) -> Ints:
    """For each row, one row within SAME of it. Sorting along a fixed direction brings twins together."""
    direction = 1 + np.random.default_rng(0).random(len(points.T))
    keys = (points * (direction / direction.sum())).sum(axis=1)
    leaders, waiting = np.empty(len(points), np.int64), keys.argsort()
    while len(waiting):
        opens_run = np.diff(keys[waiting], prepend=-np.inf) > SAME
        first = waiting[opens_run][opens_run.cumsum() - 1]
        close = np.abs(points[waiting] - points[first]).max(axis=1) <= SAME
        leaders[waiting[close]] = first[close]
        waiting = waiting[~close]
    return leaders


def _degenerate_leaders(
    problem: Problem, points: Floats, eigenvalues: Floats
) -> tuple[Ints, dict[int, "Surroundings"]]:
    """Probe around the most hit points first, as those are the isolated ones. Also return what the probes found."""
    keys = (points.round(5) * np.sqrt(np.arange(2, points.shape[1] + 2))).sum(axis=1)
    _, inverse, twins = np.unique(keys, return_inverse=True, return_counts=True)
    leaders, waiting = np.empty(len(points), np.int64), np.argsort(-twins[inverse], kind="stable")
    probed: dict[int, Surroundings] = {}
    levels: list[int] = []
    while len(waiting):
        leader = waiting[0]
        around = probed[leader] = surroundings(problem, points[leader, :-1], eigenvalues[leader])
        gaps = np.abs(points[waiting] - points[leader])
        if not around.continuum:
            taken = gaps.max(axis=1) <= around.blur
        elif around.eigenvalue_varies:
            taken = ~points[waiting, :-1][:, ~around.support].any(axis=1)
        else:
            # Points hit again and again at this λ may be isolated, and get a probe of their own.
            taken = gaps[:, -1] <= 10 * SAME
            taken &= (twins[inverse[waiting]] == 1) | (gaps.max(axis=1) <= SAME) | (len(levels) > 50)
            leader = next((i for i in levels if abs(points[i, -1] - points[leader, -1]) <= 10 * SAME), leader)
            levels.append(leader)
        taken[0] = True
        leaders[waiting[taken]] = leader
        waiting = waiting[~taken]
    return leaders, probed


class Surroundings(NamedTuple):
    continuum: bool
    eigenvalue_varies: bool
    support: np.ndarray  # of all the solutions met nearby
    blur: float  # how far apart polished copies of an isolated solution may lie


def surroundings(problem: Problem, x: Floats, eigenvalue: float) -> Surroundings:
    """Nudge a degenerate solution and polish again: an isolated one takes the points back, a continuum does not."""
    movable = np.abs(problem.F(x, eigenvalue)) <= 1e-6 * problem.w_scale(eigenvalue)
    nudges = 0.04 * movable * np.random.default_rng(0).uniform(-1, 1, (24, problem.n))
    nudges[::2, x == 0] = 0.0  # half of them stay on the face, as the polish may not find its way back to it
    nudged = x + nudges
    nudged = np.where(problem.free_mask, nudged, np.abs(nudged))
    nudged /= np.linalg.norm(nudged, axis=1, keepdims=True)
    again = polish(problem, nudged, np.full(len(nudged), eigenvalue))
    distances = np.minimum(*(np.abs(again.x - sign * x).max(axis=1) for sign in (1, -1)))
    landed = (again.residual <= 10 * ROUNDING) & ~again.regular
    away = landed & (distances > 0.01) & (distances < 0.2)
    continuum = len(np.unique(again.x[away].round(3), axis=0)) >= 3
    shifts = np.abs(
        bounded_eigenvalues(problem, again.eigenvalue[away]) - bounded_eigenvalues(problem, np.array([eigenvalue]))
    )
    blur = 3 * distances[landed & (distances <= 0.01)].max(initial=0.0)
    varies = continuum and bool(np.median(shifts) > 100 * SAME)
    return Surroundings(continuum, varies, (x != 0) | again.x[away].any(axis=0), max(blur, SAME_IF_DEGENERATE))
