"""Solutions on supports whose roots are not all regular: search for them, and tell isolated ones from continua."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from teicp_core.methods.polish import polish
from teicp_core.problem import ROUNDING, Problem
from teicp_core.studies.neighbours import SAME
from teicp_core.studies.spectrum.face import Face, Finding, Pair
from teicp_core.studies.spectrum.size import Support, support_of
from teicp_core.studies.surroundings import surroundings
from teicp_core.tensors import Floats

STARTS = 48
MOST_LEADS = 2000
STRIDES = np.array([0.025, 0.04, 0.06])  # longer than the blur of a multiple root


class Sighting(NamedTuple):
    """A solution that the polish reached, or that was known before."""

    x: Floats
    eigenvalue: float
    regular: bool = False
    exact: bool = False  # a regular root of its support, though not strictly complementary


class Probed(NamedTuple):
    sighting: Sighting
    continuum: Support | None  # where the solutions that lead away from it lie, unless it is isolated
    eigenvalue_varies: bool
    blur: float  # points this close need no probe of their own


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


def probe(problem: Problem, others: Floats, sightings: list[Sighting]) -> list[Probed]:
    """Probe the distinct points among degenerate solutions of one support, the most often hit first."""
    x, values = np.array([each.x for each in sightings]), np.array([each.eigenvalue for each in sightings])
    exact = np.array([each.exact for each in sightings])
    _, place, hits = np.unique(x.round(3) + 0.0, axis=0, return_inverse=True, return_counts=True)
    hits = np.where(exact, len(x) + 1, hits[place])
    waiting, results = np.argsort(-hits, kind="stable"), []
    while len(waiting):
        leader, waiting = waiting[0], waiting[1:]
        results.append(probed := _probe(problem, others, sightings[leader]))
        taken = np.abs(x[waiting] - x[leader]).max(axis=1) <= np.where(exact[waiting], SAME, probed.blur)
        if probed.continuum == support_of(problem, x[leader]):
            # An isolated singular root draws several paths, so what was hit once belongs to the continuum.
            level = probed.eigenvalue_varies | same_level(problem, values[waiting], sightings[leader])
            taken |= level & (hits[waiting] == 1)
        waiting = waiting[~taken]
    return results


def _probe(problem: Problem, others: Floats, sighting: Sighting) -> Probed:
    """Walk away from a solution and polish. Random walks miss a thin continuum, so walk towards `others` too."""
    x, eigenvalue = sighting.x, sighting.eigenvalue
    distances = np.linalg.norm(others - x, axis=1)
    apart = np.flatnonzero(distances > STRIDES[0])
    nearest = apart[distances[apart].argsort(kind="stable")[:24]]
    sideways = np.random.default_rng(0).normal(size=(3, problem.n)) * (x != 0)
    for directions in (np.vstack([sideways, -sideways]), others[nearest[:4]] - x, others[nearest[4:]] - x):
        if probed := _walk(problem, sighting, directions):
            return probed
    around = surroundings(problem, x, eigenvalue)
    # This catches a continuum too short to walk along. Other sightings tell it from the flat ground at a multiple root.
    is_short = around.continuum and np.count_nonzero((distances > 0.005) & (distances < 0.2)) > 1
    support = support_of(problem, around.support) if is_short else None
    return Probed(sighting, support, around.eigenvalue_varies, around.blur)


def _walk(problem: Problem, sighting: Sighting, directions: Floats) -> Probed | None:
    """A continuum shows when each stride in one direction ends at a solution about that far away."""
    x = sighting.x
    directions = directions - np.outer(directions @ x, x)
    lengths = np.linalg.norm(directions, axis=1)
    directions = directions[lengths > 1e-6] / lengths[lengths > 1e-6, None]
    starts = (x + STRIDES[:, None] * directions[:, None]).reshape(-1, problem.n)
    starts = np.where(problem.free_mask, starts, np.abs(starts))
    starts /= np.linalg.norm(starts, axis=1, keepdims=True)
    ends = polish(problem, starts, np.full(len(starts), sighting.eigenvalue))
    reach = np.minimum(*(np.linalg.norm(ends.x - sign * x, axis=1) for sign in (1, -1)))
    reach = np.where(ends.residual <= ROUNDING, reach, 0.0).reshape(-1, len(STRIDES))
    onward = (np.abs(reach / STRIDES - 1) < 0.5).all(axis=1) & (np.diff(reach, axis=1) > 0.005).all(axis=1)
    if not onward.any():
        return None
    onward = onward.repeat(len(STRIDES))
    support, _ = Counter(support_of(problem, point) for point in ends.x[onward]).most_common(1)[0]
    varies = same_level(problem, ends.eigenvalue[onward], sighting).mean() < 0.5
    return Probed(sighting, support, bool(varies), STRIDES[0] / 2)


def same_level(problem: Problem, eigenvalues: Floats, pair: Pair | Sighting, share: float = 10 * SAME) -> np.ndarray:
    """Which eigenvalues equal the pair's, relative to the terms that make that up."""
    return np.abs(eigenvalues - pair.eigenvalue) <= share * problem.rows_at(*pair[:2]).eigenvalue_scale
