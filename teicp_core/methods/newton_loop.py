"""Algorithm 2, the damped semismooth Newton method: the one loop behind single runs and batches."""

import math
from typing import NamedTuple

import numpy as np

from teicp_core.kernels import codes
from teicp_core.kernels.jit import kernel
from teicp_core.kernels.lanes import padded
from teicp_core.kernels.linalg import (
    back_substitute,
    combine_rows,
    copy,
    copy_system,
    dot,
    eliminate,
    is_ill_conditioned,
    system_room,
)
from teicp_core.kernels.stopwatch import Stopwatch, lap
from teicp_core.methods.lookahead import Lookahead, look_ahead
from teicp_core.methods.ncp import Reformulation, fill_G, fill_H
from teicp_core.methods.pencil import Pencil
from teicp_core.polynomial import LANES, room
from teicp_core.tensors import Floats

NEWTON, ILL_CONDITIONED, NO_DESCENT = range(3)  # the direction taken, and why it was not Newton's

BLOWN_UP = 1e30  # |H| from here on has diverged
AT_ROUNDING = 1e-12  # |H| from here down is as good as 0, whatever the tolerance
SMALLEST_MOVE = 1e-16  # a step this short, relative to z, is lost to rounding
COLLAPSED = 1e-4  # t² below this share of max|A| / max|B| has gone to 0
FLAT = 1e-2  # |∇Ψ| below this share of |H| is small
SETTLED = (5, 1e-3)  # with a small gradient, a run is stationary if so many steps moved Ψ by less than this share
JAMMED = (50, 1e-7)  # with a large one it often breaks free, so it gets far longer

# A row of the trace: these columns, then z, then d.
MERIT, GRADIENT_NORM, ALPHA, KIND, TRIALS, SLOPE, REFERENCE = range(7)
TRACE_SCALARS = 7
# A row of the tallies.
CODE, NIT, NFEV, NJEV, GRADIENT_STEPS = range(5)


class Rules(NamedTuple):
    """Step 0's parameters, and ours."""

    tol: float
    rho: float
    p: float
    beta: float
    backtrack: float
    damped: bool
    memory: int  # 1 is the paper's Armijo rule
    max_iter: int
    max_condition: float
    early_stop: bool


class Workspace(NamedTuple):
    H: Floats
    G: Floats
    gradient: Floats
    d: Floats
    trial: Floats
    system: Floats
    spare: Floats
    merits: Floats  # Ψ(z_k) for every k so far
    references: Floats  # and the value that step k had to beat
    ahead: Lookahead

    @classmethod
    def of(cls, pencil: Pencil, rules: Rules) -> "Workspace":
        size, steps = pencil.n + 1, rules.max_iter + 1
        return cls(
            *(room(size), system_room(size, size + 1), room(padded(size + 1)), room(size), room(size)),
            *(system_room(size, size + 1), system_room(size, 2 * size), room(steps), room(steps)),
            Lookahead.of(pencil, rules.backtrack),
        )


