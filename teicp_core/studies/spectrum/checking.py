"""Check a support's roots row by row, where the eigensolver and the paths saw only the largest entries."""

import numpy as np

from teicp_core.methods.polish import VERIFIED, Sharpened, polish, sharpen_on_face
from teicp_core.problem import ROUNDING, Problem
from teicp_core.studies.neighbours import SAME, solves_between
from teicp_core.studies.spectrum.face import Finding, Pair


def verified(problem: Problem, finding: Finding, pairs: list[Pair]) -> list[Pair]:
    """The pairs that solve. One that is neither verified nor ruled out leaves its support in doubt."""
    support, passed = np.isin(np.arange(problem.n), finding.support), []
    for pair in pairs:
        if not _solves_on(problem, support, pair):
            root = sharpen_on_face(problem, support, *pair)
            if root is None or np.abs(root.x - pair.x).max() > 10 * SAME:
                finding.settled = False
                continue
            pair = Pair(root.x, root.eigenvalue)
            if problem.backward_error(*pair) > problem.tolerance:
                if _is_ruled_out(problem, root):
                    continue
                # Some xᵢ or wᵢ is 0 to within the root's error. The polish can use that as one more equation.
                edge = np.where(problem.free_mask, pair.x, np.maximum(pair.x, 0.0))
                end = polish(problem, edge[None], np.array([pair.eigenvalue]))
                both = np.vstack([edge, end.x]), np.append(pair.eigenvalue, end.eigenvalue)
                if not (end.residual[0] <= VERIFIED and solves_between(problem, *both)):
                    finding.settled = False
                    continue
                pair = Pair(end.x[0], float(end.eigenvalue[0]))
        if not _is_mirror_image(problem, pair):
            passed.append(pair)
    return passed


def _solves_on(problem: Problem, support: np.ndarray, pair: Pair) -> bool:
    """wᵢ must vanish on all of the support. Otherwise an xᵢ that was taken for 0 is only tiny."""
    rows = problem.rows_at(*pair)
    return max(rows.backward_error, np.abs(rows.shares[support]).max()) <= ROUNDING / 2


def _is_ruled_out(problem: Problem, root: Sharpened) -> bool:
    """Whether some xᵢ or wᵢ is negative by more than its error."""
    x, eigenvalue, errors = root
    rows = problem.rows_at(x, eigenvalue)
    if (errors[:-1] > 1e-3 * np.abs(x))[x != 0].all():
        return False  # the root is nearly singular, so the estimates mean little
    slopes = np.column_stack([np.abs(problem.jacobian(x, eigenvalue)), rows.b_terms])
    w_errors = slopes @ errors + problem.tolerance * rows.terms
    return bool(((x < -errors[:-1]) & ~problem.free_mask).any() or (rows.w < -w_errors).any())


def _is_mirror_image(problem: Problem, pair: Pair) -> bool:
    """Where x and −x both solve with one λ, the one that leads with a positive entry stands for both."""
    leads_negative = pair.x[np.argmax(np.abs(pair.x) > 1e-4)] < 0
    return bool(leads_negative and problem.backward_error(-pair.x, pair.eigenvalue) <= problem.tolerance)
