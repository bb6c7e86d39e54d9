"""Whether a degenerate solution is isolated, or lies on a continuum."""

from typing import NamedTuple

import numpy as np

from teicp_core.methods.polish import polish
from teicp_core.problem import ROUNDING, Problem
from teicp_core.studies.neighbours import SAME, SAME_IF_DEGENERATE
from teicp_core.tensors import Floats


class Surroundings(NamedTuple):
    continuum: bool
    eigenvalue_varies: bool
    support: np.ndarray  # of all the solutions met nearby
    blur: float  # how far apart polished copies of an isolated solution may lie
    eigenvalue_blur: float  # and those of its λ, or of a continuum's


def surroundings(problem: Problem, x: Floats, eigenvalue: float) -> Surroundings:
    """Nudge a degenerate solution and polish again: an isolated one takes the points back, a continuum does not.

    The distances are absolute, so the problem should be a balanced one.
    """
    movable = np.abs(problem.rows_at(x, eigenvalue).shares) <= 1e-6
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
    blur = max(3 * distances[landed & (distances <= 0.01)].max(initial=0.0), SAME_IF_DEGENERATE)
    shifts = np.abs(again.eigenvalue[away] - eigenvalue)
    scale = max(problem.rows_at(point, eigenvalue).eigenvalue_scale for point in (x, *again.x[away][:2]))
    varies = continuum and bool(np.median(shifts) > 100 * SAME * scale)
    level = np.clip(1e3 * shifts.max(), 100 * ROUNDING * scale, 10 * SAME * scale) if continuum else 10 * blur * scale
    return Surroundings(continuum, varies, (x != 0) | again.x[away].any(axis=0), blur, float(level))
