"""Whether a degenerate solution is isolated, or lies on a continuum."""

from typing import NamedTuple

import numpy as np

from teicp_core.methods.polish import ROUNDING, polish
from teicp_core.problem import Problem
from teicp_core.studies.neighbours import SAME, SAME_IF_DEGENERATE, bounded_eigenvalues
from teicp_core.tensors import Floats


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
