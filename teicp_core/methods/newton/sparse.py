"""Algorithms 1 and 2 for a sparse tensor. The steps are those of `loop.py`, with SciPy for the linear systems."""

import math
from typing import Any, NamedTuple

import numpy as np

from teicp_core.kernels import codes
from teicp_core.kernels.bordered import Bordered, Solver, Unsolved, front_of
from teicp_core.kernels.codes import CODE, NFEV, NIT
from teicp_core.kernels.halt import check_halt, halt_flag
from teicp_core.limits import LONG_VECTOR, MAX_KEPT_NUMBERS
from teicp_core.methods.newton import bookkeeping as books
from teicp_core.methods.newton.bookkeeping import ILL_CONDITIONED, NEWTON, NO_DESCENT, Rules
from teicp_core.methods.newton.ncp import Reformulation, fill_phi, fill_weights
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats

ROUNDS = 3  # of the power method, for the test of G's condition


class SparsePencil:
    """What a `Pencil` is to the kernels: the problem in the units and the convention that Newton iterates in."""

    def __init__(self, problem: Problem, *, rescale: bool = True) -> None:
        a_unit, b_unit = problem.units if rescale else (1.0, 1.0)
        self.problem, self.front, self.halted = problem, front_of(problem), halt_flag()
        self.a_factor, self.eigenvalue_unit = problem.sign / a_unit, problem.sign * a_unit / b_unit
        self.a_size, self.b_size = problem.a_size / a_unit, problem.b_size / b_unit
        self.F: Floats = np.zeros(problem.n)

    def H(self, form: Reformulation, z: Floats) -> Floats:
        """Equation (7). It leaves w in `F`."""
        x, problem, H = z[:-1], self.problem, np.empty(len(z))
        self.F = abs(self.a_factor) * problem.F(x, self._eigenvalue(form, z)) if np.isfinite(z).all() else x * np.nan
        fill_phi(form, problem.free_mask, x, self.F, H)
        H[-1] = x @ x - 1.0
        return H

    def G(self, form: Reformulation, z: Floats) -> Bordered:
        """Algorithm 1, at the z that `H` saw last."""
        x, problem, ones = z[:-1], self.problem, np.ones(len(z))
        slopes = problem.sparse_jacobian(np.nan_to_num(x), self._eigenvalue(form, z))
        in_t = 2 * z[-1] * abs(self.eigenvalue_unit) * problem.b.apply(x)
        of_F = Bordered(*slopes, in_t, 2 * x, self.front)
        c = ~problem.free_mask & (np.minimum(x, self.F) == 0)
        weights, along_c = np.empty((2, len(x))), abs(self.a_factor) * (of_F @ np.append(c, 0.0))
        fill_weights(form, problem.free_mask, x, self.F, along_c, weights)
        return of_F.scaled(np.append(abs(self.a_factor) * weights[1], 1.0), ones).plus_diagonal(weights[0])

    def residual(self, form: Reformulation, z: Floats) -> float:
        """The problem's, with x at length 1, at the z that `H` saw last."""
        length = np.linalg.norm(z[:-1])
        w = self.F / (abs(self.a_factor) * length ** (self.problem.order - 1))
        return self.problem.residual_with(z[:-1] / length, self._eigenvalue(form, z), w)

    def _eigenvalue(self, form: Reformulation, z: Floats) -> float:
        return float((z[-1] * z[-1] - form.sigma) * self.eigenvalue_unit)


class Ledger(NamedTuple):
    """All that the bookkeeping reads of a `Workspace`. It needs only the parts of vectors along the gradient."""

    merits: Floats
    references: Floats
    heights: Floats
    gradient: Floats
    d: Floats


class Iterates:
    """The x of every step or, where those would fill the memory, of every second, fourth, ... step and the last."""

    def __init__(self, n: int) -> None:
        self.most, self.stride = max(MAX_KEPT_NUMBERS // n, 2) if n > LONG_VECTOR else math.inf, 1
        self.kept: dict[int, Floats] = {}

    def add(self, k: int, x: Floats) -> None:
        if (k - 1) % self.stride:
            self.kept.pop(k - 1, None)
        self.kept[k] = x
        while len(self.kept) > self.most:
            self.stride *= 2
            self.kept = {j: each for j, each in self.kept.items() if j % self.stride == 0 or j == k}


@np.errstate(all="ignore")
def iterate(
    pencil: Any, form: Reformulation, rules: Rules, z: Floats, tally: np.ndarray, trace: Floats, seen: Iterates | None
) -> float:
    """Run Algorithm 2 on z in place, and return the last |H|. A row of the trace has t where the loop's has z."""
    work: Any = Ledger(*np.zeros((3, rules.max_iter + 1)), *np.zeros((2, 1)))
    k, H, tally[NFEV] = 0, pencil.H(form, z), 1
    while True:
        books.record_iterate(rules, work, trace, k, z[-1:], H @ H / 2)
        if seen:
            seen.add(k, z[:-1].copy())

        # Step 1.
        norm = math.sqrt(H @ H)
        is_solved = (pencil.residual(form, z) if rules.by_residual else norm) <= rules.tol
        if is_solved or not norm < books.BLOWN_UP:
            code = codes.CONVERGED if is_solved else codes.DIVERGED
            break

        # Step 2.
        G = pencil.G(form, z)
        gradient = G.T @ H
        work.gradient[0] = np.linalg.norm(gradient)
        books.record_gradient(work, tally, trace, k)
        if code := books.reason_to_give_up(pencil, rules, work, k):
            break
        kind, d = _direction(rules, G, H, gradient)
        work.d[0] = gradient @ d / work.gradient[0]

        # Steps 3 and 4.
        alpha, H, trials = _armijo(pencil, form, rules, z, d, gradient @ d, work.references[k])
        books.record_step(work, tally, trace, k, kind, alpha, trials)
        if math.isnan(alpha):
            code = codes.LINE_SEARCH_FAILED
            break
        z += alpha * d
        k += 1

    check_halt()
    tally[CODE], tally[NIT] = books.verdict(pencil, rules, work, k, code, norm), k
    return norm


def _direction(rules: Rules, G: Bordered, H: Floats, gradient: Floats) -> tuple[int, Floats]:
    solver = Solver(G)
    try:
        d = solver.solve(-H)
    except Unsolved:
        return ILL_CONDITIONED, -gradient
    # Without a factorisation each further solve costs as much as the step, so the step's own length must tell.
    inverse = max(math.sqrt((d @ d) / (H @ H)), solver.inverse_norm(ROUNDS) if solver.is_direct else 0.0)
    if not G.norm(2 * ROUNDS) * inverse < rules.max_condition:
        return ILL_CONDITIONED, -gradient
    return (NEWTON, d) if gradient @ d <= -rules.rho * np.linalg.norm(d) ** rules.p else (NO_DESCENT, -gradient)


def _armijo(
    pencil: SparsePencil, form: Reformulation, rules: Rules, z: Floats, d: Floats, slope: float, reference: float
) -> tuple[float, Floats, int]:
    """α, or NaN if none will do; H at z + α d; and the trials made."""
    alpha, trials, shortest = 1.0, 0, books.SMALLEST_MOVE * np.sqrt((z @ z) / (d @ d))
    while alpha > shortest:
        check_halt()
        H, trials = pencil.H(form, z + alpha * d), trials + 1
        if not rules.damped or reference + rules.beta * alpha * slope >= H @ H / 2:
            return alpha, H, trials
        alpha *= rules.backtrack
    return math.nan, z * np.nan, trials