@kernel(merged=True)
def iterate(
    pencil: Pencil, form: Reformulation, rules: Rules, work: Workspace, z: Floats, tally: np.ndarray, trace: Floats
) -> float:
    """Run Algorithm 2 on z in place, and return the last |H|. A trace with no rows is not written."""
    H, G, gradient, d, trial = work.H, work.G, work.gradient, work.d, work.trial
    size, tracing = len(z), len(trace) > 0
    merit, k, stationary, since_t_grew = fill_H(pencil, form, z, H), 0, False, 0
    tally[NFEV] = 1
    while True:
        if tracing:
            for j in range(trace.shape[1]):
                trace[k, j] = math.nan
            trace[k, MERIT] = merit
            copy(z, trace[k, TRACE_SCALARS:])

        # Step 1
        if math.sqrt(2.0 * merit) <= rules.tol:
            code = codes.CONVERGED
            break
        if not math.sqrt(2.0 * merit) < BLOWN_UP:
            code = codes.DIVERGED
            break

        # Step 2
        fill_G(pencil, form, z, G)
        tally[NJEV] += 1
        combine_rows(G, H, gradient)
        gradient_norm = math.sqrt(dot(gradient, gradient, size))
        if tracing:
            trace[k, GRADIENT_NORM] = gradient_norm
        reference = remember(rules, work, k, merit)
        flat = gradient_norm <= FLAT * math.sqrt(2.0 * merit)
        stationary = flat and has_idled(rules, work, k, SETTLED)
        if k == rules.max_iter or pencil.halted[0]:
            code = codes.MAX_ITERATIONS
            break
        # At t = 0 the merit function often has a saddle, which a growing |t| leaves, however slowly.
        escaping = has_collapsed(pencil, z[size - 1]) and since_t_grew < 2
        if rules.early_stop and not escaping and (stationary or has_idled(rules, work, k, JAMMED)):
            code = codes.STALLED
            break
        kind = choose_direction(rules, work)
        slope = dot(gradient, d, size)

        # Step 3
        alpha, trials, square = 1.0, 0, dot(d, d, size)
        shortest = SMALLEST_MOVE * math.sqrt(dot(z, z, size) / square)
        accepted, wary = False, rules.damped and square > 1.0  # so long a step is seldom taken whole
        while not accepted and alpha > shortest:
            if wary and trials % LANES == 0:
                look_ahead(pencil, form, work.ahead, z, d, alpha, reference)
            bound = reference + rules.beta * alpha * slope
            if not (wary and work.ahead.least_merits[trials % LANES] > bound):
                for j in range(size):
                    trial[j] = z[j] + alpha * d[j]
                trial_merit = fill_H(pencil, form, trial, H)
                accepted = not rules.damped or trial_merit <= bound
            trials += 1
            if not accepted:
                alpha *= rules.backtrack
        tally[NFEV] += trials
        if tracing:
            row = trace[k]
            row[ALPHA], row[KIND], row[TRIALS] = alpha if accepted else math.nan, kind, trials
            row[SLOPE], row[REFERENCE] = slope, reference
            copy(d, row[TRACE_SCALARS + size :])
        if not accepted:
            code, stationary = codes.LINE_SEARCH_FAILED if rules.damped else codes.STALLED, flat
            break

        # Step 4
        since_t_grew = 0 if abs(trial[size - 1]) > abs(z[size - 1]) else since_t_grew + 1
        copy(trial, z)
        merit = trial_merit
        tally[GRADIENT_STEPS] += kind != NEWTON
        k += 1

    norm = math.sqrt(2.0 * merit)
    tally[CODE], tally[NIT] = verdict(pencil, code, z[size - 1], norm, stationary), k
    return norm


@kernel(merged=True)
def choose_direction(rules: Rules, work: Workspace) -> int:
    """Set d to the solution of G d = −H if that is sound and descends, and otherwise to −∇Ψ."""
    G, d, system, size = work.G, work.d, work.system, len(work.d)
    copy_system(G, system)
    for i in range(size):
        system[i, size] = -work.H[i]
    if eliminate(system) == 0.0 or is_ill_conditioned(G, system, rules.max_condition, work.spare, d):
        kind = ILL_CONDITIONED
    else:
        back_substitute(system, size, d)
        slope, square = dot(work.gradient, d, size), dot(d, d, size)
        # For |d| ≤ 1, |d|^p is at most |d|², which spares the power.
        if (square <= 1.0 and slope <= -rules.rho * square) or slope <= -rules.rho * square ** (0.5 * rules.p):
            return NEWTON
        kind = NO_DESCENT
    for j in range(size):
        d[j] = -work.gradient[j]
    return kind


@kernel(inline=True)
def remember(rules: Rules, work: Workspace, k: int, merit: float) -> float:
    """The merit that step k must beat: the largest of the last `memory`."""
    work.merits[k] = reference = merit
    for j in range(max(k + 1 - rules.memory, 0), k):
        reference = max(reference, work.merits[j])
    work.references[k] = reference
    return reference


@kernel(inline=True)
def has_idled(rules: Rules, work: Workspace, k: int, test: tuple[int, float]) -> bool:
    """A nonmonotone search is judged by its reference value, which changes only once in `memory` steps."""
    steps, share = test
    earlier = k - steps - (rules.memory - 1)
    return earlier >= 0 and abs(work.references[earlier] - work.references[k]) <= share * work.references[k]


@kernel(inline=True)
def has_collapsed(pencil: Pencil, t: float) -> bool:
    return t * t * pencil.b_size <= COLLAPSED * pencil.a_size


@kernel(inline=True)
def verdict(pencil: Pencil, code: int, t: float, norm: float, stationary: bool) -> int:
    """Where a run stopped says more than why the loop did."""
    if code == codes.CONVERGED or code == codes.DIVERGED or norm <= AT_ROUNDING:
        return code
    if has_collapsed(pencil, t):
        return codes.T_COLLAPSED
    return codes.STATIONARY if stationary else code


@kernel()
def iterate_all(
    pencil: Pencil,
    form: Reformulation,
    rules: Rules,
    work: Workspace,
    points: Floats,
    tallies: np.ndarray,
    norms: Floats,
    trace: Floats,
    watch: Stopwatch,
) -> None:
    lap(watch, 0)
    for k in range(len(points)):
        norms[k] = iterate(pencil, form, rules, work, points[k], tallies[k], trace)
        lap(watch, k + 1)
