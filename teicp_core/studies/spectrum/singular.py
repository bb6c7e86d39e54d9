"""Solutions on supports whose roots are not all regular: search for them, and tell isolated ones from continua."""

from typing import NamedTuple

import numpy as np

from teicp_core.methods.polish import ROUNDING, polish
from teicp_core.problem import Problem
from teicp_core.studies.solutions import SAME, surroundings
from teicp_core.studies.spectrum.face import Face, Finding
from teicp_core.tensors import Floats

STARTS = 48
MOST_LEADS = 2000


class Sighting(NamedTuple):
    """A solution that the polish reached, or that was known before."""

    x: Floats
    eigenvalue: float
    regular: bool = False
    exact: bool = False  # a regular root of its support, though not strictly complementary


class Probed(NamedTuple):
    sighting: Sighting
    continuum: bool
    eigenvalue_varies: bool
    blur: float


def search(problem: Problem, seed: int, finding: Finding) -> list[Sighting]:
    """Polish the ends of paths, which reach all isolated complex roots, and random points, for the real ones."""
    face = Face(problem, finding.support)
    rng = np.random.default_rng([seed, face.size, *face.support])
    points = np.where(face.free, rng.normal(size=(STARTS, face.size)), rng.exponential(size=(STARTS, face.size)))
    x, eigenvalues, _ = face.embed(points / np.linalg.norm(points, axis=1, keepdims=True))
    if finding.leads:
        lead_x, lead_values = (np.array(column) for column in zip(*finding.leads, strict=True))
        # Many paths end at each multiple root. Two leads to a place are enough to have it hit twice.
        places = lead_x.round(2) + 0.0
        first = np.unique(places, axis=0, return_index=True)[1]
        last = len(places) - 1 - np.unique(places[::-1], axis=0, return_index=True)[1]
        chosen = rng.permutation(np.union1d(first, last))[:MOST_LEADS]
        x, eigenvalues = np.vstack([lead_x[chosen], x]), np.append(lead_values[chosen], eigenvalues)
    ends = polish(problem, x, eigenvalues)
    solved = np.flatnonzero(ends.residual <= ROUNDING)
    return [Sighting(ends.x[i], float(ends.eigenvalue[i]), bool(ends.regular[i])) for i in solved]


def probe(problem: Problem, sightings: list[Sighting]) -> list[Probed]:
    """Probe the distinct points among degenerate solutions of one support, the most often hit first."""
    x, values = np.array([each.x for each in sightings]), np.array([each.eigenvalue for each in sightings])
    exact = np.array([each.exact for each in sightings])
    _, place, hits = np.unique(x.round(3) + 0.0, axis=0, return_inverse=True, return_counts=True)
    hits = np.where(exact, len(x) + 1, hits[place])
    waiting, results = np.argsort(-hits, kind="stable"), []
    while len(waiting):
        leader, waiting = waiting[0], waiting[1:]
        around = surroundings(problem, x[leader], values[leader])
        results.append(Probed(sightings[leader], around.continuum, around.eigenvalue_varies, around.blur))
        taken = np.abs(x[waiting] - x[leader]).max(axis=1) <= np.where(exact[waiting], SAME, around.blur)
        if around.continuum and sum(each.continuum for each in results) > 1:
            # An isolated singular root draws several paths, so what was hit once belongs to the continuum.
            level = around.eigenvalue_varies | same_level(problem, values[waiting], values[leader])
            taken |= level & (hits[waiting] == 1)
        waiting = waiting[~taken]
    return results


def same_level(problem: Problem, eigenvalues: Floats, eigenvalue: float, tolerance: float = 10 * SAME) -> np.ndarray:
    return np.abs(eigenvalues - eigenvalue) <= tolerance * problem.w_scale(eigenvalue) / problem.b_size
