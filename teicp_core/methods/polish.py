"""From a point that meets a method's tolerance to a solution at rounding level, or to the finding that it is none.

The polish is Newton's method on min(x, w) = 0, |x| = 1, in (x, λ) and not (x, t), so that it can reach λ ≤ 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import back_substitute, copy, dot, least_singular_value, least_squares, system_room
from teicp_core.methods.halt import check_halt
from teicp_core.methods.pencil import (
    SLOPES,
    TENSOR,
    VALUES,
    Pencil,
    apply_apart,
    move_slopes,
    move_values,
    rayleigh_quotients,
)
from teicp_core.polynomial import LANES, room
from teicp_core.problem import Problem
from teicp_core.tensors import Floats

VERIFIED = 1e-10  # the largest `Problem.residual` of a solution
ROUNDING = 1e-14
RIDGE = 1e-10  # keeps steps finite where the Jacobian is singular, as on a continuum
WELL_POSED = 1e-6  # a smaller singular value, or a smaller max(x_i, w_i), makes a solution degenerate
LONGEST_STEP = 0.25
PINNED: Any = np.True_  # not Python's, for the same reason as `SLOPES`
LOOSE: Any = np.False_


class Polished(NamedTuple):
    """One row for each point given."""

    x: Floats
    eigenvalue: Floats
    residual: Floats  # infinite where it is small only by accident: see `terms_cancel`
    regular: np.ndarray  # strictly complementary, with a sound Jacobian: isolated, and known to rounding
    positive: np.ndarray  # λ > 0 by more than its error


class Workspace(NamedTuple):
    errors: Floats
    system: Floats
    triangle: Floats
    step: Floats
    best: Floats
    other: Floats


def polish(problem: Problem, x: Floats, eigenvalues: Floats) -> Polished:
    """Polish each row of x with its eigenvalue, all in the user's units."""
    pencil, size, count = Pencil.of(problem), problem.n + 1, len(x)
    work = Workspace(
        room(size), system_room(size, size + 1), system_room(size, size + 1), room(size), room(size), room(size)
    )
    pairs = np.empty((count, size))
    pairs[:, :-1], pairs[:, -1] = x, eigenvalues / pencil.eigenvalue_unit
    residual, regular, positive = np.empty(count), np.empty(count, bool), np.empty(count, bool)
    polish_all(pencil, work, pairs, residual, regular, positive)
    check_halt()
    return Polished(pairs[:, :-1], pairs[:, -1] * pencil.eigenvalue_unit, residual, regular, positive)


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


@kernel()
def polish_all(
    pencil: Pencil, work: Workspace, pairs: Floats, residuals: Floats, regular: np.ndarray, positive: np.ndarray
) -> None:
    n, other = pencil.n, work.other
    unit = pencil.a_size / pencil.b_size
    for k in range(len(pairs)):
        pair = pairs[k]
        residual, strength, gap = refine(pencil, work, pair, LOOSE)
        regular[k] = min(strength, gap) > WELL_POSED

        # At a multiple root, as with x_i^(m-1) = 0, rounding hides entries far above itself. Try without them.
        genuine, small = regular[k], max(1e-4, (10 * VERIFIED) ** (1.0 / (pencil.order - 1)))
        while not genuine and small < 0.5:
            if drop_entries(pencil, pair, small, other):
                other_residual, other_strength, _ = refine(pencil, work, other, PINNED)
                same_eigenvalue = abs(other[n] - pair[n]) <= 1e-3 * (unit + abs(pair[n]))
                if same_eigenvalue and other_residual <= max(residual, ROUNDING):
                    copy(other, pair)
                    residual, strength = other_residual, other_strength
            # Steps that never settled may be on their way to a face. From further off, they may be on a continuum.
            is_creeping = strength == 0.0 and small < 0.002
            genuine, small = not is_creeping and terms_cancel(pencil, pair), 3.0 * small

        if mirror(pencil, pair, other) and measure(pencil, other, work.errors, VALUES) <= max(residual, ROUNDING):
            copy(other, pair)
        residuals[k] = residual if genuine else math.inf
        positive[k] = pair[n] > unit * min(ROUNDING / strength, 1e-6)


@kernel()
def refine(pencil: Pencil, work: Workspace, pair: Floats, pinned: bool) -> tuple[float, float, float]:
    """Improve pair = (x, λ) in place. If `pinned`, the entries of x that are 0 stay so.

    Return its residual, its Jacobian's least singular value (0 if steps never settle), and the least max(x_i, w_i).
    """
    n, step = pencil.n, work.step
    least, idle, strength, length = math.inf, 0, 0.0, math.inf
    copy(pair, work.best)
    for _ in range(100):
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
        if not pencil.free[i]:
            gap = min(gap, max(pair[i], pencil.F[i] / w_scale(pencil, pair[n])))
    return residual, strength, gap


@kernel(inline=True)
def normalise(pair: Floats) -> None:
    length = math.sqrt(dot(pair, pair, len(pair) - 1))
    for i in range(len(pair) - 1):
        pair[i] /= length


@kernel(inline=True)
def w_scale(pencil: Pencil, eigenvalue: float) -> float:
    return pencil.a_size + abs(eigenvalue) * pencil.b_size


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
    least_squares(system, RIDGE, triangle)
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


@kernel()
def terms_cancel(pencil: Pencil, pair: Floats) -> bool:
    """Near a multiple root, w_i can be tiny merely because its terms are. At a solution they also cancel."""
    n, powers, counts = pencil.n, pencil.powers[-1], pencil.counts[-1]
    apply_apart(pencil, pair, VALUES)
    move_values(pencil, pair[n])
    for i in range(n):
        a_terms, b_terms, k = 0.0, abs(pencil.Bx[i]), 0
        for j in range(n):
            for p in range(counts[j]):
                monomial = abs(powers[p] * pair[j])
                a_terms += pencil.a_factor * monomial * abs(pencil.a_blocks[i // LANES, k, i % LANES])
                if pencil.b_kind == TENSOR:
                    b_terms += pencil.b_factor * monomial * abs(pencil.b_blocks[i // LANES, k, i % LANES])
                k += 1
        eigenvalue_error = 10 * ROUNDING * pencil.a_size / pencil.b_size
        error = abs(pencil.F[i]) if pencil.free[i] or pair[i] != 0.0 else -pencil.F[i]
        if not error <= 1e-6 * (a_terms + abs(pair[n]) * b_terms) + eigenvalue_error * b_terms:
            return False
    return True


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
