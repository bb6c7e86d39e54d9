"""From a point that meets a method's tolerance to a solution at rounding level, or to the finding that it is none.

The polish is Newton's method on min(x, w) = 0, |x| = 1, in (x, λ) and not (x, t), so that it can reach λ ≤ 0.
It measures w by the largest entry, which serves even problems. What does not then pass row by row goes on to `rowwise`,
and an x with a long tail from there to `sparse_polish`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.lapack import least_squares
from teicp_core.kernels.linalg import back_substitute, copy, dot, least_singular_value
from teicp_core.kernels.pencil import (
    SLOPES,
    VALUES,
    Pencil,
    apply_apart,
    move_slopes,
    move_values,
    rayleigh_quotients,
    w_scale,
)
from teicp_core.kernels.running import one_blas_thread, run_loop
from teicp_core.kernels.stopwatch import Stopwatch, lap, take_stopwatch
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats
from teicp_core.problem.balance import Balance
from teicp_core.problem.polynomial import ROUNDING
from teicp_core.solutions.rowwise import (
    ANY_FACE,
    LONGEST_STEP,
    MOST_STEPS,
    ON_FACE,
    RIDGE,
    SHORT_CHAIN,
    VERIFIED,
    WELL_POSED,
    Workspace,
    backward_error,
    normalise,
    sharpen,
)
from teicp_core.solutions.sparse_polish import polish_one

PINNED: Any = np.True_  # not Python's, for the same reason as `SLOPES`
LOOSE: Any = np.False_


class Polished(NamedTuple):
    """One row for each point given."""

    x: Floats
    eigenvalue: Floats
    residual: Floats  # of the balanced problem. Infinite unless the backward error is within the tolerance
    regular: np.ndarray  # strictly complementary, with a sound Jacobian: isolated, and known to rounding
    positive: np.ndarray  # λ > 0 by more than its error


class Sharpened(NamedTuple):
    x: Floats
    eigenvalue: float
    errors: Floats  # estimates, for each entry of x and then for λ


def polish(problem: Problem, x: Floats, eigenvalues: Floats) -> Polished:
    """Polish each row of x with its eigenvalue. They come and go in the user's units, and are balanced in between."""
    if problem.thinned.runs_sparsely:
        return _polish_sparsely(problem.thinned, x, eigenvalues)
    polished, has_tail = _polish_densely(problem.balanced, problem.balance, x, eigenvalues)
    # Balancing a chain magnifies the noise in a tail, so what fails is tried in the user's units too.
    if problem.balance.units is not None and (failed := np.isinf(polished.residual)).any():
        again, has_tail[failed] = _polish_densely(problem, Balance(None), x[failed], eigenvalues[failed])
        _replace_rows(polished, failed, again)
    if has_tail.any():
        _replace_rows(polished, has_tail, _polish_sparsely(problem, x[has_tail], eigenvalues[has_tail]))
    return polished


def _replace_rows(polished: Polished, rows: np.ndarray, others: Polished) -> None:
    for column, values in zip(polished, others, strict=True):
        column[rows] = values


def _polish_densely(problem: Problem, balance: Balance, x: Floats, eigenvalues: Floats) -> tuple[Polished, np.ndarray]:
    """The problem is in the units of `balance`. Also return which of the failures may lack only their tail."""
    pencil, count = Pencil.of(problem), len(x)
    pairs = np.empty((count, problem.n + 1))
    pairs[:, :-1], pairs[:, -1] = balance.to_balanced(x), eigenvalues / pencil.eigenvalue_unit
    residual, (regular, positive, has_tail) = np.empty(count), np.empty((3, count), bool)
    work, verdicts = Workspace.of(problem.n, problem.tolerance), (residual, regular, positive)
    run_loop(polish_all, MOST_STEPS * count, pencil, work, pairs, *verdicts, has_tail, take_stopwatch())
    return Polished(balance.to_given(pairs[:, :-1]), pairs[:, -1] * pencil.eigenvalue_unit + 0.0, *verdicts), has_tail


def _polish_sparsely(problem: Problem, x: Floats, eigenvalues: Floats) -> Polished:
    count, watch = len(x), take_stopwatch()
    polished = Polished(
        np.empty(x.shape), np.empty(count), np.empty(count), np.empty(count, bool), np.empty(count, bool)
    )
    with one_blas_thread():
        lap(watch, 0)
        for k in range(count):
            for column, value in zip(polished, polish_one(problem, x[k], float(eigenvalues[k])), strict=True):
                column[k] = value
            lap(watch, k + 1)
    return polished


