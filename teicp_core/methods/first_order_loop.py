"""The one loop of both first-order methods. Each steps from x against w and projects; they differ in how far."""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.kernels import codes
from teicp_core.kernels.jit import kernel
from teicp_core.kernels.linalg import dot
from teicp_core.kernels.stopwatch import Stopwatch, lap
from teicp_core.methods.least_eigenvalue import least_eigenvalue
from teicp_core.methods.newton_loop import CODE, NFEV, NIT, NJEV
from teicp_core.methods.pencil import Pencil
from teicp_core.methods.quotient import (
    ALPHA,
    EIGENVALUE,
    RESIDUAL,
    SCALARS,
    differentiate_quotient,
    evaluate_quotient,
    record,
)
from teicp_core.tensors import Floats

OUTSIDE = -1e-12  # an entry of x0 below this is negative by more than rounding
PATIENCE = 100  # a run has stalled once λ turns this often with no new high, and no new low of the residual


class Rules(NamedTuple):
    shifted: bool  # the power method, or else scaling and projection
    parameter: float  # the margin of the one, the relaxation factor of the other
    safeguard: bool
    least_start: float  # λ(x0) must be above this
    tol: float
    max_iter: int


@kernel()
def iterate_all(
    pencil: Pencil, rules: Rules, work: Floats, rows: Floats, tallies: np.ndarray, trace: Floats, watch: Stopwatch
) -> None:
    """`work` has room for two vectors, and for the power method n more."""
    n, w, last_move = pencil.n, pencil.F, work[0]
    lap(watch, 0)
    for start in range(len(rows)):
        row, tally = rows[start], tallies[start]
        x, k, code = row[SCALARS:], 0, codes.CONVERGED
        for i in range(n):
            last_move[i] = 0.0
            if x[i] < OUTSIDE:
                code = codes.UNSUITABLE_START
        highest, lowest, cap = -math.inf, math.inf, math.inf
        rise, turns = 0.0, 0
        while True:
            before = row[EIGENVALUE]
            evaluate_quotient(pencil, row, rules.shifted)
            turns += rise * (row[EIGENVALUE] - before) <= 0.0
            rise = row[EIGENVALUE] - before
            if row[EIGENVALUE] > highest:
                highest, turns = row[EIGENVALUE], 0
            if row[RESIDUAL] < lowest:
                lowest, turns = row[RESIDUAL], 0

            if k == 0 and not row[EIGENVALUE] > rules.least_start:
                code = codes.UNSUITABLE_START
            if code == codes.UNSUITABLE_START or row[RESIDUAL] <= rules.tol:
                break
            if not row[RESIDUAL] < math.inf:
                code = codes.DIVERGED
                break
            if k == rules.max_iter or turns == PATIENCE or pencil.halted[0]:
                code = codes.MAX_ITERATIONS if k == rules.max_iter else codes.STALLED
                break

            if rules.shifted:
                row[ALPHA], reach = power_step(pencil, rules.parameter, work, row)
            else:
                row[ALPHA], reach = scaling_step(pencil, rules.parameter, cap, x)
            record(row, trace, k)
            if rules.safeguard and overshoots(x, reach, w, last_move):
                cap = 0.5 * row[ALPHA]
            for i in range(n):
                x[i] = max(x[i] - reach * w[i], 0.0)  # never all 0, because x·w = 0
            k += 1

        row[ALPHA] = math.nan
        record(row, trace, k)
        tally[CODE], tally[NIT], tally[NFEV], tally[NJEV] = code, k, k + 1, k * rules.shifted
        lap(watch, start + 1)


@kernel(inline=True)
def power_step(pencil: Pencil, margin: float, work: Floats, row: Floats) -> tuple[float, float]:
    """max(g + r x, 0) is a step of 1/r along g = ∇λ. Return that, and the multiple of −w that it comes to."""
    n, g, hessian = pencil.n, work[0], work[2:]
    differentiate_quotient(pencil, row, g)
    factor = pencil.order / dot(row[SCALARS:], pencil.Bx, n)  # g = −factor w
    for i in range(n):
        for j in range(i + 1):
            hessian[i, j] = hessian[j, i] = -factor * (pencil.JF[j, i] + g[i] * pencil.Bx[j])
    # λ is constant along x, so the least eigenvalue is at most 0, and r at least the margin.
    r = margin - min(least_eigenvalue(hessian, work[1]), 0.0)
    return 1.0 / r, factor / r


@kernel(inline=True)
def scaling_step(pencil: Pencil, relaxation: float, cap: float, x: Floats) -> tuple[float, float]:
    """The step a|y| along y = −w from x scaled to B x^m = 1, and the multiple of −w that it comes to at length 1."""
    n, below = pencil.n, dot(x, pencil.Bx, pencil.n)
    scale = 1.0 if abs(below - 1.0) < 1e-15 else below ** (-1.0 / pencil.order)
    growth = 1.0 / (below * scale)  # of w: scale^(m-1)
    alpha = min(relaxation * growth * math.sqrt(dot(pencil.F, pencil.F, n)), cap)
    return alpha, alpha * growth / scale


@kernel(inline=True)
def overshoots(x: Floats, reach: float, w: Floats, last_move: Floats) -> bool:
    """Whether this move dwarfs x, or turns back and is long or hardly shorter than the last, which it replaces."""
    before, now, along = dot(last_move, last_move, len(x)), 0.0, 0.0
    for i in range(len(x)):
        move = max(-reach * w[i], -x[i])
        now += move * move
        along += move * last_move[i]
        last_move[i] = move
    return now > 4.0 or (along < 0.0 and now > min(0.8 * before, 0.25))
