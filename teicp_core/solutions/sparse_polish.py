"""The polish for a sparse tensor, in the two stages of `polish.py` and `rowwise.py`.

Only the indices of the support are unknowns, so a solution on a small subgraph costs a small system.
"""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.kernels.bordered import Bordered, Solver, Unsolved, jacobian_on
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.problem.rows import SMALLEST_TERM, Rows
from teicp_core.solutions.rowwise import (
    EXACT,
    LONGEST_STEP,
    MOST_STEPS,
    NEARLY,
    RIDGE,
    VERIFIED,
    WELL_POSED,
)
from teicp_core.solutions.tails import with_tail

SMALL = (1e-8, 1e-4, 1e-3, 1e-2, 1e-1)  # shares of the largest x_i, below which an entry may be a blurred 0
CLOSE = 1e-6  # a backward error from which the second stage can start
MOST_TAILS = 6  # a tail that must be rebuilt more often belongs to no solution


class Pair(NamedTuple):
    x: Floats
    eigenvalue: float
    residual: float = math.inf  # infinite unless the backward error is within the tolerance
    regular: bool = False
    positive: bool = False


@np.errstate(all="ignore")
def polish_one(problem: Problem, x: Floats, eigenvalue: float) -> Pair:
    if not (np.isfinite(x).all() and x.any() and math.isfinite(eigenvalue)):
        return Pair(x, eigenvalue)
    # The first stage wipes out a tail. One that is nearly right must be kept, since it may be what decides λ.
    found = _sharpen(problem, x, eigenvalue) if problem.backward_error(x, eigenvalue) <= CLOSE else Pair(x, eigenvalue)
    residual = found.residual
    if residual == math.inf:
        x, eigenvalue, residual = _refine(problem, x, eigenvalue)
        found = _sharpen(problem, x, eigenvalue) if residual <= VERIFIED else Pair(x, eigenvalue)
    # At a multiple root, as with x_i^(m-1) = 0, rounding hides entries far above itself. Try without them.
    size, scale = np.count_nonzero(x), problem.a_size / problem.b_size + abs(eigenvalue)
    for small in SMALL if residual <= math.sqrt(VERIFIED) else ():
        if found.regular or (found.residual < math.inf and small > SMALL[2]):
            break
        if np.count_nonzero(fewer := np.where(np.abs(x) < small * np.abs(x).max(), 0.0, x)) < size:
            size, other = np.count_nonzero(fewer), _sharpen(problem, fewer, eigenvalue)
            if other.residual < math.inf and abs(other.eigenvalue - eigenvalue) <= 1e-3 * scale:
                found = other
    leads_negative = found.x[np.argmax(np.abs(found.x) > 1e-4)] < 0
    if leads_negative and problem.backward_error(-found.x, found.eigenvalue) <= problem.tolerance:
        return found._replace(x=0.0 - found.x)
    return found


def _refine(problem: Problem, x: Floats, eigenvalue: float) -> tuple[Floats, float, float]:
    """Newton's method on min(x, w) = 0, with w measured by the largest entry. Return the best pair and its residual."""
    free, best, idle = problem.free_mask, (x, eigenvalue, math.inf), 0
    for _ in range(MOST_STEPS):
        x = x / np.linalg.norm(x)
        w, scale = problem.F(x, eigenvalue), problem.w_scale(eigenvalue)
        residual = problem.residual_with(x, eigenvalue, w)
        idle = 0 if residual < 0.7 * best[2] else idle + 1
        best = (x, eigenvalue, residual) if residual < best[2] else best
        inside = free | (x > w / scale)
        if idle > 5 or not EXACT * np.abs(x).max() ** (problem.order - 1) < residual < math.inf or not inside.any():
            break
        support, step = np.flatnonzero(inside), np.append(np.where(inside, 0.0, -x), 0.0)
        whole = jacobian_on(problem, x, eigenvalue, np.arange(problem.n))
        rows, columns = (
            np.append(np.full(problem.n, 1 / scale), 1.0),
            np.append(np.ones(problem.n), scale / problem.b_size),
        )
        whole, unknowns = whole.scaled(rows, columns), np.append(support, problem.n)
        errors, face = np.append(w / scale, 0.0) + whole @ step, whole.on(support)
        try:
            step[unknowns] = Solver(face.plus_diagonal(RIDGE * face.row_sizes[:-1])).solve(-errors[unknowns])
        except Unsolved:
            break
        length = float(np.linalg.norm(step))
        step *= columns * LONGEST_STEP / max(length, LONGEST_STEP)
        x, eigenvalue = x + step[:-1], eigenvalue + float(step[-1])
        if length <= 1e-9:
            best = x / np.linalg.norm(x), eigenvalue, problem.residual(x / np.linalg.norm(x), eigenvalue)
            break
    x, eigenvalue, residual = best
    return np.where(np.where(free, np.abs(x), x) < ROUNDING * np.abs(x).max(), 0.0, x), eigenvalue, residual