def nearby_eigenpair(problem: Problem, x: Floats, radius: float) -> tuple[float, Floats] | None:
    """The nearest eigenpair within `radius` of x's direction that polishing finds, from x and from around it."""
    if not (np.isfinite(x).all() and x.any()):
        return None
    centre = x / np.linalg.norm(x)
    points = centre + 0.5 * radius / math.sqrt(problem.n) * np.random.default_rng(0).normal(size=(12, problem.n))
    points[0] = centre
    points = points[: 12 if problem.n <= 20 else 1]
    found = polish(problem, points, rayleigh_quotients(problem, points))
    distances = np.where(found.residual <= VERIFIED, np.linalg.norm(found.x - centre, axis=1), np.inf)
    best = distances.argmin()
    return (float(found.eigenvalue[best]), found.x[best]) if distances[best] <= radius else None


def sharpen_on_face(problem: Problem, support: np.ndarray, x: Floats, eigenvalue: float) -> Sharpened | None:
    """The nearby root of wᵢ = 0 on the support, whatever its signs. None if there is none."""
    pencil, work = Pencil.of(problem)._replace(free=support), Workspace.of(problem.n, problem.tolerance)
    pair, units = np.append(x, eigenvalue / pencil.eigenvalue_unit), np.append(np.ones(len(x)), pencil.eigenvalue_unit)
    solved, strength = run_loop(sharpen, MOST_STEPS, pencil, work, pair, ON_FACE)
    errors = np.abs(units) * work.scales * np.append(support, True) * (problem.tolerance / strength)
    return Sharpened(pair[:-1], float(pair[-1] * units[-1]), errors) if solved else None


@kernel()
def polish_all(
    pencil: Pencil,
    work: Workspace,
    pairs: Floats,
    residuals: Floats,
    regular: np.ndarray,
    positive: np.ndarray,
    has_tail: np.ndarray,
    watch: Stopwatch,
) -> None:
    n, other, tolerance = pencil.n, work.other, work.tolerance
    unit = pencil.a_size / pencil.b_size
    lap(watch, 0)
    for k in range(len(pairs)):
        pair, work.has_tail[0] = pairs[k], False
        residual, strength, gap = refine(pencil, work, pair, LOOSE)
        is_plain = strength * gap > WELL_POSED and abs(pair[n]) > WELL_POSED * unit
        solved = is_plain and backward_error(pencil, pair, pair[n], ANY_FACE, tolerance) <= tolerance
        regular[k], positive[k] = solved, pair[n] > 0.0
        if not solved and residual <= VERIFIED:
            solved, regular[k], positive[k] = settle(pencil, work, pair)

        # At a multiple root, as with x_i^(m-1) = 0, rounding hides entries far above itself. Try without them.
        is_long = work.has_tail[0] and pencil.order == 2
        small = 1.0 if regular[k] or is_long else max(1e-4, (10 * VERIFIED) ** (1.0 / (pencil.order - 1)))
        while small < 0.5:
            if drop_entries(pencil, pair, small, other):
                other_residual, other_strength, _ = refine(pencil, work, other, PINNED)
                same_eigenvalue = abs(other[n] - pair[n]) <= 1e-3 * (unit + abs(pair[n]))
                if same_eigenvalue and other_residual <= max(residual, ROUNDING):
                    verdict = settle(pencil, work, other) if other_residual <= VERIFIED else (False, False, False)
                    if verdict[0] or not solved:
                        copy(other, pair)
                        (solved, regular[k], positive[k]), residual, strength = verdict, other_residual, other_strength
            # Steps that never settled may be on their way to a face. From further off, they may be on a continuum.
            is_creeping = strength == 0.0 and small < 0.002 and not regular[k]
            small = 1.0 if solved and not is_creeping else 3.0 * small

        if mirror(pencil, pair, other) and backward_error(pencil, other, other[n], ANY_FACE, tolerance) <= tolerance:
            copy(other, pair)
        if solved and not is_plain:
            residual = measure(pencil, pair, work.errors, VALUES)
        residuals[k] = residual if solved else math.inf
        has_tail[k] = not solved and (work.has_tail[0] or (n > SHORT_CHAIN and residual <= VERIFIED))
        lap(watch, k + 1)


@kernel(inline=True)
def settle(pencil: Pencil, work: Workspace, pair: Floats) -> tuple[bool, bool, bool]:
    """Sharpen the pair, or else leave it as it was. Return whether it solves, is regular, and has λ > 0."""
    n, gap = pencil.n, 1.0
    copy(pair, work.best)
    solved, strength = sharpen(pencil, work, pair, ANY_FACE)
    if not solved:
        copy(work.best, pair)
        return False, False, False
    for i in range(n):
        if pair[i] != 0.0:
            gap = min(gap, strength * abs(pair[i]) / work.scales[i])
        elif not pencil.free[i]:
            gap = min(gap, pencil.F[i] / work.terms[i] if work.terms[i] > 0.0 else 0.0)
    return True, min(gap, strength) > WELL_POSED, pair[n] > work.scales[n] * min(ROUNDING / strength, 1e-6)


