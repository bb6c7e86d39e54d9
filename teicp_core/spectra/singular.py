"""Solutions on supports whose roots are not all regular: search for them, and tell isolated ones from continua."""

from typing import NamedTuple

import numpy as np

from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.solutions.continua import same_level, surroundings
from teicp_core.solutions.polish import polish
from teicp_core.solutions.solution import SAME
from teicp_core.spectra.supports import Face, Finding, Support, support_of

STARTS = 48
MOST_GUESSES = 2000


class Candidate(NamedTuple):
    """A solution that the polish reached, or that was known before."""

    x: Floats
    eigenvalue: float
    regular: bool = False
    exact: bool = False  # a regular root of its support, though not strictly complementary


class Probed(NamedTuple):
    candidate: Candidate
    continuum: Support | None  # where the solutions that lead away from it lie, unless it is isolated
    eigenvalue_varies: bool
    blur: float  # points this close need no probe of their own


def search(problem: Problem, seed: int, finding: Finding) -> list[Candidate]:
    """Polish the ends of paths, which reach all isolated complex roots, and random points, for the real ones."""
    face = Face(problem, finding.support)
    rng = np.random.default_rng([seed, face.size, *face.support])
    points = np.where(face.free, rng.normal(size=(STARTS, face.size)), rng.exponential(size=(STARTS, face.size)))
    x, eigenvalues, _ = face.embed(points / np.linalg.norm(points, axis=1, keepdims=True))
    if finding.guesses:
        guessed_x, guessed_values = (np.array(column) for column in zip(*finding.guesses, strict=True))
        # Many paths end at each multiple root. Two guesses to a place are enough to have it hit twice.
        places = guessed_x.round(2) + 0.0
        first = np.unique(places, axis=0, return_index=True)[1]
        last = len(places) - 1 - np.unique(places[::-1], axis=0, return_index=True)[1]
        chosen = rng.permutation(np.union1d(first, last))[:MOST_GUESSES]
        x, eigenvalues = np.vstack([guessed_x[chosen], x]), np.append(guessed_values[chosen], eigenvalues)
    ends = polish(problem, x, eigenvalues)
    solved = np.flatnonzero(ends.residual <= ROUNDING)
    return [Candidate(ends.x[i], float(ends.eigenvalue[i]), bool(ends.regular[i])) for i in solved]


def probe(problem: Problem, others: Floats, candidates: list[Candidate]) -> list[Probed]:
    """Probe the distinct points among degenerate solutions of one support, the most often hit first."""
    x, values = np.array([each.x for each in candidates]), np.array([each.eigenvalue for each in candidates])
    exact = np.array([each.exact for each in candidates])
    _, place, hits = np.unique(x.round(3) + 0.0, axis=0, return_inverse=True, return_counts=True)
    hits = np.where(exact, len(x) + 1, hits[place])
    waiting, results = np.argsort(-hits, kind="stable"), []
    while len(waiting):
        representative, waiting = waiting[0], waiting[1:]
        own = candidates[representative]
        around = surroundings(problem, own.x, own.eigenvalue, others)
        support = support_of(problem, around.support) if around.continuum else None
        results.append(probed := Probed(own, support, around.eigenvalue_varies, around.blur))
        taken = np.abs(x[waiting] - x[representative]).max(axis=1) <= np.where(exact[waiting], SAME, probed.blur)
        if probed.continuum == support_of(problem, x[representative]):
            # An isolated singular root draws several paths, so what was hit once belongs to the continuum.
            level = probed.eigenvalue_varies | same_level(problem, values[waiting], own.x, own.eigenvalue)
            taken |= level & (hits[waiting] == 1)
        waiting = waiting[~taken]
    return results