def _sharpen(problem: Problem, x: Floats, eigenvalue: float) -> Pair:
    """Newton's method on the support, with each row measured by its own terms and each x_i by its own size."""
    least, idle, length, size, given = math.inf, 0, math.inf, 0, Pair(x, eigenvalue)
    tails = 0
    for _ in range(MOST_STEPS):
        if not (x.any() and tails <= MOST_TAILS and np.isfinite(x).all()):
            break
        rows = problem.rows_at(x / np.linalg.norm(x), eigenvalue)
        if abs(eigenvalue) <= 1e-6 * problem.a_size / problem.b_size:
            at_zero = problem.rows_at(rows.x, 0.0)
            rows = at_zero if at_zero.backward_error <= min(100 * NEARLY, EXACT + rows.backward_error) else rows
        if length <= 1e-6 or np.abs(rows.shares[rows.x != 0]).max() <= NEARLY:
            rebuilt = with_tail(problem, rows)
            rows, tails = rebuilt, tails + (rebuilt is not rows)
        x, eigenvalue, support = rows.x, rows.eigenvalue, np.flatnonzero(rows.x)
        error = rows.backward_error
        idle = 0 if error < 0.7 * least or len(support) != size else idle + 1
        least, size = min(least, error) if idle else error, len(support)
        face, scales = _scaled_face(problem, rows, support)
        solver = Solver(face.plus_diagonal(np.full(size, 100 * EXACT)))
        if error <= EXACT or (error <= problem.tolerance and (length <= 1e-9 or idle)):
            return _judged(problem, rows, solver, scales[-1])
        if idle > 4:
            break
        try:
            step = solver.solve(np.append(-rows.shares[support], 0.0))
        except Unsolved:
            return _judged(problem, rows, solver, scales[-1]) if error <= problem.tolerance else given
        length = float(np.abs(step).max())
        step *= scales / max(length, 1.0)
        moved, x, eigenvalue = x[support] + step[:-1], np.zeros(problem.n), eigenvalue + float(step[-1])
        x[support] = moved * (np.where(rows.free[support], np.abs(moved), moved) > NEARLY * scales[:-1])
    return given


def _scaled_face(problem: Problem, rows: Rows, support: np.ndarray) -> tuple[Bordered, Floats]:
    """The Jacobian on the support, and the unit of each unknown."""
    face, terms = jacobian_on(problem, rows.x, rows.eigenvalue, support), rows.terms[support]
    scales = np.append(np.abs(rows.x[support]), rows.eigenvalue_scale or 1.0)
    return face.scaled(1 / np.append(np.where(terms > SMALLEST_TERM, terms, 1.0), 1.0), scales), scales


def _judged(problem: Problem, rows: Rows, solver: Solver, eigenvalue_unit: float) -> Pair:
    """A long support has singular values as small as 1/n through its length alone."""
    strength, outside = 1 / solver.inverse_norm(2), (rows.x == 0) & ~rows.free
    is_sound = strength * np.count_nonzero(rows.x) > WELL_POSED and (rows.shares[outside] > WELL_POSED).all()
    positive = rows.eigenvalue > eigenvalue_unit * min(ROUNDING / max(strength, ROUNDING), 1e-6)
    residual = problem.residual_with(rows.x, rows.eigenvalue, rows.w)
    return Pair(rows.x, rows.eigenvalue + 0.0, residual, bool(is_sound), bool(positive))