@kernel()
def refine(pencil: Pencil, work: Workspace, pair: Floats, pinned: bool) -> tuple[float, float, float]:
    """Improve pair = (x, λ) in place. If `pinned`, the entries of x that are 0 stay so.

    Return its residual, its Jacobian's least singular value (0 if steps never settle), and the least max(x_i, w_i).
    """
    n, step = pencil.n, work.step
    least, idle, strength, length = math.inf, 0, 0.0, math.inf
    copy(pair, work.best)
    for _ in range(MOST_STEPS):
        normalise(pair)
        residual = measure(pencil, pair, work.errors, SLOPES)
        idle = 0 if residual < 0.7 * least else idle + 1
        if residual < least:
            least = residual
            copy(pair, work.best)
        if idle > 5 or not residual < math.inf or pencil.halted[0]:
            break
        strength = solve_step(pencil, work, pair, pinned)
        length = math.sqrt(dot(step, step, n + 1))
        shrink = LONGEST_STEP / max(length, LONGEST_STEP)
        for i in range(n):
            pair[i] += shrink * step[i]
        pair[n] += shrink * step[n] * w_scale(pencil, pair[n]) / pencil.b_size
        if length <= 1e-9:
            break
    if not length <= 1e-9:
        copy(work.best, pair)
        strength = 0.0

    for i in range(n):
        if (abs(pair[i]) if pencil.free[i] else pair[i]) < ROUNDING:
            pair[i] = 0.0
    normalise(pair)
    residual, gap = measure(pencil, pair, work.errors, VALUES), math.inf
    for i in range(n):
        if pair[i] != 0.0 or not pencil.free[i]:
            gap = min(gap, max(abs(pair[i]), pencil.F[i] / w_scale(pencil, pair[n])))
    return residual, strength, gap


@kernel()
def measure(pencil: Pencil, pair: Floats, errors: Floats, slopes: bool) -> float:
    """`Problem.residual`, with each equation's error left in `errors`. A step from here needs the `slopes`."""
    n = pencil.n
    apply_apart(pencil, pair, slopes)
    move_values(pencil, pair[n])
    scale = w_scale(pencil, pair[n])
    errors[n] = math.sqrt(dot(pair, pair, n)) - 1.0
    worst = abs(errors[n])
    for i in range(n):
        w = pencil.F[i] / scale
        if not math.isfinite(w):
            return math.inf
        errors[i] = w if pencil.free[i] else min(pair[i], w)
        worst = max(worst, abs(errors[i]))
    return worst


@kernel(merged=True)
def solve_step(pencil: Pencil, work: Workspace, pair: Floats, pinned: bool) -> float:
    """The Newton step at the pair that `measure` saw last, by least squares. Estimate its least singular value."""
    n, system, triangle = pencil.n, work.system, work.triangle
    move_slopes(pencil, pair, pair[n])
    shrink = 1.0 / w_scale(pencil, pair[n])
    for i in range(n):
        on_face = not pencil.free[i] and work.errors[i] == pair[i]
        for j in range(n):
            slope = 0.0 if pinned and pair[j] == 0.0 else shrink * pencil.JF[j, i]
            system[i, j] = 1.0 * (i == j) if on_face else slope
        system[i, n], system[i, n + 1] = 0.0 if on_face else pencil.Bx[i] / pencil.b_size, -work.errors[i]
        system[n, i] = pair[i]
    system[n, n], system[n, n + 1] = 0.0, -work.errors[n]
    least_squares(work.lapack, system, RIDGE, triangle, work.stack)
    back_substitute(triangle, n + 1, work.step)
    return least_singular_value(triangle, work.errors)


@kernel(inline=True)
def drop_entries(pencil: Pencil, pair: Floats, small: float, out: Floats) -> bool:
    dropped = False
    copy(pair, out)
    for i in range(pencil.n):
        if 0.0 < abs(pair[i]) < small:
            out[i], dropped = 0.0, True
    return dropped


@kernel(inline=True)
def mirror(pencil: Pencil, pair: Floats, out: Floats) -> bool:
    """Set out to (−x, λ) if x leads with a negative entry. Where both solve, they count once, as that one."""
    for i in range(pencil.n):
        if abs(pair[i]) > 1e-4:
            if pair[i] > 0.0:
                return False
            break
    for i in range(pencil.n):
        out[i] = 0.0 - pair[i]
    out[pencil.n] = pair[pencil.n]
    return True
