"""From the findings on all supports to one list of distinct solutions."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from teicp_core.methods.polish import VERIFIED, polish
from teicp_core.problem import Problem
from teicp_core.studies.neighbours import SAME, leaders_within, places_of
from teicp_core.studies.solutions import Solution
from teicp_core.studies.spectrum.face import Finding, Pair
from teicp_core.studies.spectrum.result import Spectrum
from teicp_core.studies.spectrum.singular import Probed, Sighting, probe, same_level, search
from teicp_core.studies.spectrum.size import Support, support_of
from teicp_core.studies.spectrum.stages import Stages
from teicp_core.tensors import Floats


def gather(problem: Problem, findings: list[Finding], seed: int, stages: Stages) -> Spectrum:
    for finding in findings:
        stages.runner.check_cancel()
        finding.roots = _verified(problem, finding, finding.roots)
        finding.continua = _verified(problem, finding, finding.continua)
    doubtful = {finding.support for finding in findings if not finding.settled}
    # Supports that are settled despite singular roots are searched too, as a check on the argument.
    singular = [finding for finding in findings if finding.leads or not finding.settled]
    continua = [(finding.support, pair) for finding in findings for pair in finding.continua]
    roots = _off_continua(problem, [pair for finding in findings for pair in finding.roots], continua)
    isolated = _distinct(problem, roots)
    supports = {support for support, _ in continua}
    members = [(pair, False) for _, pair in continua]

    if singular:
        sightings = [each for found in stages.each(partial(search, problem, seed), singular, 0.5) for each in found]
        isolated, sighted, probed = _probe_all(problem, isolated, sightings, doubtful, stages)
        isolated += sighted
        doubtful |= {support_of(problem, each.x) for each in sighted}  # whatever was said, no count had them
        members += [(Pair(*each.sighting[:2]), each.eigenvalue_varies) for each in probed]
        supports |= {each.continuum for each in probed if each.continuum}

    representatives = _representatives(problem, members)
    solutions = sorted(isolated + representatives, key=lambda each: (each.eigenvalue, *-each.x))
    return Spectrum(problem, solutions, _in_order(doubtful), _in_order(supports), seed)


def _verified(problem: Problem, finding: Finding, pairs: list[Pair]) -> list[Pair]:
    """The pairs that pass, if need be after a polish. One that does not leaves its support in doubt."""
    passed = []
    for pair in pairs:
        if problem.residual(*pair) > VERIFIED / 100:
            again = polish(problem, pair.x[None], np.array([pair.eigenvalue]))
            if again.residual[0] < problem.residual(*pair) and np.abs(again.x[0] - pair.x).max() <= SAME:
                pair = Pair(again.x[0], float(again.eigenvalue[0]))
            if problem.residual(*pair) > VERIFIED / 2:
                finding.settled = False
                continue
        passed.append(pair)
    return passed


def _off_continua(problem: Problem, roots: list[Pair], continua: list[tuple[Support, Pair]]) -> list[Pair]:
    """For a matrix, two solutions with one λ are joined by a segment of them if neither's w meets the other's x."""
    if not continua:
        return roots
    values = np.array([pair.eigenvalue for _, pair in continua])
    inside = _points(problem, [pair for _, pair in continua]) != 0
    inside |= problem.free_mask

    def is_joined(x: Floats, eigenvalue: float) -> bool:
        slack = problem.F(x, eigenvalue) > VERIFIED * problem.w_scale(eigenvalue)
        level = inside[same_level(problem, values, eigenvalue, 1e-12)]
        return bool((level[:, x != 0].all(axis=1) & ~level[:, slack].any(axis=1)).any())

    return [pair for pair in roots if not is_joined(*pair)]


def _probe_all(
    problem: Problem, known: list[Solution], sightings: list[Sighting], doubtful: set[Support], stages: Stages
) -> tuple[list[Solution], list[Solution], list[Probed]]:
    """The known solutions that are isolated, the new ones that are, and the points that lie on continua."""
    groups: dict[Support, list[Sighting]] = defaultdict(list)
    kept, known_x = [], _points(problem, known)
    open_masks = np.array([np.isin(np.arange(problem.n), each) for each in doubtful], bool).reshape(-1, problem.n)
    for solution in known:
        own, slack = (solution.x != 0) | problem.free_mask, solution.w > VERIFIED * problem.a_size
        # Without strict complementarity, a regular root may be the edge of a larger support's continuum.
        if (open_masks[:, own].all(axis=1) & open_masks[:, ~own].any(axis=1) & ~open_masks[:, slack].any(axis=1)).any():
            groups[support_of(problem, own)].append(Sighting(solution.x, solution.eigenvalue, exact=True))
        else:
            kept.append(solution)
    for each in sightings:
        # A degenerate point on a settled support is a blurred copy of a known solution.
        support = support_of(problem, each.x)
        if (each.regular or support in doubtful) and not _is_near(known_x, each.x, 10 * SAME):
            groups[support].append(each)
    others = _points(problem, [each for group in groups.values() for each in group])
    others = others[np.unique(others.round(2) + 0.0, axis=0, return_index=True)[1]]
    results = stages.each(partial(probe, problem, others), list(groups.values()), 0.9)
    probed = [each for found in results for each in found]

    # Rounding blurs a multiple root into nearby supports. The truest copy has the most zeros.
    alone = sorted((each for each in probed if not each.continuum), key=lambda each: np.count_nonzero(each.sighting.x))
    kept += [Solution.of(problem, *each.sighting[:2]) for each in alone if each.sighting.exact]
    sighted: list[Solution] = []
    taken = _points(problem, [*known, *(each.sighting for each in probed if each.continuum)])
    for sighting, _, _, blur in alone:
        if not _is_near(taken, sighting.x, blur):
            sighted.append(Solution.of(problem, sighting.x, sighting.eigenvalue))
            taken = np.vstack([taken, sighting.x])
    return kept, sighted, [each for each in probed if each.continuum]


def _representatives(problem: Problem, members: list[tuple[Pair, bool]]) -> list[Solution]:
    """One well inside the continuum for each λ, or where λ varies along it, for each largest support."""
    members = sorted(members, key=lambda member: (-np.count_nonzero(member[0].x), -np.abs(member[0].x).sum()))
    chosen: list[tuple[Pair, bool]] = []
    tolerance = 1e-12 if problem.order == 2 else 10 * SAME
    for pair, varies in members:
        if not any(
            (other_varies and not pair.x[other.x == 0].any())
            or (not varies and same_level(problem, np.array(other.eigenvalue), pair.eigenvalue, tolerance))
            for other, other_varies in chosen
        ):
            chosen.append((pair, varies))
    return [Solution.of(problem, *pair, continuum=True) for pair, _ in chosen]


def _distinct(problem: Problem, pairs: list[Pair]) -> list[Solution]:
    points = places_of(problem, _points(problem, pairs), np.array([pair.eigenvalue for pair in pairs]))
    # Smaller supports come first, and theirs is the copy with exact zeros.
    return [Solution.of(problem, *pairs[i]) for i in np.unique(leaders_within(points, SAME), return_index=True)[1]]


def _points(problem: Problem, items: Sequence[Pair | Sighting | Solution]) -> Floats:
    return np.array([item.x for item in items]).reshape(-1, problem.n)


def _is_near(points: Floats, x: Floats, distance: float) -> bool:
    return bool((np.abs(points - x).max(axis=1) <= distance).any())


def _in_order(supports: set[Support]) -> tuple[Support, ...]:
    return tuple(sorted(supports, key=lambda support: (len(support), support)))
